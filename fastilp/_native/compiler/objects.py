"""From a kernel to object code whose only outside symbols are kernels, libc and CPython."""

from collections.abc import Callable
from enum import IntEnum
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from llvmlite import binding
from numba.core import cgutils, types

from fastilp._native.cache import Target
from fastilp._native.compiler import packs  # noqa: F401 (it registers its types)
from fastilp._native.compiler.arrays import compiles
from fastilp._native.compiler.pipeline import compiling, njit
from fastilp._native.compiler.records import declare_constructor, numba_type
from fastilp._native.compiler.wrapper import call_symbol, python_wrapper
from fastilp._native.dependencies import Namespace, dependencies, globals_of
from fastilp._native.kernels import Kernel
from fastilp._native.records import RecordClass

_IN_LIBC = {"numba_frexp": "frexp", "numba_ldexp": "ldexp"}

_dispatchers: dict[Kernel, Any] = {}


def object_code(kernel: Kernel, target: Target) -> bytes:
    """Compile a kernel, with the function through which Python calls it."""
    return with_wrapper(kernel, optimised(kernel, target), target)


def with_wrapper(kernel: Kernel, module: Any, target: Target) -> bytes:
    """Return the object code of a kernel's module."""
    if not any(getattr(kind, "dimensions", ()) for kind in kernel.signature[0]):
        context = _dispatcher(kernel).targetctx
        wrapper = python_wrapper(context, kernel.symbol, _signature(kernel))
        module.link_in(binding.parse_assembly(str(wrapper)))
    return bytes(machine(target).emit_object(module))


def optimised(kernel: Kernel, target: Target, exposed: Callable[[str], bool] | None = None) -> Any:
    """Return a kernel's final LLVM module. Functions that are ``exposed`` keep their symbols."""
    with compiling():
        dispatcher, signature = _dispatcher(kernel), _signature(kernel)
        dispatcher.compile(signature)
    result = dispatcher.overloads[signature.args]
    module = result.library._final_module.clone()
    module.get_function(result.fndesc.llvm_func_name).name = kernel.symbol
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration:
            value.name = _IN_LIBC.get(value.name, value.name)
        else:
            public = value.name == kernel.symbol or (exposed and exposed(value.name))
            value.linkage = "external" if public else "internal"
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = binding.create_pass_builder(machine(target), tuning)
    passes.getModulePassManager().run(module, passes)
    _check_outside_symbols(kernel, module)
    return module


@cache
def machine(target: Target) -> Any:
    """Return LLVM's code generator for a processor."""
    triple = binding.get_process_triple()
    return binding.Target.from_triple(triple).create_target_machine(
        *target, opt=3, reloc="static" if triple.startswith("x86") else "default", jit=True
    )


def _check_outside_symbols(kernel: Kernel, module: Any) -> None:
    """LLVM would end the process over a symbol that it cannot find when the code is loaded."""
    known = {callee.symbol for callee in dependencies(kernel).callees}
    for value in (*module.functions, *module.global_variables):
        name = value.name
        foreign = value.is_declaration and name not in known and not name.startswith("llvm.")
        if foreign and (name.startswith(("numba", "NRT")) or not binding.address_of_symbol(name)):
            raise TypeError(f"{kernel.symbol} needs {name}, which only Numba's runtime has")


def _signature(kernel: Kernel) -> Any:
    parameters, result = kernel.signature
    return numba_type(result)(*map(numba_type, parameters))


@cache
def declare(kernel: Kernel) -> None:
    """Let compiled code call a kernel by its symbol, without holding a copy of it."""
    signature = _signature(kernel)

    @compiles(kernel, lambda *_: (signature.return_type, *signature.args))
    def emit(context: Any, builder: Any, sig: Any, *values: Any) -> Any:
        status, result = call_symbol(context, builder, kernel.symbol, sig, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result


def _dispatcher(kernel: Kernel) -> Any:
    """Return the kernel as an ``njit`` function, whose globals are what Numba can read."""
    if kernel not in _dispatchers:
        source = kernel.py_func
        scope = {"__name__": source.__module__, "print": _print}
        function = FunctionType(source.__code__, scope, None, source.__defaults__)
        _dispatchers[kernel] = njit(function, kernel.inline, kernel.reassoc)
        scope.update({name: _readable(value) for name, value in globals_of(kernel).items()})
    return _dispatchers[kernel]


def _readable(value: Any) -> Any:
    if isinstance(value, Namespace):
        module = ModuleType("constants")
        vars(module).update({name: _readable(member) for name, member in value.items()})
        return module
    if isinstance(value, Kernel):
        if value.internal:
            return _dispatcher(value)
        declare(value)
    elif isinstance(value, RecordClass):
        declare_constructor(value)
    return int(value) if isinstance(value, IntEnum) else value


def _print(*values: Any) -> None:
    """Stands in for ``print`` of numbers and fixed text, since Numba's needs its runtime."""


@compiles(_print, lambda *args: (types.none, *args))
def _emit_print(context: Any, builder: Any, sig: Any, *values: Any) -> None:
    for kind, value in zip(sig.args, values, strict=True):
        if isinstance(kind, types.Number | types.Boolean):
            cgutils.printf(builder, "%.17g ", context.cast(builder, value, kind, types.float64))
        else:
            cgutils.printf(builder, "%s ", builder.extract_value(value, 0))
    cgutils.printf(builder, "\n")
