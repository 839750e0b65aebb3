"""Work spread over an executor, behind ``solve_many(executor=)`` and ``solve(executor=)``."""

from fastilp.cluster._chunks import solve_in_chunks
from fastilp.cluster._rounds import solve_in_subtrees

__all__ = ["solve_in_chunks", "solve_in_subtrees"]
