"""Arrays as a pointer and a shape: no reference count and no wrap-around, so a[i] is one load."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr,
    models,
    register_model,
)

from fastilp._native import arrays
from fastilp._native.cache import BOUNDSCHECK

WORD, ADDRESS, INT = ir.IntType(64), ir.IntType(8).as_pointer(), types.int64


class SpanType(types.Type):
    """Integer items are read as int64, records by reference, and a matrix's items are its rows."""

    def __init__(self, item: Any, ndim: int = 1) -> None:
        self.item, self.ndim = item, ndim
        self.holds_records = not isinstance(item, types.Number | types.Boolean)
        self.entry = SpanType(item) if ndim == 2 else widened(item)
        super().__init__(f"Span[{item}, {ndim}]")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        fits = isinstance(other, types.Array) and other.ndim == self.ndim == 1
        return Conversion.safe if fits and (other.layout, other.dtype) == ("C", self.item) else None


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: SpanType) -> None:
        shape = [("length", INT), ("width", INT)][: span.ndim]
        super().__init__(manager, span, [("data", types.voidptr), *shape])


def widened(stored: Any) -> Any:
    """Return the type that a stored number has in a kernel."""
    return INT if isinstance(stored, types.Integer) else stored


FLOATS, MATRIX = SpanType(types.float64), SpanType(types.float64, 2)


def compiles(function: Any, typer: Callable[..., Any], *forms: Any) -> Callable[[Any], Any]:
    """Compile calls of a function by the decorated ``emit(context, builder, sig, *values)``.

    ``typer(*types)`` gives (result, *parameters), or nothing for types that it does not know.
    ``forms`` are the classes of the parameters' types, where Numba has its own meanings too.
    """

    def generic(_: Any, args: Any, kws: Any) -> Any:
        return signature(*found) if not kws and (found := typer(*args)) else None

    def register(emit: Any) -> Any:
        def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            value = emit(context, builder, sig, *args)
            return context.get_dummy_value() if sig.return_type == types.none else value

        template = type("Template", (AbstractTemplate,), {"key": function, "generic": generic})
        infer_global(function, types.Function(template))
        for form in forms or [[types.VarArg(types.Any)]]:
            lower_builtin(function, *form)(lower)
        return emit

    return register


def pack_up(builder: Any, pointer: Any, *numbers: Any) -> Any:
    """Emit a span or a record."""
    return cgutils.make_anonymous_struct(builder, [builder.bitcast(pointer, ADDRESS), *numbers])


def _stored(context: Any, span: SpanType) -> Any:
    if span.holds_records:
        return ir.ArrayType(ir.IntType(8), span.item.kind.dtype.itemsize)
    return context.get_data_type(span.item)


def _bytes(context: Any, builder: Any, span: SpanType, count: Any) -> Any:
    return builder.mul(count, WORD(context.get_abi_sizeof(_stored(context, span))))


def _require(context: Any, builder: Any, symbol: str, number: Any, limit: Any) -> None:
    if BOUNDSCHECK:
        with cgutils.if_unlikely(
            builder, builder.not_(builder.icmp_unsigned(symbol, number, limit))
        ):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))


def address(context: Any, builder: Any, span: SpanType, value: Any, index: Any, count: Any) -> Any:
    """Emit the address of ``count`` items or rows, from ``index`` on."""
    data, length, *width = cgutils.unpack_tuple(builder, value, 1 + span.ndim)
    _require(context, builder, "<=", index, length)
    _require(context, builder, "<=", count, builder.sub(length, index))
    items = builder.bitcast(data, _stored(context, span).as_pointer())
    return builder.gep(items, [builder.mul(index, *width) if width else index], inbounds=True)


def _type_get(span: Any, index: Any) -> Any:
    if isinstance(span, SpanType) and isinstance(index, types.Integer):
        return span.entry, span, INT
    if isinstance(span, SpanType) and index == types.slice2_type and span.ndim == 1:
        return span, span, index


@compiles(operator.getitem, _type_get, [SpanType, types.Integer], [SpanType, types.SliceType])
def _get(context: Any, builder: Any, sig: Any, value: Any, index: Any) -> Any:
    span = sig.args[0]
    if sig.return_type == span:
        start, stop = (builder.extract_value(index, k) for k in (0, 1))
        length = builder.extract_value(value, 1)
        count = builder.sub(
            builder.select(builder.icmp_signed("<", stop, length), stop, length), start
        )
        return pack_up(builder, address(context, builder, span, value, start, count), count)
    place = address(context, builder, span, value, index, WORD(1))
    if span.ndim == 2:
        return pack_up(builder, place, builder.extract_value(value, 2))
    if span.holds_records:
        return pack_up(builder, place)
    return context.cast(
        builder, context.unpack_value(builder, span.item, place), span.item, span.entry
    )


