import os
import signal
from pathlib import Path

import pytest

# A shell starts a background job with Ctrl-C ignored, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public test problems."""
    folder = os.environ.get("FASTILP_DATA")
    if not folder:
        pytest.skip("set FASTILP_DATA to the folder of public test problems")
    return Path(folder)
