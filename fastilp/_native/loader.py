"""Link stored machine code into the process, and make it callable. This needs no Numba."""

import ctypes
import pickle
from collections.abc import Callable, Iterable
from functools import cache, partial
from threading import RLock
from typing import Any, NoReturn

import numpy as np
from llvmlite import binding

from fastilp._base import clock
from fastilp._native import cache as stored
from fastilp._native.dependencies import dependencies
from fastilp._native.kernels import Kernel
from fastilp._native.records import Array
from fastilp._native.versions import numbas_internals

_METH_FASTCALL = 0x80

_lock = RLock()
_linked: set[Kernel] = set()
_unlinked: dict[Kernel, bytes] = {}  # compiled with others, but not needed yet


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_MethodDef), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


@cache
def linker() -> Any:
    """Return the LLVM engine that holds all kernels. It compiles nothing."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine()
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


def link(kernels: Iterable[Kernel]) -> None:
    """Load these kernels and all that they call, compiling any for which no stored code fits."""
    with clock.paused(), _lock:
        needed: dict[Kernel, None] = {}
        _add_callees_first(kernels, needed, set())
        for kernel in needed:
            if kernel not in _unlinked and (code := stored.read(kernel)):
                _unlinked[kernel] = code
        if missing := [kernel for kernel in needed if kernel not in _unlinked]:
            from fastilp._native.build import build

            _unlinked.update(build(missing, _linked | _unlinked.keys()))
        # In this order, Ctrl-C cannot leave the linker with a call to code that it lacks.
        for kernel in needed:
            linker().add_object_file(binding.ObjectFileRef.from_data(_unlinked.pop(kernel)))
            _linked.add(kernel)
        linker().finalize_object()


def _add_callees_first(kernels: Iterable[Kernel], order: dict, seen: set[Kernel]) -> None:
    for kernel in kernels:
        if kernel not in seen and kernel not in _linked:
            seen.add(kernel)
            _add_callees_first(dependencies(kernel).callees, order, seen)
            order[kernel] = None


def address_of(kernel: Kernel, suffix: str = "") -> int:
    """Return where a kernel's code is."""
    link([kernel])
    with _lock:
        return int(linker().get_function_address(kernel.symbol + suffix))


def export(*kernels: object) -> None:
    """Let users' own Numba code call these. Cached code does so unannounced, so load them."""
    with numbas_internals():
        from fastilp._native.compiler.objects import declare
    for kernel in kernels:
        if isinstance(kernel, Kernel):
            binding.add_symbol(kernel.symbol, address_of(kernel))
            declare(kernel)


def python_entry(kernel: Kernel) -> Callable[..., Any]:
    """Return a built-in function that checks its arguments and runs the kernel."""
    kinds = kernel.signature[0]
    if any(getattr(kind, "dimensions", ()) for kind in kinds):
        raise TypeError(f"Python cannot pass {kernel.symbol} a record that has dimensions")
    method = _MethodDef(kernel.symbol.encode(), address_of(kernel, ".python"), _METH_FASTCALL)
    expected = [(np.ndarray, k.dtype) if isinstance(k, Array) else (k, None) for k in kinds]
    # compiler/wrapper.py reads this tuple, which also keeps the method's definition alive.
    context = partial(_fail, kernel), *(item for pair in expected for item in pair), method
    return _new_function(method, context, None)


def _fail(kernel: Kernel, cause: int | bytes) -> NoReturn:
    """Raise a kernel's pickled exception, or say which argument is wrong: -1 for their number."""
    if isinstance(cause, bytes):
        exception, arguments, _ = pickle.loads(cause)
        raise exception(*arguments or ())
    function = kernel.py_func
    if cause < 0:
        raise TypeError(f"{function.__name__} takes {function.__code__.co_argcount} arguments")
    wanted = function.__annotations__[function.__code__.co_varnames[cause]]
    raise TypeError(f"argument {cause} of {function.__name__} must be a contiguous {wanted}")
