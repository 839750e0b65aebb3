"""Stored machine code: one file for each kernel, named by all that the code depends on.

A file ends with a checksum and is written atomically, so it is either right or not used.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple
from zlib import crc32

import llvmlite
from llvmlite import binding

from fastilp._native.dependencies import dependencies, digest
from fastilp._native.kernels import Kernel

BOUNDSCHECK = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")

_HERE = os.path.dirname(__file__)
BUILT = os.path.join(_HERE, "built")  # filled when a wheel is built
_X86_64_V3 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.1 sse4.2 ssse3 xsave"
_VERSIONS_KEPT = 30  # of one kernel, so that going back and forth between edits compiles nothing


class Target(NamedTuple):
    """The processor that code is made for, in LLVM's words."""

    cpu: str
    features: str = ""


@cache
def portable_target() -> Target:
    """Return what wheels are built for."""
    return Target("x86-64-v3" if binding.get_process_triple().startswith("x86_64") else "generic")


@cache
def own_target() -> Target:
    """Return what this process compiles for: its own processor, unless Numba's variables differ."""
    cpu, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if not cpu and features is None:
        with suppress(RuntimeError):  # LLVM cannot list them on every system
            features = binding.get_host_cpu_features().flatten()
    return Target(cpu or binding.get_host_cpu_name(), features or "")


@cache
def folders() -> list[str]:
    """Return where compiled code is looked for. The first that can be written gets new code."""
    if chosen := os.environ.get("FASTILP_CACHE_DIR"):
        return [chosen]
    if numbas := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(numbas, "fastilp")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [os.path.join(_HERE, "__pycache__", "kernels"), os.path.join(home, "fastilp")]


@cache
def _can_run_built_code() -> bool:
    if not os.path.isdir(BUILT):
        return False
    own, needed = own_target(), {f"+{feature}" for feature in _X86_64_V3.split()}
    if os.environ.get("NUMBA_CPU_NAME"):
        return own == portable_target()
    return portable_target().cpu == "generic" or needed <= set(own.features.split(","))


@cache
def _toolchain(target: Target) -> str:
    """Return a digest of what all kernels' code depends on. Each llvmlite goes with one Numba."""
    compiler, sources = os.path.join(_HERE, "compiler"), []
    for name in sorted(name for name in os.listdir(compiler) if name.endswith(".py")):
        with open(os.path.join(compiler, name), "rb") as file:
            sources.append(crc32(file.read()))
    python = sys.implementation.cache_tag, object.__basicsize__
    system = binding.get_process_triple(), llvmlite.__version__, python
    return digest(sources, system, target, BOUNDSCHECK)


def _name(kernel: Kernel, target: Target) -> str:
    stem = kernel.symbol.removeprefix("fastilp._engines.").replace("<locals>", "")
    return f"{stem}-{digest(dependencies(kernel).digest, _toolchain(target))}.o"


def _checksum(name: str, code: bytes) -> bytes:
    return crc32(code, crc32(name.encode())).to_bytes(4, "little")


def _places(kernel: Kernel, extra: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if _can_run_built_code():
        yield BUILT, _name(kernel, portable_target())
    name = _name(kernel, own_target())
    yield from ((folder, name) for folder in (*extra, *folders()))


def read(kernel: Kernel, *extra_folders: str) -> bytes | None:
    """Return a kernel's object code, if an undamaged copy fits this process."""
    for folder, name in _places(kernel, extra_folders):
        with suppress(OSError), open(f"{folder}/{name}", "rb", buffering=0) as file:
            stored = file.read()
            if stored[-4:] == _checksum(name, stored[:-4]):
                return stored[:-4]
    return None


def write(kernel: Kernel, code: bytes, folder: str) -> None:
    """Store object code, and delete the kernel's oldest versions."""
    name = _name(kernel, own_target())
    partial = os.path.join(folder, f"{name}.{os.urandom(4).hex()}")
    with suppress(OSError):  # a full disk costs a later compilation, not this solve
        with open(partial, "wb") as file:
            file.write(code + _checksum(name, code))
        os.replace(partial, os.path.join(folder, name))
        stem = name[: name.rindex("-") + 1]
        versions = [entry.path for entry in os.scandir(folder) if entry.name.startswith(stem)]
        for path in sorted(versions, key=os.path.getmtime)[:-_VERSIONS_KEPT]:
            os.remove(path)
