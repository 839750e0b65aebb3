"""Compile every engine ahead of time."""

from os.path import dirname
from time import perf_counter
from typing import Any


def warmup(*, log: bool = False) -> None:
    """Compile and store every kernel that has no stored code, so that no later solve has to.

    A wheel holds all of it already. This is for an editable install, or a container's build.

    Args:
        log: Print how long it took.

    Example:
        >>> fastilp.warmup()
    """
    from compileall import compile_dir

    from fastilp._native.loader import link

    started, kernels = perf_counter(), all_kernels()
    link(kernels)
    compile_dir(dirname(dirname(__file__)), quiet=2)  # even under PYTHONDONTWRITEBYTECODE
    if log:
        print(f"{len(kernels)} kernels: ready in {perf_counter() - started:.1f} s", flush=True)


def all_kernels() -> list[Any]:
    """Import every module that declares a kernel, and return those compiled on their own."""
    from importlib import import_module
    from pkgutil import walk_packages

    from fastilp._native.kernels import DECLARED

    for package in ("fastilp._engines", "fastilp.formats"):
        for module in walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)
    return [kernel for symbol, kernel in DECLARED.items() if symbol.startswith("fastilp.")]
