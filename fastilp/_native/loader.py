"""Link stored machine code into the process, and make it callable. This needs no Numba."""

import ctypes
import pickle
import struct
from collections.abc import Callable
from functools import cache
from threading import RLock
from typing import Any, NoReturn

import numpy as np
from llvmlite import binding

from fastilp._base import clock
from fastilp._native.cache import TRIPLE, read
from fastilp._native.kernels import Kernel
from fastilp._native.records import Array

_METH_FASTCALL = 0x80
_Maker = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_char_p, ctypes.py_object, ctypes.c_void_p)
_new_function = _Maker(("PyCFunction_NewEx", ctypes.pythonapi))

_lock = RLock()
_linked: set[Kernel] = set()


@cache
def linker() -> Any:
    """Return the LLVM engine that holds all kernels. It compiles nothing."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    binding.add_symbol("_Py_NoneStruct", id(None))  # not every system lets LLVM look data up
    machine = binding.Target.from_triple(TRIPLE).create_target_machine()
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


def link(kernels: list[Kernel]) -> None:
    """Load these kernels and all that they call, compiling any for which no stored code fits."""
    with clock.paused(), _lock:
        codes = _read_callees_first(kernels, {})
        if missing := [kernel for kernel, code in codes.items() if not code]:
            from fastilp._native.build import build

            codes |= build(missing)
        # In this order, Ctrl-C cannot leave the linker with a call to code that it lacks.
        for kernel, code in codes.items():
            linker().add_object_file(binding.ObjectFileRef.from_data(code))
            _linked.add(kernel)
        linker().finalize_object()


def _read_callees_first(kernels: list[Kernel], codes: dict[Kernel, bytes]) -> dict[Kernel, bytes]:
    for kernel in kernels:
        if kernel not in codes and kernel not in _linked:
            _read_callees_first(kernel.callees, codes)
            codes[kernel] = read(kernel)
    return codes


def _address_of(kernel: Kernel, symbol: str) -> int:
    with _lock:
        link([kernel])
        return int(linker().get_function_address(symbol))


def export(*kernels: object) -> None:
    """Let users' own Numba code call these. Cached code does so unannounced, so load them."""
    from fastilp._native.compiler import numbas_internals

    with numbas_internals():
        from fastilp._native.compiler.objects import declare
    for kernel in kernels:
        if isinstance(kernel, Kernel):
            binding.add_symbol(kernel.symbol, _address_of(kernel, kernel.symbol))
            declare(kernel)


def python_entry(kernel: Kernel) -> Callable[..., Any]:
    """Return a built-in function that checks its arguments and runs the kernel."""
    name = ctypes.create_string_buffer(kernel.symbol.encode())
    address = _address_of(kernel, f"{kernel.symbol}.python")
    method = struct.pack("PPiP", ctypes.addressof(name), address, _METH_FASTCALL, 0)
    # compiler/wrapper.py reads this tuple, which also keeps that PyMethodDef alive.
    context: list[Any] = [_fail]
    for kind in kernel.signature[0]:
        context += (np.ndarray, np.dtype(kind.item)) if isinstance(kind, Array) else (kind, None)
    return _new_function(method, (*context, name, method), None)


def _fail(cause: str | bytes) -> NoReturn:
    """Say what is wrong with the arguments, or raise a kernel's own pickled exception."""
    if isinstance(cause, str):
        raise TypeError(cause)
    exception, arguments, _ = pickle.loads(cause)
    raise exception(*arguments or ())
