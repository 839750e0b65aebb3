"""Stored machine code: one file for each kernel, named by all that the code depends on.

A file ends with a checksum, so one that is damaged or half written is not used.
"""

import os
import sys
from contextlib import suppress
from functools import cache
from zlib import crc32

import llvmlite
from llvmlite import binding

from fastilp._native.kernels import Kernel, digest_of

BOUNDSCHECK = os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")
TRIPLE = binding.get_process_triple()

_HERE = os.path.dirname(__file__)
BUILT = os.path.join(_HERE, "built")  # filled when a wheel is built, for this processor:
PORTABLE_CPU = "x86-64-v3" if TRIPLE.startswith("x86_64") else "generic"
_X86_64_V3 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.1 sse4.2 ssse3 xsave"
_VERSIONS_KEPT = 30  # of one kernel, so that going back and forth between edits compiles nothing


@cache
def target() -> tuple[str, str]:
    """Return the processor to make code for, and its features: the wheel's, if that runs here."""
    cpu, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if not cpu and features is None:
        with suppress(RuntimeError):  # LLVM cannot list them on every system
            features = binding.get_host_cpu_features().flatten()
    lacking = {f"+{name}" for name in _X86_64_V3.split()} - {*(features or "").split(",")}
    if not cpu and os.path.isdir(BUILT) and (PORTABLE_CPU == "generic" or not lacking):
        return PORTABLE_CPU, ""
    return cpu or binding.get_host_cpu_name(), features or ""


@cache
def folders() -> list[str]:
    """Return where code is looked for, after BUILT. The first that can be written gets new code."""
    if chosen := os.environ.get("FASTILP_CACHE_DIR"):
        return [chosen]
    if numbas := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(numbas, "fastilp")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [os.path.join(_HERE, "__pycache__", "kernels"), os.path.join(home, "fastilp")]


@cache
def _toolchain() -> str:
    """Return a digest of what all kernels' code depends on. Each llvmlite goes with one Numba."""
    compiler, sources = os.path.join(_HERE, "compiler"), []
    for name in sorted(name for name in os.listdir(compiler) if name.endswith(".py")):
        with open(os.path.join(compiler, name), "rb") as file:
            sources.append(crc32(file.read()))
    python = sys.implementation.cache_tag, object.__basicsize__
    return digest_of(sources, TRIPLE, llvmlite.__version__, python, target(), BOUNDSCHECK)


def _name(kernel: Kernel) -> str:
    stem = kernel.symbol.removeprefix("fastilp._engines.").replace("<locals>", "")
    return f"{stem}-{digest_of(_toolchain(), [part.digest for part in kernel.parts])}.o"


def _checksum(name: str, code: bytes) -> bytes:
    return crc32(code, crc32(name.encode())).to_bytes(4, "little")


def read(kernel: Kernel, *other_folders: str) -> bytes:
    """Return a kernel's object code, or nothing if no undamaged copy fits this process."""
    name = _name(kernel)
    for folder in (BUILT, *folders(), *other_folders):
        with suppress(OSError), open(f"{folder}/{name}", "rb", buffering=0) as file:
            stored = file.read()
            if stored[-4:] == _checksum(name, stored[:-4]):
                return stored[:-4]
    return b""


def write(kernel: Kernel, code: bytes, folder: str) -> None:
    """Store object code, and delete the kernel's oldest versions."""
    name = _name(kernel)
    with open(os.path.join(folder, name), "wb") as file:
        file.write(code + _checksum(name, code))
    stem = name[: name.rindex("-") + 1]
    versions = [old.path for old in os.scandir(folder) if old.name.startswith(stem)]
    for path in sorted(versions, key=os.path.getmtime)[:-_VERSIONS_KEPT]:
        os.remove(path)
