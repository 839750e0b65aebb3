"""Work spread over an executor, behind ``solve_many(executor=)`` and ``solve(executor=)``."""

from fastilp._solving.cluster.chunks import solve_in_chunks
from fastilp._solving.cluster.rounds import solve_in_subtrees

__all__ = ["solve_in_chunks", "solve_in_subtrees"]
