"""Turn what users pass into float64 arrays, or say which argument is wrong and why."""

import math
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from fastilp._base.products import norm
from fastilp._base.types import Floats

_FLOAT64 = np.dtype(np.float64)


def real_array(value: Any, name: str) -> Floats:
    """Return a new C-ordered float64 array with the contents of ``value``."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64:
        return value.copy()
    if hasattr(value, "_mask") and np.ma.is_masked(value):  # numpy.ma is slow to import
        raise ValueError(f"{name} has masked entries")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "fiub":
        for entry in array.ravel().tolist():
            if not isinstance(entry, Number) or isinstance(entry, complex):
                raise TypeError(f"{name} must hold real numbers, not {type(entry).__name__}")
    try:
        return array.astype(_FLOAT64, order="C")
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for float64") from None


def require_finite(array: Floats, name: str) -> None:
    """Raise ValueError naming the first NaN or infinite entry."""
    if not math.isfinite(norm(array)):  # it can also overflow, so look again before raising
        refuse(~np.isfinite(array), array, name, "must be finite")


def refuse(bad: Any, array: Floats, name: str, rule: str) -> None:
    """Raise ValueError naming the first entry of ``array`` at which ``bad`` holds, if any."""
    if bad.any():
        index = tuple(np.argwhere(bad)[0].tolist())
        place = f"{name}[{', '.join(map(str, index))}]" if index else "it"
        raise ValueError(f"{name} {rule}, but {place} is {array[index]}")


def finite_vector(value: Any, name: str) -> Floats:
    """Return ``value`` as a new one-dimensional array of finite numbers."""
    array = real_array(value, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    require_finite(array, name)
    return array


def finite_matrix(value: Any, name: str, n: int) -> Floats:
    """Return ``value`` as a new array of finite numbers with n columns. ``[]`` has no rows."""
    array = real_array(value, name)
    if array.ndim != 2 or array.shape[1] != n:
        if array.shape not in ((0,), (0, 0)):
            raise ValueError(
                f"{name} must be two-dimensional with {n} columns, one for each entry of c, "
                f"but has shape {array.shape}"
            )
        return np.empty((0, n))
    require_finite(array, name)
    return array


def whole_number(value: Any, name: str, least: int) -> int:
    """Return ``value`` as an int that is at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, but is {value}")
    return int(value)


def nonnegative(value: Any, name: str) -> float:
    """Return ``value`` as a float that is at least zero; infinity is allowed."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not float(value) >= 0:
        raise ValueError(f"{name} must be at least 0, but is {value}")
    return float(value)


def standard_form(a: Any, b: Any, c: Any) -> tuple[Floats, Floats, Floats]:
    """Return checked copies of the arguments of ``intopt``."""
    c = finite_vector(c, "c")
    a = finite_matrix(a.toarray() if hasattr(a, "toarray") else a, "a", len(c))
    b = finite_vector(b, "b")
    if len(c) == 0 == len(a):
        a = np.empty((len(b), 0))
    if len(b) != len(a):
        raise ValueError(f"b must have {len(a)} entries, one for each row of a, but has {len(b)}")
    return a, b, c
