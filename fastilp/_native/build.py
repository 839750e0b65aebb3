"""Compile the kernels for which no stored code fits, on every core."""

import gc
import pkgutil
import sys

from fastilp._base import clock, jobs
from fastilp._native import cache
from fastilp._native.compiler import numbas_internals
from fastilp._native.kernels import DECLARED, Kernel

_BYTECODE_PER_HELPER = 15_000  # some two seconds of compiling, which pays for starting one
_MOST_HELPERS = 15  # each holds its own Numba, of some 300 MB
_NOTICE = "compiling kernels for this processor and Python. Later runs reuse them."

_made: dict[Kernel, bytes] = {}  # in case it could not be stored


def build(missing: list[Kernel]) -> dict[Kernel, bytes]:
    """Return the code of these kernels, and store it with that of the others in their engines."""
    engines = {_engine(kernel) for kernel in missing}
    others = [k for k in [*DECLARED.values()] if _engine(k) in engines and _is_complete(k)]
    wanted = {*missing, *(k for k in others if not cache.read(k))} - _made.keys()
    symbols = [kernel.symbol for kernel in sorted(wanted, key=_size, reverse=True)]
    helpers = min(sum(map(_size, wanted)) // _BYTECODE_PER_HELPER, _MOST_HELPERS)
    sys.audit("fastilp.compile", True)  # so that whoever times a solve can stop the clock
    try:
        jobs.share(obtain, symbols, cache.folders(), helpers, _NOTICE, "kernels")
        # Whatever failed there is compiled again, so that its error is seen.
        return {kernel: _made.get(kernel) or _compile(kernel) for kernel in missing}
    finally:
        sys.audit("fastilp.compile", False)


def obtain(symbol: str, folder: str) -> None:
    """Read a kernel's code, or compile it into the folder. A helper imports only fastilp's own."""
    ours = symbol.startswith("fastilp.") and symbol not in DECLARED
    kernel = pkgutil.resolve_name(symbol) if ours else DECLARED[symbol]
    stored = cache.read(kernel, folder)
    _made[kernel] = stored or _made.get(kernel) or _compile(kernel)
    if not stored:
        cache.write(kernel, _made[kernel], folder)


def _engine(kernel: Kernel) -> tuple[str, ...]:
    return tuple(kernel.py_func.__module__.split(".")[:3])


def _is_complete(kernel: Kernel) -> bool:
    """Another thread may be in the middle of importing the kernel's module."""
    return not getattr(kernel.py_func.__globals__.get("__spec__"), "_initializing", False)


def _size(kernel: Kernel) -> int:
    """The length of its bytecode predicts the time to compile it."""
    return sum(len(part.py_func.__code__.co_code) for part in kernel.parts)


def _compile(kernel: Kernel) -> bytes:
    gc.collect(0)  # what the last kernel left behind, as the collector is resting
    with clock.paused(), numbas_internals():
        from fastilp._native.compiler.objects import object_code, optimised

        return object_code(kernel, optimised(kernel))
