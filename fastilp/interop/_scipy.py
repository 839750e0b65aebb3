"""SciPy's conventions, as far as ``milp`` and ``linprog`` share them."""

import sys
import warnings
from collections.abc import Container, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._options import GREATEST_TOLERANCE, LEAST_TOLERANCE
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.layers.tolerance import with_whole_limits

STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.NODE_LIMIT: (1, "Node limit reached."),
    Status.INTERRUPTED: (1, "Iteration limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties were encountered."),
}
# SciPy's options: the argument of solve that each becomes, if any, and its least valid value.
_NUMBERS = {
    "time_limit": ("time_limit", 0),
    "mip_rel_gap": ("gap", 0),
    "mip_abs_gap": ("absolute_gap", 0),
    "node_limit": ("node_limit", 0),
    "mip_max_nodes": ("node_limit", 0),
    "maxiter": ("maxiter", 0),
    "primal_feasibility_tolerance": ("tolerance", LEAST_TOLERANCE),
    "mip_feasibility_tolerance": ("mip_tolerance", LEAST_TOLERANCE),
    "dual_feasibility_tolerance": ("", LEAST_TOLERANCE),
    "ipm_optimality_tolerance": ("", 0),
}
_FLAGS = {"disp": "log", "presolve": "presolve"}
_CHOICES = {"simplex_dual_edge_weight_strategy": ("dantzig", "devex", "steepest", "steepest-devex")}


class OptimizeResult(dict[str, Any]):
    """A dict whose keys are attributes too, like SciPy's class of this name."""

    __setattr__ = dict.__setitem__

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        indent = "\n" + " " * (width + 2)
        lines = (f"{key:>{width}}: " + str(self[key]).replace("\n", indent) for key in self)
        return "\n".join(lines)


class _NotNumbers(ValueError, TypeError):
    """SciPy's milp raises the one of these, and its linprog the other."""


def scipy_class(name: str, stand_in: type) -> Any:
    """Return a class of scipy.optimize if the caller has loaded it, which is slow to do."""
    return getattr(sys.modules.get("scipy.optimize"), name, stand_in)


def warn(message: str, category: type[Warning], depth: int = 1) -> None:
    """Warn at the line that called the drop-in, which is ``depth`` calls above this one."""
    warnings.warn(message, category, stacklevel=depth + 2)


def settings(
    options: Mapping[str, Any], is_lp: bool, category: type[Warning], hints: Container[str] = ()
) -> dict[str, Any]:
    """Translate SciPy's options. ``hints`` are known ones that only tune another solver.

    As in SciPy, an unknown option or an invalid value is ignored with a warning.
    """
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    known = {**_NUMBERS, **_FLAGS, **_CHOICES}
    if unknown := {k: v for k, v in options.items() if k not in known and k not in hints}:
        warn(f"Unrecognized options detected: {unknown}. They are ignored.", category, 2)
    chosen = {}
    for key, value in options.items():
        if key in known and value is not None:
            if _is_valid(key, value):
                chosen[_NUMBERS[key][0] if key in _NUMBERS else _FLAGS.get(key, "")] = value
            else:
                message = f"Invalid option value: {key}={value!r}. The default is used."
                warn(message, scipy_class("OptimizeWarning", UserWarning), 2)
    return _as_arguments(chosen, is_lp)


def _is_valid(key: str, value: Any) -> bool:
    if key in _NUMBERS:
        if not isinstance(value, Real):
            raise TypeError(f"the option {key} must be a number, not {type(value).__name__}")
        return float(value) >= _NUMBERS[key][1]
    return value in _CHOICES.get(key, (False, True))


def _as_arguments(chosen: dict[str, Any], is_lp: bool) -> dict[str, Any]:
    chosen.pop("", None)
    if (tolerance := chosen.pop("mip_tolerance", None)) and not is_lp:
        chosen["tolerance"] = tolerance
    if "tolerance" in chosen:
        chosen["tolerance"] = min(chosen["tolerance"], GREATEST_TOLERANCE)
    if isinstance(limit := chosen.get("node_limit"), float):  # as in 1e6
        chosen["node_limit"] = None if limit == np.inf else int(limit)
    return chosen


def as_scipy_rounds(problem: Problem, chosen: Mapping[str, Any]) -> Problem:
    """Let integers reach a limit such as 2.9999999, which is within the tolerance of them."""
    limits = np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper])
    if problem.is_lp or (limits == np.rint(limits)).all():
        return problem
    return with_whole_limits(problem, chosen.get("tolerance", FEASIBILITY))


def outcome(result: Result) -> dict[str, Any]:
    """Return the fields that both functions have. An unbounded problem has no x in SciPy."""
    status, message = STATUSES[result.status]
    has_point = status < 2
    return {
        "status": status,
        "message": message,
        "success": status == 0,
        "x": result.x if has_point else None,
        "fun": result.objective if has_point else None,
    }


def stack(blocks: list[Any]) -> Any:
    """Put matrices on top of each other. The result is sparse if any of them is."""
    if len(blocks) == 1:
        return blocks[0]
    if any(hasattr(block, "tocsr") for block in blocks):
        from scipy.sparse import csr_array, vstack

        return vstack([csr_array(block) for block in blocks], format="csr")
    return np.concatenate(blocks)


def floats(value: Any, name: str) -> Any:
    """Convert as SciPy does: None inside an array becomes NaN."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c":
            raise TypeError("it holds complex ones")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise _NotNumbers(f"{name} must be a dense array of real numbers: {error}") from None


def kinds(integrality: Any) -> Any:
    """SciPy truncates ``integrality`` to integers. A plain number takes Problem's quick path."""
    if integrality is None:
        return 0
    if type(integrality) is int:
        return integrality
    return np.trunc(floats(integrality, "integrality"))
