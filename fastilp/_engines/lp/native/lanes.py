"""Four floats side by side in an array, handled by one vector instruction.

Each function's body is what it means. Kernels use the instructions given after it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from fastilp._base.types import Floats
from fastilp._engines.lp.native.spans import WORD, SpanType, entry_address

_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


_FLOATS, _LANES = SpanType(types.float64), _LanesType("Lanes")


def _lowers(function: Any, signature: Any) -> Callable[[Any], None]:
    def register(build: Any) -> None:
        infer_global(function)(type("Lanes", (ConcreteTemplate,), {"cases": [signature]}))
        lower_builtin(function, *signature.args)(lambda c, b, _, args: build(c, b, *args))

    return register


def aligned(array: Floats) -> Floats:
    """Return the array without its first 0 to 3 entries, so that no four straddle a cache line."""
    return array


@_lowers(aligned, _FLOATS(_FLOATS))
def _aligned(_: Any, builder: Any, array: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, array, 2)
    behind = builder.lshr(builder.neg(builder.ptrtoint(data, WORD)), WORD(3))
    skipped = builder.and_(behind, WORD(3))
    parts = builder.gep(data, [skipped]), builder.sub(size, skipped)
    return cgutils.make_anonymous_struct(builder, parts)


def _address(context: Any, builder: Any, array: Any, i: Any) -> Any:
    last = entry_address(context, builder, array, builder.add(builder.mul(i, WORD(4)), WORD(3)))
    return builder.bitcast(builder.gep(last, [WORD(-3)]), _VECTOR.as_pointer())


def get_lanes(array: Floats, i: int) -> Floats:
    return array[4 * i : 4 * i + 4].copy()


@_lowers(get_lanes, _LANES(_FLOATS, types.int64))
def _get_lanes(context: Any, builder: Any, array: Any, i: Any) -> Any:
    return builder.load(_address(context, builder, array, i), align=8)


def set_lanes(array: Floats, i: int, lanes: Floats) -> None:
    array[4 * i : 4 * i + 4] = lanes


@_lowers(set_lanes, types.none(_FLOATS, types.int64, _LANES))
def _set_lanes(context: Any, builder: Any, array: Any, i: Any, lanes: Any) -> Any:
    builder.store(lanes, _address(context, builder, array, i), align=8)
    return context.get_dummy_value()


def zero_lanes() -> Floats:
    return np.zeros(4)


@_lowers(zero_lanes, _LANES())
def _zero_lanes(*_: Any) -> Any:
    return _VECTOR([0.0] * 4)


def lane(lanes: Floats, k: int) -> float:
    return lanes[k]


@_lowers(lane, types.float64(_LANES, types.int64))
def _lane(_: Any, builder: Any, lanes: Any, k: Any) -> Any:
    return builder.extract_element(lanes, k)


def minus_multiple(lanes: Floats, multiple: float, other: Floats) -> Floats:
    return lanes - multiple * other


@_lowers(minus_multiple, _LANES(_LANES, types.float64, _LANES))
def _minus_multiple(_: Any, builder: Any, lanes: Any, multiple: Any, other: Any) -> Any:
    spread = _VECTOR(ir.Undefined)
    for k in range(4):
        spread = builder.insert_element(spread, multiple, WORD(k))
    return builder.fsub(lanes, builder.fmul(spread, other, flags=["contract"]), flags=["contract"])
