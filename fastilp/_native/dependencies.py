"""What a kernel's machine code depends on, read from the live objects so that it is never stale.

That is its bytecode, its internal callees', the values of the constants they name, the layout of
their records, and only the signatures of the kernels that are compiled on their own.
"""

from enum import IntEnum
from functools import cache
from hashlib import blake2b
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from fastilp._native.kernels import Kernel
from fastilp._native.records import RecordClass

_NUMBERS = {int, float, bool}
_BUILT_IN = ("numpy", "math", "builtins")  # Numba knows these modules


class Namespace(dict[str, Any]):
    """The members that a kernel may read from a module, an enum or a class of settings."""


class Dependencies(NamedTuple):
    digest: str
    callees: list[Kernel]  # those with machine code of their own
    size: int  # of all the bytecode, which predicts the time to compile it


def digest(*parts: object) -> str:
    """Return a short digest of the text of the arguments."""
    return blake2b(repr(parts).encode(), digest_size=12).hexdigest()


@cache
def globals_of(kernel: Kernel) -> dict[str, Any]:
    """Return the globals that a kernel may read. The compiler sees these and no others."""
    names, scope = kernel.py_func.__code__.co_names, kernel.py_func.__globals__
    found = {name: scope[name] for name in names if name in scope}
    for name, value in found.items():
        if isinstance(value, ModuleType | type) and not isinstance(value, RecordClass):
            home = value.__name__ if isinstance(value, ModuleType) else value.__module__
            if home.partition(".")[0] not in _BUILT_IN:
                members = getattr(value, "__members__", None) or vars(value)
                found[name] = Namespace({n: members[n] for n in names if n in members})
    return found


@cache
def dependencies(kernel: Kernel) -> Dependencies:
    """Follow a kernel's internal callees, however deeply."""
    parts = [kernel]
    callees: dict[Kernel, None] = {}
    for part in parts:
        for callee in _callees(globals_of(part)):
            if not callee.internal:
                callees[callee] = None
            elif callee not in parts:
                parts.append(callee)
    size = sum(len(part.py_func.__code__.co_code) for part in parts)
    return Dependencies(digest(_interface(kernel), *map(_own_digest, parts)), list(callees), size)


def _callees(scope: dict[str, Any]) -> list[Kernel]:
    found = [value for value in scope.values() if type(value) is Kernel]
    return found + [k for v in scope.values() if type(v) is Namespace for k in _callees(v)]


@cache
def _own_digest(kernel: Kernel) -> str:
    function = kernel.py_func
    code = function.__code__
    constants = [None if c is function.__doc__ else _described(c) for c in code.co_consts]
    options = kernel.inline, kernel.reassoc, code.co_argcount, function.__defaults__
    return digest(code.co_code, code.co_names, constants, options, _described(globals_of(kernel)))


def _described(value: Any) -> Any:
    """Return something whose text is the same in every process, and differs when the value does."""
    if type(value) in _NUMBERS or value is None or isinstance(value, str | np.generic | IntEnum):
        return value
    if type(value) is Kernel:
        return value.symbol if value.internal else _interface(value)
    if isinstance(value, RecordClass):
        return _layout(value)
    if isinstance(value, np.dtype):
        return value.str
    if isinstance(value, dict):
        return [(name, _described(member)) for name, member in value.items()]
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_described(member) for member in value]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, CodeType):
        raise TypeError(f"{value.co_qualname}: a kernel cannot hold a function of its own")
    return getattr(value, "__name__", None) or repr(value)


@cache
def _interface(kernel: Kernel) -> str:
    return digest(kernel.symbol, _described(kernel.signature))


@cache
def _layout(record: RecordClass) -> str:
    fields = [
        (name, _described(kind), getattr(place, "shape", place))
        for name, (kind, place) in record.fields.items()
    ]
    return digest(record.dimensions, fields)
