"""The primal-dual interior-point method, and its crossover to a vertex."""

from fastilp._engines.lp.interior.driver import find_vertex

__all__ = ["find_vertex"]
