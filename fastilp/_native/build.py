"""Compile the kernels for which no stored code fits, on every core.

Each kernel has a lock. This process, its helpers, and any other process that happens to need the
same kernels all take whichever is free, so each is compiled once between them.
"""

import gc
import os
import pkgutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from importlib import import_module

from filelock import FileLock, Timeout

from fastilp._base import clock
from fastilp._base.processors import processor_count
from fastilp._native import cache
from fastilp._native.dependencies import dependencies
from fastilp._native.kernels import DECLARED, Kernel
from fastilp._native.versions import numbas_internals

_BYTECODE_PER_HELPER = 15_000  # some two seconds of compiling, which pays for starting one
_MOST_HELPERS = 15  # each holds its own Numba, of some 300 MB
_HELPER = "import sys; sys.path[:] = {!r}; import {} as build; build.help_with(*sys.argv[1:])"


def all_kernels() -> list[Kernel]:
    """Import every module that declares a kernel, and return those compiled on their own."""
    for package in ("fastilp._engines", "fastilp.formats"):
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)
    return [kernel for symbol, kernel in DECLARED.items() if symbol.startswith("fastilp.")]


def build(missing: list[Kernel], present: Collection[Kernel]) -> dict[Kernel, bytes]:
    """Return the code of these kernels, and of the others in their engines that lack it."""
    engines = {_engine(kernel) for kernel in missing}
    others = [k for k in [*DECLARED.values()] if _engine(k) in engines and _is_complete(k)]
    wanted = {*missing, *(k for k in others if k not in present and not cache.read(k))}
    queue = sorted(wanted, key=lambda kernel: (-dependencies(kernel).size, kernel.symbol))
    with ExitStack() as stack:
        sys.audit("fastilp.compile", True)  # so that whoever times a solve can stop the clock
        stack.callback(sys.audit, "fastilp.compile", False)
        folder = _writable_folder() or stack.enter_context(tempfile.TemporaryDirectory())
        _start_helpers(queue, folder, stack)
        codes: dict[Kernel, bytes] = {}
        stack.callback(_show, "\n")
        _show("fastilp: compiling kernels for this processor and Python. Later runs reuse them.\n")
        for kernel, code in _work_through(queue, missing, folder):
            codes[kernel] = code
            _show(f"\rfastilp: {len(codes)} of {len(queue)} kernels")
        return codes


def help_with(folder: str, *symbols: str) -> None:
    """Compile into a folder, as a helper process. It all comes from the files as they are now."""
    for symbol in symbols:
        import_module(symbol.rpartition(".")[0])
    for _ in _work_through([DECLARED[symbol] for symbol in symbols], (), folder):
        pass


def _engine(kernel: Kernel) -> tuple[str, ...]:
    return tuple(kernel.py_func.__module__.split(".")[:3])


def _is_complete(kernel: Kernel) -> bool:
    """Another thread may be in the middle of importing the kernel's module."""
    return not getattr(kernel.py_func.__globals__.get("__spec__"), "_initializing", False)


def _writable_folder() -> str | None:
    for folder in cache.folders():
        with suppress(OSError):
            os.makedirs(os.path.join(folder, "locks"), exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _start_helpers(queue: list[Kernel], folder: str, stack: ExitStack) -> None:
    """Whatever a helper fails to do is done here afterwards, where its error can be seen."""
    ours = [kernel for kernel in queue if kernel.symbol.startswith("fastilp.")]
    worth = sum(dependencies(kernel).size for kernel in ours) // _BYTECODE_PER_HELPER
    if "python" not in os.path.basename(sys.executable or "").lower():  # frozen or embedded
        return
    script = _HELPER.format(list(map(str, sys.path)), __name__)
    command = [sys.executable, "-c", script, folder, *(kernel.symbol for kernel in ours)]
    quiet = subprocess.DEVNULL
    for _ in range(min(processor_count() - 1, len(ours) - 1, worth, _MOST_HELPERS)):
        with suppress(OSError):
            helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            stack.enter_context(helper)
            stack.callback(helper.kill)


def _work_through(
    queue: list[Kernel], needed: Collection[Kernel], folder: str
) -> Iterator[tuple[Kernel, bytes]]:
    """Yield each kernel's code: first those that nobody else is compiling, then wait for theirs."""
    turns = [(kernel, False) for kernel in queue]
    for kernel, wait in turns:
        try:
            yield kernel, _obtain(kernel, folder, wait)
        except Timeout:
            turns.append((kernel, True))
        except Exception:
            if kernel in needed:  # otherwise its error can wait until it is called
                raise


def _obtain(kernel: Kernel, folder: str, wait: bool) -> bytes:
    with ExitStack() as stack:
        lock = FileLock(os.path.join(folder, "locks", kernel.symbol.replace("<locals>", "")))
        try:
            stack.enter_context(lock.acquire(blocking=wait))
        except Timeout:
            raise
        except (OSError, NotImplementedError):
            pass  # without locks, the worst is that two processes compile the same kernel
        if not (code := cache.read(kernel, folder)):
            cache.write(kernel, code := _compile(kernel), folder)
        return code


def _compile(kernel: Kernel) -> bytes:
    gc.collect(0)  # what the last kernel left behind, as the collector is resting
    with clock.paused(), numbas_internals():
        from fastilp._native.compiler.objects import object_code

        return object_code(kernel, cache.own_target())


def _show(text: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(text, end="", file=sys.stderr, flush=True)
