"""Four floats side by side in an array, handled by one vector instruction."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import signature
from numba.extending import lower_builtin, type_callable

from fastilp.sparse.native.spans import WORD, SpanType, entry_address

Lanes = tuple[float, float, float, float]

_FLOATS, _LANES = SpanType(types.float64), types.UniTuple(types.float64, 4)
_VECTOR = ir.VectorType(ir.DoubleType(), 4)


def aligned(array: Any) -> Any:
    """Return the array without its first 0 to 3 entries, so that no four straddle a cache line."""
    return array


def get_lanes(array: Any, i: int) -> Lanes:
    """Return ``array[4 * i : 4 * i + 4]``."""
    return tuple(array[4 * i : 4 * i + 4])


def set_lanes(array: Any, i: int, lanes: Lanes) -> None:
    """``array[4 * i : 4 * i + 4] = lanes``."""
    array[4 * i : 4 * i + 4] = lanes


def minus_multiple(lanes: Lanes, multiple: float, other: Lanes) -> Lanes:
    """Return ``lanes - multiple * other``."""
    a, b, c, d = (x - multiple * y for x, y in zip(lanes, other, strict=True))
    return a, b, c, d


_GET = signature(_LANES, _FLOATS, types.int64)
_SET = signature(types.none, _FLOATS, types.int64, _LANES)
_MINUS = signature(_LANES, _LANES, types.float64, _LANES)
type_callable(aligned)(lambda _: lambda array: _FLOATS)
type_callable(get_lanes)(lambda _: lambda array, i: _GET)
type_callable(set_lanes)(lambda _: lambda array, i, lanes: _SET)
type_callable(minus_multiple)(lambda _: lambda lanes, multiple, other: _MINUS)


def _address(context: Any, builder: Any, array: Any, i: Any) -> Any:
    last = entry_address(context, builder, array, builder.add(builder.mul(i, WORD(4)), WORD(3)))
    return builder.bitcast(builder.gep(last, [WORD(-3)]), _VECTOR.as_pointer())


def _to_vector(builder: Any, entries: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, entry in enumerate(entries):
        vector = builder.insert_element(vector, entry, WORD(lane))
    return vector


def _from_tuple(builder: Any, lanes: Any) -> Any:
    return _to_vector(builder, [builder.extract_value(lanes, lane) for lane in range(4)])


def _to_tuple(context: Any, builder: Any, vector: Any) -> Any:
    entries = [builder.extract_element(vector, WORD(lane)) for lane in range(4)]
    return context.make_tuple(builder, _LANES, entries)


@lower_builtin(aligned, _FLOATS)
def _aligned(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, args[0], 2)
    skipped = builder.and_(
        builder.lshr(builder.neg(builder.ptrtoint(data, WORD)), WORD(3)), WORD(3)
    )
    parts = builder.gep(data, [skipped]), builder.sub(size, skipped)
    return cgutils.make_anonymous_struct(builder, parts)


@lower_builtin(get_lanes, *_GET.args)
def _get_lanes(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _to_tuple(context, builder, builder.load(_address(context, builder, *args), align=8))


@lower_builtin(set_lanes, *_SET.args)
def _set_lanes(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    builder.store(_from_tuple(builder, args[2]), _address(context, builder, *args[:2]), align=8)
    return context.get_dummy_value()


@lower_builtin(minus_multiple, *_MINUS.args)
def _minus_multiple(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    lanes, other = _from_tuple(builder, args[0]), _from_tuple(builder, args[2])
    product = builder.fmul(_to_vector(builder, [args[1]] * 4), other, flags=["contract"])
    return _to_tuple(context, builder, builder.fsub(lanes, product, flags=["contract"]))
