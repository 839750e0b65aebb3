"""The C function through which Python calls a kernel: ``(context, arguments, count) -> result``.

It uses only CPython's stable functions and the leading fields of NumPy's and ctypes' objects. A
call through ctypes would cost a microsecond for each array.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from fastilp._native.compiler.views import ADDRESS, CONTEXT, WORD, call, view_at

_INT = cgutils.int32_t
# An object's words, counted from the end of Python's header. Only arrays have the last four.
_TYPE, _DATA, _NDIM, _SHAPE, _DTYPE, _FLAGS = -1, 0, 1, 2, 5, 6
_CONTIGUOUS_AND_ALIGNED, _EQUAL = _INT(0x101), _INT(2)


def call_symbol(builder: Any, symbol: str, sig: Any, values: Any) -> Any:
    """Emit a call that the linker resolves. Return its status and its result."""
    shape = CONTEXT.call_conv.get_function_type(sig.return_type, sig.args)
    callee = cgutils.get_or_insert_function(builder.module, shape, symbol)
    return CONTEXT.call_conv.call_function(builder, callee, sig.return_type, sig.args, values)


def python_wrapper(symbol: str, sig: Any) -> Any:
    """Return a module that defines ``symbol.python``. loader.python_entry makes its context."""
    module, shape = CONTEXT.create_module(symbol), [ADDRESS, ADDRESS.as_pointer(), WORD]
    function = ir.Function(module, ir.FunctionType(ADDRESS, shape), f"{symbol}.python")
    builder, (_, objects, count) = ir.IRBuilder(function.append_basic_block()), function.args
    _require(builder, count, WORD(len(sig.args)), f"{symbol} takes {len(sig.args)} arguments")
    values = [
        _argument(builder, builder.load(builder.gep(objects, [WORD(k)])), kind, k)
        for k, kind in enumerate(sig.args)
    ]
    error = call(builder, "PyErr_Occurred")  # from reading a number
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, error)):
        builder.ret(ADDRESS(None))
    thread = call(builder, "PyEval_SaveThread")
    status, result = call_symbol(builder, symbol, sig, values)
    call(builder, "PyEval_RestoreThread", thread, result=ir.VoidType())
    with cgutils.if_unlikely(builder, status.is_error):
        text, size, *_ = cgutils.unpack_tuple(builder, builder.load(status.excinfoptr))
        pickled = call(builder, "PyBytes_FromStringAndSize", text, builder.zext(size, WORD))
        _fail(builder, "N", pickled)
    builder.ret(CONTEXT.get_python_api(builder).from_native_value(sig.return_type, result))
    return module


def _from_context(builder: Any, k: int) -> Any:
    return call(builder, "PyTuple_GetItem", builder.function.args[0], WORD(k))


def _fail(builder: Any, *cause: Any) -> None:
    builder.ret(call(builder, "PyObject_CallFunction", _from_context(builder, 0), *cause, fixed=2))


def _require(builder: Any, found: Any, wanted: Any, message: str) -> None:
    with cgutils.if_unlikely(builder, builder.icmp_unsigned("!=", found, wanted)):
        _fail(builder, "s", message)


def _argument(builder: Any, item: Any, kind: Any, k: int) -> Any:
    def word(number: int, stored: Any = ADDRESS) -> Any:
        place = builder.gep(item, [WORD(object.__basicsize__ + 8 * number)])
        return builder.load(builder.bitcast(place, stored.as_pointer()))

    if kind == types.boolean:
        return builder.trunc(call(builder, "PyObject_IsTrue", item, result=_INT), cgutils.bool_t)
    if kind == types.float64:
        return call(builder, "PyFloat_AsDouble", item, result=ir.DoubleType())
    if kind == types.int64:
        return call(builder, "PyLong_AsLongLong", item, result=WORD)
    message = f"argument {k} of {builder.module.name} must be a contiguous {kind}"
    _require(builder, word(_TYPE), _from_context(builder, 1 + 2 * k), message)
    if not kind.item:
        return view_at(builder, word(_DATA))
    dtypes, flags = (word(_DTYPE), _from_context(builder, 2 + 2 * k)), _CONTIGUOUS_AND_ALIGNED
    same = call(builder, "PyObject_RichCompareBool", *dtypes, _EQUAL, result=_INT)
    _require(builder, same, _INT(1), message)
    _require(builder, word(_NDIM, _INT), _INT(kind.ndim), message)
    _require(builder, builder.and_(word(_FLAGS, _INT), flags), flags, message)
    shape = builder.load(word(_SHAPE, ir.ArrayType(WORD, kind.ndim).as_pointer()))
    return view_at(builder, word(_DATA), *cgutils.unpack_tuple(builder, shape))
