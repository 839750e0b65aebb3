"""Pictures of a problem being solved. Each function returns a matplotlib Figure.

They need the ``plot`` extra, and neither open a window nor touch pyplot's state.
"""

from fastilp.plots._progress import progress
from fastilp.plots._region import region
from fastilp.plots._tree import tree

__all__ = ["progress", "region", "tree"]
