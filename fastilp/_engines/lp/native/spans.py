"""Arrays as kernels see them here: a pointer and a length, with no reference count."""

import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
    unbox,
)

WORD = ir.IntType(64)
ADDRESS = ir.IntType(8).as_pointer()


class SpanType(types.Type):
    """Any contiguous vector converts to a span. Integer entries are read as int64."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.entry = types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"Span[{dtype}]")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        fits = isinstance(other, types.Array) and other.ndim == 1 and other.layout == "C"
        return Conversion.safe if fits and other.dtype == self.dtype else None


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: SpanType) -> None:
        members = [("data", types.CPointer(span.dtype)), ("size", types.int64)]
        super().__init__(manager, span, members)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], SpanType) and isinstance(args[1], types.Integer):
            return signature(args[0].entry, args[0], types.int64)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], SpanType) and isinstance(args[1], types.Integer):
            return signature(types.none, args[0], types.int64, args[0].dtype)


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], SpanType):
            return signature(types.int64, args[0])


def entry_address(context: Any, builder: Any, span: Any, index: Any) -> Any:
    if numba.config.BOUNDSCHECK:
        outside = builder.icmp_unsigned(">=", index, builder.extract_value(span, 1))
        with cgutils.if_unlikely(builder, outside):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _get_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    span = sig.args[0]
    entry = context.unpack_value(builder, span.dtype, entry_address(context, builder, *args))
    return context.cast(builder, entry, span.dtype, span.entry)


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    address = entry_address(context, builder, args[0], args[1])
    context.pack_value(builder, sig.args[0].dtype, args[2], address)
    return context.get_dummy_value()


@lower_builtin(len, SpanType)
def _length(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@lower_cast(types.Array, SpanType)
def _from_array(context: Any, builder: Any, source: Any, span: Any, value: Any) -> Any:
    array = context.make_array(source)(context, builder, value)
    return cgutils.make_anonymous_struct(builder, [array.data, array.nitems])


@unbox(SpanType)
def _unbox(span: SpanType, obj: Any, c: Any) -> Any:
    """Borrow a NumPy array, whose type and layout ``routine`` has checked."""
    source = types.Array(span.dtype, 1, "C")
    array = c.context.make_array(source)(c.context, c.builder)
    failed = c.pyapi.numba_array_adaptor(obj, c.builder.bitcast(array._getpointer(), ADDRESS))
    value = _from_array(c.context, c.builder, source, span, array._getvalue())
    return NativeValue(value, is_error=cgutils.is_not_null(c.builder, failed))


def _bytes(context: Any, builder: Any, span: SpanType, count: Any) -> Any:
    return builder.mul(count, WORD(context.get_abi_sizeof(context.get_data_type(span.dtype))))


def resized(array: Any, size: int) -> Any:
    """Give a struct's array a new length, padding with zeros: ``s.a = resized(s.a, size)``.

    The array may move, so read ``s.a`` again afterwards.
    """
    return np.concatenate([array[:size], np.zeros(max(size - len(array), 0), array.dtype)])


@type_callable(resized)
def _type_resized(_: Any) -> Any:
    return lambda array, size: signature(array, array, types.int64)


@lower_builtin(resized, SpanType, types.int64)
def _resized(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, args[0], 2)
    old, new = (_bytes(context, builder, sig.args[0], count) for count in (size, args[1]))
    realloc = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(ADDRESS, [ADDRESS, WORD]), "PyMem_RawRealloc"
    )
    moved = builder.call(realloc, [builder.bitcast(data, ADDRESS), new])
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, moved)):
        context.call_conv.return_user_exc(builder, MemoryError, ())
    with builder.if_then(builder.icmp_signed(">", new, old)):
        cgutils.memset(builder, builder.gep(moved, [old]), builder.sub(new, old), 0)
    return cgutils.make_anonymous_struct(builder, [builder.bitcast(moved, data.type), args[1]])


def copy(target: Any, source: Any, count: int) -> None:
    """``target[:count] = source[:count]``, for two struct arrays of one type."""
    target[:count] = source[:count]


@type_callable(copy)
def _type_copy(_: Any) -> Any:
    return lambda target, source, count: signature(types.none, target, target, types.int64)


@lower_builtin(copy, SpanType, SpanType, types.int64)
def _copy(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    if numba.config.BOUNDSCHECK:
        with builder.if_then(builder.icmp_signed(">", args[2], WORD(0))):
            for span in args[:2]:
                entry_address(context, builder, span, builder.sub(args[2], WORD(1)))
    target, source = (builder.extract_value(span, 0) for span in args[:2])
    cgutils.raw_memcpy(builder, target, source, _bytes(context, builder, sig.args[0], args[2]), 1)
    return context.get_dummy_value()


def lowest_bit(word: int) -> int:
    """Return the number of the lowest set bit of a nonzero int64."""
    return (int(word) & -int(word)).bit_length() - 1


def highest_bit(word: int) -> int:
    """Return the number of the highest set bit of a nonzero int64."""
    return 63 if word < 0 else int(word).bit_length() - 1


def bit(number: int) -> int:
    """Return the int64 in which only bit ``number % 64`` is set."""
    return -(2**63) if number % 64 == 63 else 1 << int(number) % 64


def _instruction(function: Any, build: Any) -> None:
    type_callable(function)(lambda _: lambda word: signature(types.int64, types.int64))
    lower_builtin(function, types.int64)(lambda _, builder, sig, args: build(builder, args[0]))


_instruction(lowest_bit, lambda builder, x: builder.cttz(x, cgutils.true_bit))
_instruction(
    highest_bit, lambda builder, x: builder.xor(builder.ctlz(x, cgutils.true_bit), WORD(63))
)
_instruction(bit, lambda builder, x: builder.shl(WORD(1), builder.and_(x, WORD(63))))
