"""SciPy's conventions, as far as ``milp`` and ``linprog`` share them."""

import sys
import warnings
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from fastilp._result import Result, Status

STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.NODE_LIMIT: (1, "Node limit reached."),
    Status.INTERRUPTED: (1, "Iteration limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties were encountered."),
}
# SciPy's options, and the arguments of solve that they become.
_OPTIONS = {
    "disp": "log",
    "presolve": "presolve",
    "time_limit": "time_limit",
    "mip_rel_gap": "gap",
    "node_limit": "node_limit",
    "mip_max_nodes": "node_limit",
}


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


def scipy_class(name: str, stand_in: type) -> Any:
    """Return a class of scipy.optimize if the caller has loaded it, which is slow to do."""
    return getattr(sys.modules.get("scipy.optimize"), name, stand_in)


def warn(message: str, category: type[Warning], depth: int = 1) -> None:
    """Warn at the line that called the drop-in, which is ``depth`` calls above this one."""
    warnings.warn(message, category, stacklevel=depth + 2)


def settings(
    options: Mapping[str, Any], category: type[Warning], hints: Container[str] = ()
) -> dict[str, Any]:
    """Translate SciPy's options. ``hints`` are known ones that only tune another solver."""
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    if unknown := [key for key in options if key not in _OPTIONS and key not in hints]:
        warn(f"Unrecognized options detected: {unknown}. They are ignored.", category, 2)
    chosen = {_OPTIONS[key]: value for key, value in options.items() if key in _OPTIONS}
    if isinstance(limit := chosen.get("node_limit"), float):  # as in 1e6
        chosen["node_limit"] = None if limit == np.inf else int(limit)
    return chosen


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
    """Convert as SciPy does: None inside an array becomes NaN, and every failure a ValueError."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c":
            raise TypeError("it holds complex ones")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a dense array of real numbers: {error}") from None


def kinds(integrality: Any) -> Any:
    """SciPy truncates ``integrality`` to integers. A plain number takes Problem's quick path."""
    if integrality is None:
        return 0
    if type(integrality) is int:
        return integrality
    return np.trunc(floats(integrality, "integrality"))
