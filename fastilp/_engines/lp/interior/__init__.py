"""The primal-dual interior-point method, and its crossover to a vertex."""

from fastilp._engines.lp.interior.driver import InteriorPoint

__all__ = ["InteriorPoint"]
