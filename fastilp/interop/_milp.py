"""``scipy.optimize.milp``'s interface."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._problem import Problem
from fastilp._result import Status
from fastilp._solving.solve import solve
from fastilp.interop import _scipy
from fastilp.interop._scipy import floats

_Block = tuple[Any, Any, Any]  # a matrix, and its rows' lower and upper limits


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimise ``c @ x``, with the arguments and the result of ``scipy.optimize.milp``.

    Args:
        c: The costs.
        integrality: 0 for a real variable, 1 for an integer, 2 and 3 for their semi- kinds.
        bounds: A Bounds or a tuple ``(lb, ub)``; by default x >= 0.
        constraints: A LinearConstraint, a tuple ``(A, lb, ub)``, or a sequence of them.
        options: Any of disp, presolve, time_limit, node_limit, mip_rel_gap (0 by default),
            mip_abs_gap and mip_feasibility_tolerance.

    Returns:
        An OptimizeResult with ``status``, ``x``, ``fun`` and SciPy's other fields.

    Example:
        >>> fastilp.milp([-1, -2], integrality=1, constraints=([[2, 3]], 0, 7)).fun
        -4.0
    """
    costs = floats(c, "c")
    if costs.ndim == 0:
        costs = costs.reshape(1)
    if costs.ndim != 1 or costs.size == 0:
        raise ValueError("c must be a one-dimensional array with at least one element")
    A, row_lower, row_upper = _rows(constraints, len(costs))
    lower, upper = (0, inf) if bounds is None else _bounds(bounds, len(costs))
    problem = Problem(
        costs,
        A,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        integrality=_scipy.kinds(integrality),
    )
    settings = _scipy.settings(options, problem.is_lp, RuntimeWarning) if options else {}
    settings.pop("maxiter", None)
    result = solve(_scipy.as_scipy_rounds(problem, settings), **settings)
    if result.status is Status.INTERRUPTED:  # a loop of SciPy calls expects Ctrl-C to end it
        raise KeyboardInterrupt
    fields = _scipy.outcome(result)
    searched = fields["x"] is not None and not problem.is_lp
    fields["mip_node_count"] = result.nodes if searched else None
    fields["mip_dual_bound"] = result.bound if searched else None
    fields["mip_gap"] = result.gap if searched else None
    return _scipy.scipy_class("OptimizeResult", _scipy.OptimizeResult)(fields)


def _bounds(bounds: Any, n: int) -> tuple[Any, Any]:
    if hasattr(bounds, "lb"):
        return _limit(bounds.lb, "bounds.lb", n), _limit(bounds.ub, "bounds.ub", n)
    parts = tuple(bounds) if np.iterable(bounds) else ()
    if not 1 <= len(parts) <= 3:  # the third is keep_feasible
        raise ValueError("bounds must be a scipy.optimize.Bounds or a tuple (lb, ub)")
    upper = _limit(parts[1], "bounds.ub", n) if parts[1:] else inf
    return _limit(parts[0], "bounds.lb", n), upper


def _limit(value: Any, name: str, size: int) -> Any:
    """Return ``size`` limits, or a plain number, for which Problem has a quick path."""
    array = floats(value, name)
    if array.shape in ((), (1,)):
        return array.item()
    if array.shape != (size,):
        raise ValueError(f"{name} must be a number or {size} numbers, but has shape {array.shape}")
    return array


def _rows(constraints: Any, n: int) -> _Block:
    if hasattr(constraints, "A") and hasattr(constraints, "lb"):
        return constraints.A, constraints.lb, constraints.ub
    if constraints is None:
        return None, -inf, inf
    if not np.iterable(constraints):
        raise ValueError("constraints must be a LinearConstraint, a tuple or a sequence of them")
    parts = list(constraints)
    try:
        blocks = [_block(parts, n)] if len(parts) == 3 else None
    except ValueError:  # not one (A, lb, ub), so perhaps three constraints
        if not all(isinstance(part, tuple | list) or hasattr(part, "lb") for part in parts):
            raise
        blocks = None
    blocks = blocks or [_block(part, n) for part in parts]
    if not blocks:
        return None, -inf, inf
    matrices, lowers, uppers = zip(*blocks, strict=True)
    return _scipy.stack(list(matrices)), np.concatenate(lowers), np.concatenate(uppers)


def _block(constraint: Any, n: int) -> _Block:
    """Check one LinearConstraint, or the arguments of one, and give its limits full length."""
    if hasattr(constraint, "A") and hasattr(constraint, "lb"):
        constraint = constraint.A, constraint.lb, constraint.ub
    if not isinstance(constraint, tuple | list) or not 1 <= len(constraint) <= 4:
        raise ValueError(
            "each of the constraints must be a LinearConstraint or a tuple (A, lb, ub)"
        )
    defaults: list[Any] = [None, -inf, inf]
    A, lower, upper = list(constraint[:3]) + defaults[len(constraint) :]
    if not hasattr(A, "tocsr"):
        A = floats(A, "the constraints' A")
        A = A if A.ndim >= 2 else A.reshape(1, -1)
    if A.ndim != 2 or A.shape[1] != n:
        raise ValueError(f"the constraints' A must have {n} columns, but has shape {A.shape}")
    m = A.shape[0]
    lower, upper = _limit(lower, "the constraints' lb", m), _limit(upper, "the constraints' ub", m)
    return A, np.full(m, lower), np.full(m, upper)
