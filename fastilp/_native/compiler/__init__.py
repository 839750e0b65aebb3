"""Teach Numba the types that kernels use, and turn a kernel into object code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

NUMBA_VERSIONS = "0.61 to 0.68"  # these have the private interfaces that this package uses


@contextmanager
def numbas_internals() -> Iterator[None]:
    """If one turns out to be missing, say which versions work."""
    try:
        yield
    except (ImportError, AttributeError) as error:
        found = getattr(sys.modules.get("numba"), "__version__", "not importable")
        message = f"fastilp compiles with Numba {NUMBA_VERSIONS}, and Numba here is {found}"
        raise ImportError(f"{message}: {error}") from error
