"""From a kernel to object code whose only outside symbols are kernels, libc and CPython."""

from collections.abc import Callable
from enum import IntEnum
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from llvmlite import binding
from numba.core import cgutils, types

from fastilp._native.cache import TRIPLE, target
from fastilp._native.compiler import arrays, packs  # noqa: F401 (they register their operations)
from fastilp._native.compiler.pipeline import njit
from fastilp._native.compiler.views import CONTEXT, compiles, declare_constructor, numba_type
from fastilp._native.compiler.wrapper import call_symbol, python_wrapper
from fastilp._native.kernels import Kernel
from fastilp._native.records import RecordClass

_IN_LIBC = {"numba_frexp": "frexp", "numba_ldexp": "ldexp"}


def object_code(kernel: Kernel, module: Any) -> bytes:
    """Assemble a kernel's module, with the function through which Python calls it."""
    if kernel.has_python_entry:
        wrapper = python_wrapper(kernel.symbol, _signature(kernel))
        module.link_in(binding.parse_assembly(str(wrapper)))
    return bytes(machine().emit_object(module))


def optimised(kernel: Kernel, exposed: Callable[[str], bool] = lambda symbol: False) -> Any:
    """Return a kernel's final LLVM module. Functions that are ``exposed`` keep their symbols."""
    dispatcher, signature = _dispatcher(kernel), _signature(kernel)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature.args]
    module = result.library._final_module.clone()
    module.get_function(result.fndesc.llvm_func_name).name = kernel.symbol
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration:
            value.name = _IN_LIBC.get(value.name, value.name)
        else:
            public = value.name == kernel.symbol or exposed(value.name)
            value.linkage = "external" if public else "internal"
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = binding.create_pass_builder(machine(), tuning)
    passes.getModulePassManager().run(module, passes)
    _check_outside_symbols(kernel, module)
    return module


@cache
def machine() -> Any:
    """Return LLVM's code generator."""
    reloc = "static" if TRIPLE.startswith("x86") else "default"
    family = binding.Target.from_triple(TRIPLE)
    return family.create_target_machine(*target(), opt=3, reloc=reloc, jit=True)


def _check_outside_symbols(kernel: Kernel, module: Any) -> None:
    """LLVM would end the process over a symbol that it cannot find when the code is loaded."""
    known = {callee.symbol for callee in kernel.callees}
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
    def emit(builder: Any, sig: Any, *values: Any) -> Any:
        status, result = call_symbol(builder, kernel.symbol, sig, values)
        with cgutils.if_unlikely(builder, status.is_error):
            CONTEXT.call_conv.return_status_propagate(builder, status)
        return result


@cache
def _dispatcher(kernel: Kernel) -> Any:
    """Return the kernel as an ``njit`` function, whose globals are what Numba can read."""
    source = kernel.py_func
    scope: dict[str, Any] = {"__name__": source.__module__, "print": _print}
    for path, value in kernel.globals.items():
        owner, _, name = path.rpartition(".")
        names = vars(scope.setdefault(owner, ModuleType(owner))) if owner else scope
        names[name] = _readable(value)
    function = FunctionType(source.__code__, scope, None, source.__defaults__)
    return njit(function, kernel.inline, kernel.reassoc)


def _readable(value: Any) -> Any:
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
def _emit_print(builder: Any, sig: Any, *values: Any) -> None:
    for kind, value in zip(sig.args, values, strict=True):
        if isinstance(kind, types.Number | types.Boolean):
            cgutils.printf(builder, "%.17g ", CONTEXT.cast(builder, value, kind, types.float64))
        else:
            cgutils.printf(builder, "%s ", builder.extract_value(value, 0))
    cgutils.printf(builder, "\n")
