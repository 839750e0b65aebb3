"""The C function through which Python calls a kernel: ``(context, arguments, count) -> result``.

It uses only CPython's stable functions and the leading fields of NumPy's and ctypes' objects. A
call through ctypes would cost a microsecond for each array.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from fastilp._native.compiler.arrays import ADDRESS, WORD, SpanType, pack_up

_INT = cgutils.int32_t
# An object's words, counted from the end of Python's header. Only arrays have the last four.
_TYPE, _DATA, _NDIM, _SHAPE, _DTYPE, _FLAGS = -1, 0, 1, 2, 5, 6
_CONTIGUOUS_AND_ALIGNED = 0x101
_EQUAL = 2


def python_wrapper(context: Any, symbol: str, sig: Any) -> Any:
    """Return a module that defines ``symbol.python``. loader.python_entry makes its context."""
    module = context.create_module(symbol)
    shape = ir.FunctionType(ADDRESS, [ADDRESS, ADDRESS.as_pointer(), WORD])
    _Wrapper(context, ir.Function(module, shape, f"{symbol}.python")).emit(symbol, sig)
    return module


def call_symbol(context: Any, builder: Any, symbol: str, sig: Any, values: Any) -> Any:
    """Emit a call that the linker resolves. Return its status and its result."""
    shape = context.call_conv.get_function_type(sig.return_type, sig.args)
    callee = cgutils.get_or_insert_function(builder.module, shape, symbol)
    return context.call_conv.call_function(builder, callee, sig.return_type, sig.args, values)


class _Wrapper:
    def __init__(self, context: Any, function: Any) -> None:
        self.context, self.function = context, function
        self.builder = ir.IRBuilder(function.append_basic_block())

    def emit(self, symbol: str, sig: Any) -> None:
        builder, (_, objects, count) = self.builder, self.function.args
        self.require(builder.icmp_signed("==", count, WORD(len(sig.args))), -1)
        values = [
            self.argument(builder.load(builder.gep(objects, [WORD(k)])), kind, k)
            for k, kind in enumerate(sig.args)
        ]
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, self.api("PyErr_Occurred"))):
            builder.ret(ADDRESS(None))
        thread = self.api("PyEval_SaveThread")
        status, result = call_symbol(self.context, builder, symbol, sig, values)
        self.api("PyEval_RestoreThread", thread, result=ir.VoidType())
        with cgutils.if_unlikely(builder, status.is_error):
            pickled = builder.load(status.excinfoptr)
            text, size = (builder.extract_value(pickled, k) for k in (0, 1))
            self.fail("N", self.api("PyBytes_FromStringAndSize", text, builder.zext(size, WORD)))
        builder.ret(self.api("Py_BuildValue", *self.boxed(sig.return_type, result), fixed=1))

    def api(self, name: str, *values: Any, result: Any = ADDRESS, fixed: Any = None) -> Any:
        """Call CPython. A function with ``fixed`` parameters takes any number after them."""
        module = self.builder.module
        text = self.context.insert_const_string
        values = tuple(text(module, v) if isinstance(v, str) else v for v in values)
        shape = ir.FunctionType(result, [v.type for v in values[:fixed]], fixed is not None)
        return self.builder.call(cgutils.get_or_insert_function(module, shape, name), values)

    def from_context(self, k: int) -> Any:
        return self.api("PyTuple_GetItem", self.function.args[0], WORD(k))

    def fail(self, form: str, cause: Any) -> None:
        failure = self.from_context(0)
        self.builder.ret(self.api("PyObject_CallFunction", failure, form, cause, fixed=2))

    def require(self, condition: Any, position: int) -> None:
        with cgutils.if_unlikely(self.builder, self.builder.not_(condition)):
            self.fail("L", WORD(position))

    def argument(self, item: Any, kind: Any, position: int) -> Any:
        builder = self.builder

        def word(number: int, stored: Any = ADDRESS) -> Any:
            place = builder.gep(item, [WORD(object.__basicsize__ + 8 * number)])
            return builder.load(builder.bitcast(place, stored.as_pointer()))

        def require_equal(a: Any, b: Any) -> None:
            self.require(builder.icmp_unsigned("==", a, b), position)

        if kind == types.boolean:
            return builder.trunc(self.api("PyObject_IsTrue", item, result=_INT), cgutils.bool_t)
        if kind == types.float64:
            return self.api("PyFloat_AsDouble", item, result=ir.DoubleType())
        if kind == types.int64:
            return self.api("PyLong_AsLongLong", item, result=WORD)
        require_equal(word(_TYPE), self.from_context(1 + 2 * position))
        if not isinstance(kind, SpanType):
            return pack_up(builder, word(_DATA))
        dtypes = word(_DTYPE), self.from_context(2 + 2 * position), _INT(_EQUAL)
        require_equal(self.api("PyObject_RichCompareBool", *dtypes, result=_INT), _INT(1))
        require_equal(word(_NDIM, _INT), _INT(kind.ndim))
        layout = _INT(_CONTIGUOUS_AND_ALIGNED)
        require_equal(builder.and_(word(_FLAGS, _INT), layout), layout)
        shape = word(_SHAPE, WORD.as_pointer())
        sides = [builder.load(builder.gep(shape, [WORD(k)])) for k in range(kind.ndim)]
        return pack_up(builder, word(_DATA), *sides)

    def boxed(self, kind: Any, value: Any) -> list[Any]:
        """Return the arguments with which Py_BuildValue makes a result."""
        if isinstance(kind, types.BaseTuple):
            values = cgutils.unpack_tuple(self.builder, value, len(kind))
            parts = [self.boxed(*pair) for pair in zip(kind, values, strict=True)]
            return [f"({''.join(part[0] for part in parts)})", *(part[1] for part in parts)]
        if kind == types.boolean:
            return ["N", self.api("PyBool_FromLong", self.builder.zext(value, WORD))]
        return [""] if kind == types.none else ["d" if kind == types.float64 else "L", value]