def _type_set(span: Any, index: Any, _: Any) -> Any:
    if isinstance(span, SpanType) and span.ndim == 1 and isinstance(index, types.Integer):
        return types.none, span, INT, span.item


@compiles(operator.setitem, _type_set, [SpanType, types.Integer, types.Any])
def _set(context: Any, builder: Any, sig: Any, value: Any, index: Any, item: Any) -> None:
    span = sig.args[0]
    place = address(context, builder, span, value, index, WORD(1))
    if span.holds_records:
        size = _bytes(context, builder, span, WORD(1))
        cgutils.raw_memmove(builder, place, builder.extract_value(item, 0), size, 1)
    else:
        context.pack_value(builder, span.item, item, place)


@compiles(len, lambda span: isinstance(span, SpanType) and (INT, span), [SpanType])
def _length(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    return builder.extract_value(value, 1)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = SpanType

    def resolve_shape(self, span: SpanType) -> Any:
        return types.UniTuple(INT, span.ndim)


@lower_getattr(SpanType, "shape")
def _shape(context: Any, builder: Any, span: SpanType, value: Any) -> Any:
    return cgutils.pack_array(builder, cgutils.unpack_tuple(builder, value, 1 + span.ndim)[1:])


@lower_cast(types.Array, SpanType)
def _borrow(context: Any, builder: Any, source: Any, span: SpanType, value: Any) -> Any:
    array = context.make_array(source)(context, builder, value)
    return pack_up(builder, array.data, array.nitems)


@compiles(arrays.resized, lambda span, size: (span, span, INT))
def _resized(context: Any, builder: Any, sig: Any, value: Any, size: Any) -> Any:
    data, length = cgutils.unpack_tuple(builder, value, 2)
    old, new = (_bytes(context, builder, sig.args[0], count) for count in (length, size))
    shape = ir.FunctionType(ADDRESS, [ADDRESS, WORD])
    realloc = cgutils.get_or_insert_function(builder.module, shape, "PyMem_RawRealloc")
    moved = builder.call(realloc, [data, new])
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, moved)):
        context.call_conv.return_user_exc(builder, MemoryError, ())
    with builder.if_then(builder.icmp_signed(">", new, old)):
        cgutils.memset(builder, builder.gep(moved, [old]), builder.sub(new, old), 0)
    return pack_up(builder, moved, size)


@compiles(arrays.copy, lambda target, source, count: (types.none, target, target, INT))
def _copy(context: Any, builder: Any, sig: Any, target: Any, source: Any, count: Any) -> None:
    ends = [address(context, builder, sig.args[0], end, WORD(0), count) for end in (target, source)]
    cgutils.raw_memcpy(builder, *ends, _bytes(context, builder, sig.args[0], count), 1)


@compiles(arrays.as_matrix, lambda *_: (MATRIX, FLOATS, INT, INT))
def _as_matrix(context: Any, builder: Any, sig: Any, value: Any, m: Any, n: Any) -> Any:
    data = address(context, builder, FLOATS, value, WORD(0), builder.mul(m, n))
    return pack_up(builder, data, m, n)


@compiles(arrays.aligned, lambda _: (FLOATS, FLOATS))
def _aligned(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    data, length = cgutils.unpack_tuple(builder, value, 2)
    behind = builder.and_(builder.neg(builder.ptrtoint(data, WORD)), WORD(24))
    rest = builder.sub(length, builder.lshr(behind, WORD(3)))
    return pack_up(builder, builder.gep(data, [behind]), rest)


@compiles(arrays.two_product, lambda *_: (types.UniTuple(types.float64, 2), *[types.float64] * 2))
def _two_product(context: Any, builder: Any, sig: Any, a: Any, b: Any) -> Any:
    rounded = builder.fmul(a, b, flags=["nsz"])  # any flag keeps Numba from adding "contract"
    return cgutils.pack_array(builder, [rounded, builder.fma(a, b, builder.fneg(rounded))])


for _function, _emit in {
    arrays.lowest_bit: lambda c, b, sig, x: b.cttz(x, cgutils.true_bit),
    arrays.highest_bit: lambda c, b, sig, x: b.xor(b.ctlz(x, cgutils.true_bit), WORD(63)),
    arrays.bit: lambda c, b, sig, x: b.shl(WORD(1), b.and_(x, WORD(63))),
}.items():
    compiles(_function, lambda _: (INT, INT))(_emit)
