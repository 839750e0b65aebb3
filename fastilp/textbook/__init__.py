"""The algorithms of the EDAG01 course book's Appendix B in plain Python: the readable baseline.

Read ``_slack_form`` (the pivot), ``_simplex`` (both phases) and ``_branch_and_bound`` in that
order. docs/guides/teaching.md lists where they depart from the book's pseudocode.
"""

from math import inf, nan

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import finite_matrix, finite_vector
from fastilp._base.types import Floats
from fastilp.textbook._branch_and_bound import branch_and_bound
from fastilp.textbook._observer import Observer
from fastilp.textbook._program import Program, Solution, make_program
from fastilp.textbook._simplex import solve_relaxation

__all__ = ["intopt", "simplex"]


def simplex(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, *, exact: bool = False
) -> tuple[float, Floats]:
    """Maximise ``c @ x`` subject to ``a @ x <= b`` and ``x >= 0``, by the book's simplex method.

    Args:
        a: The m x n matrix.
        b: Its m limits.
        c: The n costs.
        exact: Whether to compute in fractions, in place of floats with a tolerance of 1e-6.

    Returns:
        The optimum z and the solution x. z is nan if there is no solution and inf if there is no
        best one; x is then all nan.

    Example:
        >>> fastilp.textbook.simplex([[2]], [5], [3])
        (7.5, array([2.5]))
    """
    program = _checked(a, b, c, exact)
    return _as_floats(solve_relaxation(program, Observer()), program)


def intopt(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, *, exact: bool = False
) -> tuple[float, Floats]:
    """Do as ``simplex`` does with x integer, by the book's branch and bound.

    Args:
        a: The m x n matrix.
        b: Its m limits.
        c: The n costs.
        exact: Whether to compute in fractions, in place of floats with a tolerance of 1e-6.

    Returns:
        The optimum z and the solution x, as from ``simplex``.

    Example:
        >>> fastilp.textbook.intopt([[2]], [5], [3])
        (6.0, array([2.]))
    """
    program = _checked(a, b, c, exact)
    return _as_floats(branch_and_bound(program, range(len(program.c)), Observer()), program)


def _checked(a: ArrayLike, b: ArrayLike, c: ArrayLike, exact: bool) -> Program:
    costs, limits = finite_vector(c, "c"), finite_vector(b, "b")
    matrix = finite_matrix(a, "a", len(costs))
    if len(limits) != len(matrix):
        raise ValueError(
            f"b must have {len(matrix)} entries, one for each row of a, but has {len(limits)}"
        )
    return make_program(matrix, limits, costs, exact=exact)


def _as_floats(solution: Solution, program: Program) -> tuple[float, Floats]:
    if abs(solution.z) == inf:
        return inf if solution.z > 0 else nan, np.full(len(program.c), nan)
    return float(solution.z), np.array(solution.x, dtype=np.float64)
