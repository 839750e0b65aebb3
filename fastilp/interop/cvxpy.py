"""A solver for CVXPY: ``problem.solve(solver=FastILP())``.

docs/guides/libraries/cvxpy.md is the guide.
"""

from math import inf, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from fastilp._errors import import_extra
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.repeated.solver import Solver

if not TYPE_CHECKING:
    import_extra("cvxpy", "cvxpy")

from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

__all__ = ["FastILP"]

_STATUSES = {
    Status.OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.NODE_LIMIT: settings.USER_LIMIT,
    Status.INTERRUPTED: settings.USER_LIMIT,
    Status.NUMERICAL_ERROR: settings.SOLVER_ERROR,
}
_CVXPY_OPTIONS = ("use_quad_obj",)  # CVXPY reads these itself, and passes them on as well


class FastILP(ConicSolver):
    """Solves CVXPY's linear and mixed-integer linear problems in this process.

    Args:
        **options: Those of ``fastilp.solve``. They can also be given to CVXPY's ``solve``, apart
            from ``method``, a name that it keeps for itself.

    Example:
        >>> import cvxpy as cp
        >>> from fastilp.interop.cvxpy import FastILP
        >>> x = cp.Variable(integer=True)
        >>> float(cp.Problem(cp.Maximize(x), [2 * x <= 7]).solve(solver=FastILP(), time_limit=10))
        3.0
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        """Return the name that CVXPY reports."""
        return "FASTILP"

    def import_solver(self) -> None:
        """Do nothing, since there is nothing else to import."""

    def cite(self, data: Any) -> str:
        """Return a BibTeX entry."""
        return "@misc{fastilp, title = {fastilp: a linear and integer programming solver}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        """Return CVXPY's conic data, with the indices of the boolean and integer variables."""
        data, inverse = super().apply(problem)
        data[settings.BOOL_IDX] = [int(index[0]) for index in problem.x.boolean_idx]
        data[settings.INT_IDX] = [int(index[0]) for index in problem.x.integer_idx]
        # A relative gap is a share of the whole objective, so the constant must take part.
        data[settings.OFFSET] = inverse[settings.OFFSET]
        return data, inverse

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        """Solve. With ``warm_start``, go on from the last solve if the matrix has not changed."""
        problem, cache = _problem(data), {} if solver_cache is None else solver_cache
        if warm_start and self.name() in cache:
            cache[self.name()]._adopt(problem)
        else:
            cache[self.name()] = Solver(problem)
        given = {name: value for name, value in solver_opts.items() if name not in _CVXPY_OPTIONS}
        result: Result = cache[self.name()].solve(**{"log": verbose, **self._options, **given})
        if _STATUSES[result.status] == settings.USER_LIMIT and result.x is None:
            result.x = np.full(len(problem.c), nan)  # CVXPY has no such status without a point
        return result

    def invert(self, solution: Any, inverse_data: Any) -> Solution:
        """Return a Result in CVXPY's terms. An infeasible LP's duals are its Farkas certificate."""
        result: Result = solution
        status, duals = _STATUSES[result.status], {}
        facts = {
            settings.SOLVE_TIME: result.seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        if (y := result.duals if result.farkas is None else result.farkas) is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(0.0 - y, extract_dual_value, constraints)
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, facts, duals)
        objective = nan if result.objective is None else result.objective
        return Solution(status, objective, {inverse_data[self.VAR_ID]: result.x}, duals, facts)


def _problem(data: dict[str, Any]) -> Problem:
    """The data say that A x = b in the first rows, and A x <= b in the rest."""
    c, b, binaries = data[settings.C], data[settings.B], data[settings.BOOL_IDX]
    lower, upper = (
        np.full(len(c), none) if data.get(key) is None else np.array(data[key], float)
        for key, none in ((settings.LOWER_BOUNDS, -inf), (settings.UPPER_BOUNDS, inf))
    )
    lower[binaries], upper[binaries] = (
        np.maximum(lower[binaries], 0),
        np.minimum(upper[binaries], 1),
    )
    return Problem(
        c,
        data[settings.A],
        row_lower=np.where(np.arange(len(b)) < data[ConicSolver.DIMS].zero, b, -inf),
        row_upper=b,
        lower=lower,
        upper=upper,
        integrality=np.isin(np.arange(len(c)), binaries + data[settings.INT_IDX]),
        offset=np.asarray(data[settings.OFFSET]).item(),
    )
