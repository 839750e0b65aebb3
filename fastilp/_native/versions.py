"""Which versions of Numba have the private interfaces that ``compiler`` uses."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

NUMBA_VERSIONS = "0.61 to 0.68"


@contextmanager
def numbas_internals() -> Iterator[None]:
    """If one turns out to be missing, say which versions work."""
    try:
        yield
    except (ImportError, AttributeError) as error:
        found = getattr(sys.modules.get("numba"), "__version__", "not importable")
        raise ImportError(
            f"fastilp compiles with Numba {NUMBA_VERSIONS}, and Numba here is {found}: {error}"
        ) from error
