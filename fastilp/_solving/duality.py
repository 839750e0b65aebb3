"""The dual of a linear program, and the sensitivity of an optimal basis. No kernel is needed."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.verify import is_feasible
from fastilp._problem import Problem
from fastilp._result import Basis, Result, Status

__all__ = ["Ranging", "dual", "ranging"]

_DENSE_ROWS = 200  # a dense problem up to this size is ranged without importing SciPy
_BLOCK_ENTRIES = 2_000_000  # of the tableau, held at one time
_NOISE = 1e-11  # a rate this much smaller than its neighbours is rounding error


def dual(problem: Problem) -> Problem:
    """Return the dual of a linear program. It has the same optimum, in the opposite sense.

    Row j of the dual belongs to variable j. Variable i belongs to row i, and is its dual value.
    After those come one variable for the upper limit of each row that has two different limits
    (variable i then prices the lower one), and one for each finite bound other than zero.

    Args:
        problem: A linear program with one objective.

    Returns:
        The dual, as a Problem.

    Raises:
        ValueError: The problem is not a plain linear program.

    Example:
        >>> problem = fastilp.Problem([3, 2], [[1, 1]], row_upper=4, maximize=True)
        >>> result = fastilp.solve(fastilp.dual(problem))
        >>> result.objective, result.x
        (12.0, array([3.]))
    """
    _require_lp(problem, "dual")
    m, n = problem.shape
    lower = np.concatenate([problem.row_lower, problem.lower])
    upper = np.concatenate([problem.row_upper, problem.upper])
    if (lower == inf).any() or (upper == -inf).any():
        raise ValueError("problem has a lower limit of inf or an upper one of -inf, so no dual")

    # The multiplier of a bound at zero costs nothing, so it becomes the slack of the dual's row.
    has_lower, has_upper, is_row = lower > -inf, upper < inf, np.arange(m + n) < m
    slack_below, slack_above = problem.lower == 0, problem.upper == 0
    has_lower[m:] &= ~slack_below
    has_upper[m:] &= ~slack_above
    fixed = has_lower & (lower == upper)
    first = np.flatnonzero(has_lower | has_upper | is_row)
    second = np.flatnonzero(has_lower & has_upper & ~fixed)
    owner = np.concatenate([first, second])
    prices_lower = np.concatenate([has_lower[first], np.zeros(len(second), bool)])
    prices_upper = has_upper[owner] & (~prices_lower | fixed[owner])
    order = np.argsort(owner >= m, kind="stable")
    owner, prices_lower, prices_upper = owner[order], prices_lower[order], prices_upper[order]

    positive, negative = prices_lower, prices_upper
    if problem.maximize:
        positive, negative, slack_below, slack_above = negative, positive, slack_above, slack_below
    return Problem(
        np.select([prices_lower, prices_upper], [lower[owner], upper[owner]], 0.0),
        _transposed_with_identity(problem.A, owner),
        row_lower=np.where(slack_below, -inf, problem.c),
        row_upper=np.where(slack_above, inf, problem.c),
        lower=np.where(negative, -inf, 0.0),
        upper=np.where(positive, inf, 0.0),
        maximize=not problem.maximize,
        offset=problem.offset,
        name=problem.name and f"{problem.name}_dual",
        variable_names=_dual_names(problem, owner, prices_lower),
        row_names=problem.variable_names,
        objective_name=problem.objective_name,
    )


def _transposed_with_identity(A: Any, chosen: Any) -> Any:
    """Return the chosen columns of [A.T, I]. Those of A.T come first."""
    m, n = A.shape
    if isinstance(A, np.ndarray):
        return np.hstack(
            [A.T[:, chosen[chosen < m]], np.arange(n)[:, None] == chosen[chosen >= m] - m]
        )
    from scipy.sparse import eye_array, hstack

    return hstack([A.T, eye_array(n)], format="csc")[:, chosen]


def _dual_names(problem: Problem, owner: Any, prices_lower: Any) -> list[str] | None:
    if problem.row_names is None:
        return None
    m, n = problem.shape
    known = [*problem.row_names, *(problem.variable_names or (f"x{j}" for j in range(n)))]
    names, taken = known[:m], set(known[:m])
    for k, is_lower in zip(owner[m:], prices_lower[m:], strict=True):
        name = f"{known[k]}_{'lower' if is_lower else 'upper'}"
        while name in taken:
            name += "_"
        taken.add(name)
        names.append(name)
    return names


@dataclass(frozen=True, eq=False)
class Ranging:
    """How far one number of a problem can move, the rest staying put, before the basis changes.

    Attributes:
        cost_lower: For each variable, the least cost at which x stays optimal.
        cost_upper: Likewise the greatest.
        rhs: For each row, the limit that is ranged. It is the one that the row sits on, or the
            nearer one if it sits on neither, or both of an equation.
        rhs_lower: The least value of that limit at which the duals stay optimal.
        rhs_upper: Likewise the greatest.
    """

    cost_lower: Floats
    cost_upper: Floats
    rhs: Floats
    rhs_lower: Floats
    rhs_upper: Floats


def ranging(problem: Problem, result: Result) -> Ranging:
    """Find how far each cost and each row's limit can move before the optimal basis changes.

    Args:
        problem: A linear program with one objective.
        result: Its optimal Result, from any method.

    Returns:
        A Ranging, with the arrays ``cost_lower``, ``cost_upper``, ``rhs``, ``rhs_lower`` and
        ``rhs_upper``.

    Raises:
        ValueError: The problem is not a plain linear program, or the result is not its optimum.

    Example:
        >>> problem = fastilp.Problem([3, 2], [[1, 1]], row_upper=4, maximize=True)
        >>> fastilp.ranging(problem, fastilp.solve(problem)).cost_upper
        array([inf,  3.])
    """
    _require_lp(problem, "ranging")
    if not isinstance(result, Result):
        raise TypeError(f"result must be a fastilp.Result, not {type(result).__name__}")
    if result.status is not Status.OPTIMAL:
        raise ValueError(f"result must be optimal, but its status is {result.status}")
    if result.basis is None or result.x is None or result.duals is None:
        raise ValueError("result has no basis: it must come from solving a linear program")
    status = np.concatenate([result.basis.columns, result.basis.rows])
    fits = (len(result.duals), len(result.x)) == problem.shape and is_feasible(problem, result.x)
    if not fits or np.count_nonzero(status == Basis.BASIC) != problem.shape[0]:
        raise ValueError("result is not a solution of this problem")
    vertex = _Vertex(problem, status, result.x, result.duals)
    return Ranging(*vertex.cost_ranges(), *vertex.rhs_ranges())


def _require_lp(problem: Problem, function: str) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a fastilp.Problem, not {type(problem).__name__}")
    if problem.indicators:
        raise ValueError(f"{function} cannot take indicators: use problem.relaxed()")
    if not problem.is_lp:
        raise ValueError(f"{function} needs a linear program: use problem.relaxed()")
    if problem.tie_breaks:
        raise ValueError(f"{function} cannot take tie_breaks: use problem.replace(tie_breaks=())")


class _Vertex:
    """A basis of [A, -I], whose last m variables are the rows' activities."""

    def __init__(self, problem: Problem, status: Any, x: Floats, duals: Floats) -> None:
        self.problem, self.status = problem, status
        self.m, self.n = problem.shape
        self.basic = np.flatnonzero(status == Basis.BASIC)
        self.lower = np.concatenate([problem.lower, problem.row_lower])
        self.upper = np.concatenate([problem.upper, problem.row_upper])
        self.values = np.concatenate([x, problem.A @ x])
        self.reduced = np.concatenate([problem.c - problem.A.T @ duals, duals])
        self.solve = _basis_solver(problem.A, self.basic)

    def cost_ranges(self) -> tuple[Floats, Floats]:
        """Find the changes of each cost that keep every reduced cost on its side of zero."""
        movable = (self.status != Basis.BASIC) & (self.lower < self.upper)
        can_rise = movable & (self.status != Basis.AT_UPPER)
        can_fall = movable & (self.status != Basis.AT_LOWER)
        if self.problem.maximize:
            can_rise, can_fall = can_fall, can_rise
        down = np.where(can_rise, np.maximum(self.reduced, 0), inf)
        up = np.where(can_fall, np.maximum(-self.reduced, 0), inf)
        fall, rise = down[: self.n].copy(), up[: self.n].copy()
        for block, units in self._unit_blocks(np.flatnonzero(self.basic < self.n)):
            rho = _cleaned(self.solve(units, True))
            rates = _cleaned(np.vstack([-(self.problem.A.T @ rho), rho]))
            columns = self.basic[block]
            fall[columns], rise[columns] = _steps(rates[movable], down[movable], up[movable])
        return self.problem.c - fall, self.problem.c + rise

    def rhs_ranges(self) -> tuple[Floats, Floats, Floats]:
        """Find the changes of each row's limit that keep every basic variable within bounds."""
        down = np.maximum(self.values - self.lower, 0)
        up = np.maximum(self.upper - self.values, 0)
        rows = slice(self.n, None)
        lower, upper, status = self.lower[rows], self.upper[rows], self.status[rows]
        active = (status == Basis.AT_LOWER) | (status == Basis.AT_UPPER)
        is_upper = np.where(active, status == Basis.AT_UPPER, up[rows] <= down[rows])
        rhs, equation = np.where(is_upper, upper, lower), lower == upper
        least = np.where(is_upper | equation, self.values[rows], -inf)
        most = np.where(~is_upper | equation, self.values[rows], inf)
        for block, units in self._unit_blocks(np.flatnonzero(active)):
            rates = _cleaned(self.solve(units, False))
            fall, rise = _steps(rates, down[self.basic], up[self.basic])
            least[block], most[block] = rhs[block] - fall, rhs[block] + rise
        least = np.where(is_upper & ~equation, np.maximum(least, lower), least)
        most = np.where(~is_upper & ~equation, np.minimum(most, upper), most)
        return rhs, np.minimum(least, rhs), np.maximum(most, rhs)

    def _unit_blocks(self, indices: Any) -> Any:
        """Yield groups of these indices, each with the matrix of its unit vectors."""
        width = max(1, _BLOCK_ENTRIES // (self.m + self.n + 1))
        for first in range(0, len(indices), width):
            block = indices[first : first + width]
            yield block, (np.arange(self.m)[:, None] == block).astype(float)


def _basis_solver(A: Any, basic: Any) -> Callable[[Floats, bool], Floats]:
    """Return a function of (right-hand sides, whether to transpose) that solves with the basis."""
    m = A.shape[0]
    try:
        if m == 0 or (isinstance(A, np.ndarray) and m <= _DENSE_ROWS):
            columns = A if m else np.empty(A.shape)
            inverse = np.linalg.inv(np.hstack([columns, -np.eye(m)])[:, basic])
            return lambda right, transposed: (inverse.T if transposed else inverse) @ right
        from scipy.sparse import csc_array, eye_array, hstack
        from scipy.sparse.linalg import splu

        factors = splu(hstack([csc_array(A), -eye_array(m)], format="csc")[:, basic])
    except (np.linalg.LinAlgError, RuntimeError):
        raise ValueError(
            "result is not a solution of this problem: its basis is singular"
        ) from None
    return lambda right, transposed: factors.solve(right, "T" if transposed else "N")


def _cleaned(rates: Floats) -> Floats:
    size = np.abs(rates)
    return np.where(size > _NOISE * size.max(axis=0), rates, 0.0)


def _steps(rates: Floats, down: Floats, up: Floats) -> tuple[Floats, Floats]:
    """For each column of rates, how far t can fall and rise with -down <= t * rate <= up."""
    rows, columns = np.nonzero(rates)
    rate = rates[rows, columns]
    fall, rise = np.full((2, rates.shape[1]), inf)
    np.minimum.at(fall, columns, np.where(rate > 0, down[rows], up[rows]) / np.abs(rate))
    np.minimum.at(rise, columns, np.where(rate > 0, up[rows], down[rows]) / np.abs(rate))
    return fall, rise
