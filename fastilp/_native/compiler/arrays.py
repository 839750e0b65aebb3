"""Indexing, and the operations of ``_native/arrays.py``, in LLVM's instructions."""

from operator import getitem, setitem
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types import Integer, SliceType, Type

from fastilp._native import arrays
from fastilp._native.cache import BOUNDSCHECK
from fastilp._native.compiler import views
from fastilp._native.compiler.views import CONTEXT, FLOATS, INT, WORD, View, compiles, view_at


def _stored(array: View) -> Any:
    if isinstance(array.item, View):
        return ir.ArrayType(ir.IntType(8), array.item.kind.dtype.itemsize)
    return CONTEXT.get_data_type(array.item)


def _bytes(builder: Any, array: View, count: Any) -> Any:
    return builder.mul(count, WORD(CONTEXT.get_abi_sizeof(_stored(array))))


def address(builder: Any, array: View, value: Any, index: Any, count: Any) -> Any:
    """Emit the address of ``count`` items or rows, from ``index`` on."""
    data, length, *width = cgutils.unpack_tuple(builder, value)
    if BOUNDSCHECK:
        for number, limit in (index, length), (count, builder.sub(length, index)):
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">", number, limit)):
                CONTEXT.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    items = builder.bitcast(data, _stored(array).as_pointer())
    return builder.gep(items, [builder.mul(index, *width) if width else index], inbounds=True)


def _entry(array: View) -> Any:
    return FLOATS if array.ndim == 2 else views.widened(array.item)


def _on_arrays(function: Any, typer: Any, *others: Any) -> Any:
    """Like ``compiles``, for an operation of Python's on an array and operands of these classes."""

    def checked(*args: Any) -> Any:
        return all(map(isinstance, args, (View, *others))) and args[0].item and typer(*args)

    return compiles(function, checked, View, *others)


@_on_arrays(getitem, lambda a, _: (_entry(a), a, INT), Integer)
def _item(builder: Any, sig: Any, value: Any, index: Any) -> Any:
    """Emit a number, a matrix's row, or a reference to a record."""
    array, place = sig.args[0], address(builder, sig.args[0], value, index, WORD(1))
    if isinstance(sig.return_type, View):
        return view_at(builder, place, *cgutils.unpack_tuple(builder, value)[2:])
    return views.read(builder, array.item, place)


@_on_arrays(getitem, lambda a, cut: a.ndim == 1 and not cut.has_step and (a, a, cut), SliceType)
def _slice(builder: Any, sig: Any, value: Any, index: Any) -> Any:
    (start, stop, _), length = cgutils.unpack_tuple(builder, index), builder.extract_value(value, 1)
    count = builder.sub(builder.select(builder.icmp_signed("<", stop, length), stop, length), start)
    return view_at(builder, address(builder, sig.args[0], value, start, count), count)


@_on_arrays(setitem, lambda a, *_: a.ndim == 1 and (types.none, a, INT, a.item), Integer, Type)
def _set(builder: Any, sig: Any, value: Any, index: Any, new: Any) -> None:
    array, place = sig.args[0], address(builder, sig.args[0], value, index, WORD(1))
    if isinstance(array.item, View):
        size = _bytes(builder, array, WORD(1))
        cgutils.raw_memmove(builder, place, builder.extract_value(new, 0), size, 1)
    else:
        CONTEXT.pack_value(builder, array.item, new, place)


@_on_arrays(len, lambda array: (INT, array))
def _length(builder: Any, sig: Any, value: Any) -> Any:
    return builder.extract_value(value, 1)


@compiles(arrays.resized, lambda array, size: (array, array, INT))
def _resized(builder: Any, sig: Any, value: Any, size: Any) -> Any:
    data, length = cgutils.unpack_tuple(builder, value)
    old, new = (_bytes(builder, sig.args[0], count) for count in (length, size))
    moved = views.call(builder, "PyMem_RawRealloc", data, new)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, moved)):
        CONTEXT.call_conv.return_user_exc(builder, MemoryError, ())
    with builder.if_then(builder.icmp_signed(">", new, old)):
        cgutils.memset(builder, builder.gep(moved, [old]), builder.sub(new, old), 0)
    return view_at(builder, moved, size)


@compiles(arrays.copy, lambda target, source, count: (types.none, target, target, INT))
def _copy(builder: Any, sig: Any, target: Any, source: Any, count: Any) -> None:
    ends = [address(builder, sig.args[0], end, WORD(0), count) for end in (target, source)]
    cgutils.raw_memcpy(builder, *ends, _bytes(builder, sig.args[0], count), 1)


@compiles(arrays.as_matrix, lambda *_: (views.MATRIX, FLOATS, INT, INT))
def _as_matrix(builder: Any, sig: Any, value: Any, m: Any, n: Any) -> Any:
    return view_at(builder, address(builder, FLOATS, value, WORD(0), builder.mul(m, n)), m, n)


@compiles(arrays.two_product, lambda *_: (types.UniTuple(types.float64, 2), *[types.float64] * 2))
def _two_product(builder: Any, sig: Any, a: Any, b: Any) -> Any:
    rounded = builder.fmul(a, b, flags=["nsz"])  # any flag keeps Numba from adding "contract"
    return cgutils.pack_array(builder, [rounded, builder.fma(a, b, builder.fneg(rounded))])


@compiles(arrays.lowest_bit, lambda _: (INT, INT))
def _lowest_bit(builder: Any, sig: Any, word: Any) -> Any:
    return builder.cttz(word, cgutils.true_bit)


@compiles(arrays.highest_bit, lambda _: (INT, INT))
def _highest_bit(builder: Any, sig: Any, word: Any) -> Any:
    return builder.xor(builder.ctlz(word, cgutils.true_bit), WORD(63))
