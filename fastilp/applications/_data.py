"""Checks of the applications' data, which name the argument at fault."""

from math import inf
from typing import Any

from fastilp._base.arguments import real_array, refuse
from fastilp._base.types import Floats


def amounts(value: Any, name: str, size: int, each: str) -> Floats:
    """Return ``size`` numbers of at least zero, from that many or from one for all."""
    array = real_array(value, name)
    if array.shape not in ((), (size,)):
        raise ValueError(
            f"{name} must be a number, or {size} with one for each {each}, "
            f"but has shape {array.shape}"
        )
    refuse(~(array >= 0), array, name, "must be at least 0")
    return array.repeat(size) if array.ndim == 0 else array


def table(value: Any, name: str, shape: tuple[int, int], layout: str) -> Floats:
    """Return a two-dimensional array in which inf is allowed and NaN or -inf is not."""
    array = real_array(value, name)
    if array.shape != shape and (array.size or 0 not in shape):
        raise ValueError(f"{name} must have shape {shape}, {layout}, but has shape {array.shape}")
    refuse(~(array > -inf), array, name, "must not be NaN or -inf")
    return array.reshape(shape)
