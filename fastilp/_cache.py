"""An on-disk cache of compiled kernels that is never stale and safe to share between processes.

Numba's own cache notices edits only in a kernel's own file, and two processes can leave its index
pointing at each other's code. Here each compiled kernel is one atomically written file, named by a
digest of every source file it depends on, the compiler's settings and the processor.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^(?:from|import) (fastilp[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _scan(module: str) -> tuple[str, frozenset[str]]:
    """Return a digest of a module's source and the names it imports at top level."""
    path = _ROOT.joinpath(*module.split("."))
    files = [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
    if module == "fastilp" or not files:
        return "", frozenset()
    source = files[0].read_bytes()
    imported = set()
    for parent, names in _IMPORT.findall(source):
        imported.add(parent.decode())
        if _ROOT.joinpath(*parent.decode().split(".")).is_dir():
            imported.update(f"{parent.decode()}.{n}" for n in re.findall(r"\w+", names.decode()))
    return _digest(source), frozenset(imported)


@cache
def source_digest(module: str) -> str:
    """Return a digest of a module and of everything in fastilp that it imports, however deeply."""
    seen, pending = set(), {module}
    while pending:
        seen.add(name := pending.pop())
        pending |= _scan(name)[1] - seen
    return _digest([_scan(name)[0] for name in sorted(seen)])


class _Store:
    """Stands in for Numba's index and data files."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder = Path(folder)
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._source = source_digest(function.__module__)

    def _path(self, key: tuple[Any, ...]) -> Path:
        signature, processor = key[:2]
        settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS]
        versions = sys.version, numba.__version__, np.__version__
        variant = _digest(str(signature), processor, settings, versions)
        return self._folder / f"{self._stem}-{self._source}-{variant}.nbc"

    def load(self, key: tuple[Any, ...]) -> Any:
        try:
            return pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            _announce_compilation()
            return None

    def save(self, key: tuple[Any, ...], data: Any) -> None:
        with suppress(OSError):  # a full disk costs a later compilation, not this solve
            with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as file:
                file.write(serialize.dumps(data))
            os.chmod(file.name, 0o644)
            os.replace(file.name, self._path(key))
            for path in self._folder.glob(f"{self._stem}-*.nbc"):
                if self._source not in path.name:
                    path.unlink(missing_ok=True)

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._stem}-*.nbc"):
            path.unlink(missing_ok=True)


class _KernelCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Store(self._cache_path, function)

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):  # the folder may have become read-only since import
            super().save_overload(signature, data)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, target_context: Any) -> None:
        _announce_compilation()


def cache_for(function: Callable[..., Any]) -> Any:
    """Return the cache of one kernel: none if no folder is writable or the kernel is not ours."""
    if _scan(function.__module__)[0]:
        with suppress(RuntimeError, OSError):
            return _KernelCache(function)
    return _NoCache()


@cache
def _announce_compilation() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(
            "fastilp: compiling solver kernels for this processor. Later runs reuse them.",
            file=sys.stderr,
            flush=True,
        )
