"""``scipy.optimize.linprog``'s interface."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.arguments import require_finite
from fastilp._base.types import Floats
from fastilp._problem import Problem
from fastilp._result import Progress, Result, Status
from fastilp._solving.solve import solve
from fastilp.interop import _scipy
from fastilp.interop._scipy import floats

_METHODS = {
    "highs": "auto",
    "highs-ds": "auto",
    "highs-ipm": "interior",
    "interior-point": "interior",
    "revised simplex": "auto",
    "simplex": "auto",
}
_HINTS = ("tol", "autoscale", "rr", "rr_method")  # the options of SciPy's older methods


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Minimise ``c @ x`` subject to ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and ``bounds``.

    Args:
        c: The costs.
        A_ub, b_ub: The matrix and the upper limits of the inequalities.
        A_eq, b_eq: The matrix and the right-hand sides of the equations.
        bounds: A pair ``(lower, upper)`` for all variables, or one for each. None means no bound.
        method: One of SciPy's names, each of which selects one of fastilp's own engines.
        callback, x0: As with SciPy's default method, the first is refused and the second ignored.
        options: Those of ``milp``, and maxiter and primal_feasibility_tolerance.
        integrality: As for ``milp``.

    Returns:
        An OptimizeResult with ``status``, ``x``, ``fun``, the marginals and SciPy's other fields.

    Example:
        >>> fastilp.linprog([-1, -2], A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3)).x
        array([1., 3.])
    """
    category = _scipy.scipy_class("OptimizeWarning", UserWarning)
    if not isinstance(method, str) or method.lower() not in _METHODS:
        raise ValueError(f"Unknown solver {method!r}: method must be one of {tuple(_METHODS)}")
    if callback is not None:
        raise NotImplementedError("linprog takes no callback; fastilp.solve does")
    if x0 is not None:
        _scipy.warn("x0 is ignored; fastilp.solve takes a start", category)
    if method.lower() != "highs" and np.any(integrality):
        _scipy.warn("only method='highs' supports integrality, so it is ignored", category)
        integrality = None
    costs = _vector(c, "c")
    if costs.size == 0:
        raise ValueError("c must have at least one element")
    A_ub, limits = _rows(A_ub, b_ub, "ub", len(costs))
    A_eq, targets = _rows(A_eq, b_eq, "eq", len(costs))
    lower, upper = _bounds(bounds, len(costs))
    problem = Problem(
        costs,
        _scipy.stack([A_ub, A_eq]),
        row_lower=np.concatenate([np.full(len(limits), -inf), targets]),
        row_upper=np.concatenate([limits, targets]),
        lower=lower,
        upper=upper,
        integrality=_scipy.kinds(integrality),
    )
    hints = () if method.lower().startswith("highs") else _HINTS
    settings = _scipy.settings(options or {}, problem.is_lp, category, hints)
    settings["method"] = _METHODS[method.lower()]
    maxiter = settings.pop("maxiter", inf)
    result = _solve(_scipy.as_scipy_rounds(problem, settings), settings, maxiter)
    return _report(problem, result, limits, targets)


def _vector(value: Any, name: str) -> Floats:
    array: Floats = np.atleast_1d(floats(value, name).squeeze())
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    require_finite(array, name)
    return array


def _rows(A: Any, b: Any, kind: str, n: int) -> tuple[Any, Floats]:
    if not hasattr(A, "tocsr"):
        A = np.empty((0, n)) if A is None else floats(A, f"A_{kind}")
        require_finite(A, f"A_{kind}")
    if A.ndim != 2 or A.shape[1] != n:
        raise ValueError(f"A_{kind} must be a matrix with {n} columns, but has shape {A.shape}")
    sides = np.empty(0) if b is None else _vector(b, f"b_{kind}")
    if len(sides) != A.shape[0]:
        raise ValueError(f"b_{kind} has {len(sides)} entries, but A_{kind} has {A.shape[0]} rows")
    return A, sides


def _bounds(bounds: Any, n: int) -> tuple[Any, Any]:
    """Take one (min, max) pair or n of them, with None for no bound."""
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    pairs = floats(() if bounds is None else bounds, "bounds")
    if pairs.size == 0:
        return 0, inf
    if pairs.shape in ((2,), (2, 1)):
        pairs = pairs.reshape(1, 2)
    if pairs.shape not in ((1, 2), (n, 2)):
        raise ValueError(f"bounds must be one (min, max) pair or {n}, but has shape {pairs.shape}")
    lower, upper = np.where(np.isnan(pairs), (-inf, inf), pairs).T
    return lower, upper


def _solve(problem: Problem, settings: dict[str, Any], maxiter: float) -> Result:
    """Solve; "interrupted" then means that an LP needs more than ``maxiter`` iterations."""
    limit = maxiter if problem.is_lp else inf

    def exceeds(progress: Progress | Result) -> bool:
        return progress.iterations > limit

    result = solve(problem, callback=exceeds if limit < inf else None, **settings)
    if exceeds(result):  # also when it ended between two polls, so that timing plays no part
        return Result(Status.INTERRUPTED, None, None, -inf, iterations=int(limit))
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def _report(problem: Problem, result: Result, limits: Floats, targets: Floats) -> Any:
    make = _scipy.scipy_class("OptimizeResult", _scipy.OptimizeResult)
    fields = _scipy.outcome(result) | {"nit": result.iterations, "crossover_nit": 0}
    residuals: list[Any] = [None] * 4
    marginals: list[Any] = [None] * 4
    if (x := fields["x"]) is not None:
        (m, n), split = problem.shape, len(limits)
        slack = np.concatenate([limits, targets]) - problem.A @ x
        residuals = [slack[:split], slack[split:], x - problem.lower, problem.upper - x]
        duals = np.zeros(m) if result.duals is None else result.duals
        reduced = np.zeros(n) if result.reduced_costs is None else result.reduced_costs
        # A minimum rises with a lower bound and falls with an upper one: the sign tells them apart.
        at_lower = np.where((reduced > 0) & (problem.lower > -inf), reduced, 0.0)
        at_upper = np.where((reduced < 0) & (problem.upper < inf), reduced, 0.0)
        marginals = [duals[:split], duals[split:], at_lower, at_upper]
        search = (0, 0.0, 0.0) if problem.is_lp else (result.nodes, result.bound, result.gap)
        fields.update(zip(("mip_node_count", "mip_dual_bound", "mip_gap"), search, strict=True))
    fields["slack"], fields["con"] = residuals[:2]
    for k, name in enumerate(("ineqlin", "eqlin", "lower", "upper")):
        fields[name] = make(residual=residuals[k], marginals=marginals[k])
    return make(fields)
