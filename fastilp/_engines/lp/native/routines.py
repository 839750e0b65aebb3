"""Kernels that are compiled once and called through an address, as a linker would arrange."""

import ctypes
import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin

from fastilp._engines.lp.native.spans import ADDRESS
from fastilp._engines.lp.native.structs import DTYPES, Struct, numba_type
from fastilp._kernel import kernel

Function = TypeVar("Function", bound=Callable[..., Any])


class _Routine:
    """One routine's compiled code, and the named cell in which callers find its address."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.kinds = [p.annotation for p in inspect.signature(function).parameters.values()]
        result = numba_type(function.__annotations__["return"])
        self.signature = result(*map(numba_type, self.kinds))
        self.checked = [
            (place, kind) for place, kind in enumerate(self.kinds) if kind not in (int, float, bool)
        ]
        self.entry: Any = None
        self.linked = False
        self.symbol = f"{function.__module__}.{function.__qualname__}.address"
        self.cell = ctypes.c_void_p()
        binding.add_symbol(self.symbol, ctypes.addressof(self.cell))

    def load(self) -> None:
        if self.entry is None:
            self.dispatcher = cast(Any, kernel(refcount=False)(self.function))
            self.dispatcher.compile(self.signature)
            code = self.dispatcher.overloads[self.signature.args]
            self.cell.value = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
            self.entry = code.entry_point

    def check(self, arguments: tuple[Any, ...]) -> None:
        """Compiled code trusts its arguments' memory layout."""
        for place, kind in self.checked:
            given = arguments[place]
            if isinstance(given, Struct):
                fits = type(given) is kind
            else:
                fits = given.dtype == DTYPES[kind] and given.ndim == 1 and given.flags.c_contiguous
            if not fits:
                raise TypeError(f"argument {place} of {self.function.__name__} must be {kind}")

    def lower_call(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        cell = builder.module.globals.get(self.symbol)
        address = builder.load(cell or ir.GlobalVariable(builder.module, ADDRESS, self.symbol))
        convention = context.call_conv
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
            convention.return_user_exc(builder, RuntimeError, (f"link {self.symbol} first",))
        shape = convention.get_function_type(sig.return_type, sig.args)
        callee = builder.bitcast(address, shape.as_pointer())
        status, result = convention.call_function(builder, callee, sig.return_type, sig.args, args)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result


def routine(function: Function) -> Function:
    """Compile a kernel for its annotated types only, and keep it out of its callers' code.

    It may not allocate, except with ``resized``. A call from Python links it and everything it
    calls; before an ordinary kernel calls it, pass that kernel to ``link``.
    """
    if numba.config.DISABLE_JIT:
        return function
    code = _Routine(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not code.linked:
            link(call)
        code.check(arguments)
        return code.entry(*arguments)

    call.__dict__["routine"] = code
    template = type(code.symbol, (ConcreteTemplate,), {"key": call, "cases": [code.signature]})
    infer_global(call, types.Function(template))
    lower_builtin(call, *code.signature.args)(code.lower_call)
    return cast(Function, call)


def link(*functions: Any) -> None:
    """Compile or load every routine that these routines and kernels can reach by name."""
    pending, seen, found = list(functions), set(), []
    while pending:
        item = pending.pop()
        code = item.__dict__.get("routine") if inspect.isfunction(item) else None
        if code is not None and not code.linked:
            source = code.function
        elif isinstance(item, numba.core.dispatcher.Dispatcher):
            source = item.py_func
        else:
            continue
        if source not in seen:
            seen.add(source)
            pending += map(source.__globals__.get, source.__code__.co_names)
            found += [code] if code else []
    for code in found:
        code.load()
    for code in found:  # only now: Ctrl-C may have cut the loading short
        code.linked = True
