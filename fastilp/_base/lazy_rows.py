"""Check what a lazy-constraint function returns."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fastilp._base.arguments import finite_vector, real_array, whole_number
from fastilp._base.types import Floats


def checked_rows(returned: Any, n: int) -> Iterator[tuple[Floats, float, float]]:
    """Yield each row as n coefficients and two limits."""
    if returned is not None and not hasattr(returned, "__iter__"):
        raise TypeError(f"lazy must return rows or None, not {type(returned).__name__}")
    for entry in () if returned is None else returned:
        try:
            coefficients, lower, upper = entry
        except (TypeError, ValueError):
            raise TypeError(
                f"lazy must return a list of rows (coefficients, lower, upper), but gave {entry!r}"
            ) from None
        yield _dense(coefficients, n), _limit(lower, "lower"), _limit(upper, "upper")


def _limit(given: Any, name: str) -> float:
    limit = real_array(given, f"a lazy row's {name} limit")
    if limit.ndim or np.isnan(limit):
        raise ValueError(f"a lazy row's {name} limit must be one number, but is {given!r}")
    return float(limit)


def _dense(coefficients: Any, n: int) -> Floats:
    name = "a lazy row's coefficients"
    if not isinstance(coefficients, Mapping):
        dense = finite_vector(coefficients, name)
        if len(dense) != n:
            raise ValueError(f"{name} must be {n} numbers, but are {len(dense)}")
        return dense
    columns = [whole_number(j, "a lazy row's column", 0) for j in coefficients]
    if max(columns, default=-1) >= n:
        raise ValueError(f"a lazy row names column {max(columns)}, but there are {n}")
    dense = np.zeros(n)
    dense[columns] = finite_vector(list(coefficients.values()), name)
    return dense
