"""Work spread over an executor, behind the ``executor`` argument of every function that has one."""

from fastilp._solving.cluster.chunks import solve_in_chunks, solve_stack_in_chunks
from fastilp._solving.cluster.crew import solve_with_crew

__all__ = ["solve_in_chunks", "solve_stack_in_chunks", "solve_with_crew"]
