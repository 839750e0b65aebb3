"""What a kernel's machine code depends on, read from the live objects so that it is never stale.

That is its bytecode, its internal callees', the values of the constants they name, the layout of
their records, and only the signatures of the kernels that are compiled on their own.
"""

from _blake2 import blake2b  # hashlib's own, without the 4 ms that it takes to load OpenSSL
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from fastilp._native.kernels import Kernel
from fastilp._native.records import Array, RecordClass

_PLAIN = {int, float, bool, str, type(None)}
_KINDS = (RecordClass, Array, np.dtype)
_NAMESPACES = (ModuleType, type)
_BUILT_IN = ("numpy", "math", "builtins")  # Numba knows these modules


class Namespace(dict[str, Any]):
    """The members that a kernel may read from a module, an enum or a class of settings."""


class Dependencies(NamedTuple):
    digest: str
    callees: list[Kernel]  # those with machine code of their own
    size: int  # of all the bytecode, which predicts the time to compile it


def digest(*parts: object, data: bytes = b"") -> str:
    """Return a short digest of the parts' text, and the data."""
    return blake2b(repr(parts).encode() + data, digest_size=12).hexdigest()


@cache
def globals_of(kernel: Kernel) -> dict[str, Any]:
    """Return the globals that a kernel may read. The compiler sees these and no others."""
    names, scope = kernel.py_func.__code__.co_names, kernel.py_func.__globals__
    found = {name: scope[name] for name in names if name in scope}
    for name, value in found.items():
        if isinstance(value, _NAMESPACES) and not isinstance(value, RecordClass):
            home = value.__name__ if isinstance(value, ModuleType) else value.__module__
            if home.partition(".")[0] not in _BUILT_IN:
                members = getattr(value, "__members__", None) or vars(value)
                named = ((n, members[n]) for n in names if n in members)
                found[name] = Namespace(pair for pair in named if type(pair[1]) is not ModuleType)
    return found


@cache
def _callees(kernel: Kernel) -> list[Kernel]:
    scope = globals_of(kernel)
    spaces = scope, *(value for value in scope.values() if type(value) is Namespace)
    return [value for space in spaces for value in space.values() if type(value) is Kernel]


@cache
def dependencies(kernel: Kernel) -> Dependencies:
    """Follow a kernel's internal callees, however deeply."""
    parts = [kernel]
    callees: dict[Kernel, None] = {}
    for part in parts:
        for callee in _callees(part):
            if not callee.internal:
                callees[callee] = None
            elif callee not in parts:
                parts.append(callee)
    size = sum(len(part.py_func.__code__.co_code) for part in parts)
    return Dependencies(digest(_interface(kernel), *map(_own_digest, parts)), list(callees), size)


@cache
def _own_digest(kernel: Kernel) -> str:
    function = kernel.py_func
    code = function.__code__
    constants = code.co_consts[1:] if function.__doc__ else code.co_consts
    options = kernel.inline, kernel.reassoc, code.co_argcount, function.__defaults__
    names = " ".join(code.co_names)
    return digest(names, constants, options, _described(globals_of(kernel)), data=code.co_code)


def _described(value: Any) -> Any:
    """Return something whose text is the same in every process, and differs when the value does."""
    if type(value) in _PLAIN:
        return value
    if type(value) is Kernel:
        return value.symbol if value.internal else _interface(value)
    if isinstance(value, dict):
        return [(name, _described(member)) for name, member in value.items()]
    if isinstance(value, _KINDS):
        return _layout(value)
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_described(member) for member in value]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, digest(data=value.tobytes())
    return getattr(value, "__name__", None) or repr(value)


@cache
def _interface(kernel: Kernel) -> str:
    return digest(kernel.symbol, _described(kernel.signature))


@cache
def _layout(kind: Any) -> str:
    if isinstance(kind, Array):
        return f"{_layout(kind.item)}[{kind.ndim}]"
    if isinstance(kind, np.dtype):
        return kind.str
    fields = [(name, _layout(k), getattr(at, "shape", at)) for name, (k, at) in kind.fields.items()]
    return digest(kind.dimensions, fields)
