import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public test problems."""
    folder = os.environ.get("FASTILP_DATA")
    if not folder:
        pytest.skip("set FASTILP_DATA to the folder of public test problems")
    return Path(folder)
