"""The one decorator that every kernel goes through, and what a kernel's machine code depends on.

That is its bytecode, its internal callees', the values of the constants they name, the layout of
their records, and only the signatures of its other callees. All of it is read from the live
objects, so it is never stale.
"""

from _blake2 import blake2b  # hashlib's own, without the 4 ms that it takes to load OpenSSL
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from types import ModuleType
from typing import Any, TypeVar, overload

import numpy as np

from fastilp._base import clock
from fastilp._native.records import INTERPRETED, RecordClass, kind_of

Function = TypeVar("Function", bound=Callable[..., Any])

# Every kernel with machine code of its own, in the modules imported so far.
DECLARED: dict[str, "Kernel"] = {}
_BUILT_IN = ("numpy", "math", "builtins")  # Numba knows these modules


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: bool) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: bool) -> Any:
    """Declare a ``numba.njit`` function that runs without the GIL, with IEEE inf and nan.

    It cannot allocate, except with ``resized``. By default it is compiled and stored on its own,
    for its annotated types, and Python and other kernels call that code. The options are:

    internal: only kernels call it, and it is compiled into each of them, for the types they pass.
    inline: internal, and LLVM must inline it.
    reassoc: sums may be reordered, which lets reductions use vector instructions.
    """
    if function is None:
        return partial(kernel, **options)
    return function if INTERPRETED else Kernel(function, **options)


class Kernel:
    """A declared function. Its first call loads the machine code, and later ones go straight in."""

    __slots__ = ("__call__", "__dict__", "__weakref__")  # so that each kernel has its own __call__

    def __init__(
        self, function: Any, internal: bool = False, inline: bool = False, reassoc: bool = False
    ) -> None:
        update_wrapper(self, function)
        self.internal, self.inline, self.reassoc = internal or inline, inline, reassoc
        self.py_func, self.symbol = function, f"{function.__module__}.{function.__qualname__}"
        self.__call__: Callable[..., Any] = self._first_call
        if function.__closure__:
            raise TypeError(f"{self.symbol} is a closure, which a kernel cannot be")
        if not self.internal:
            DECLARED[self.symbol] = self

    def _first_call(self, *arguments: Any) -> Any:
        if not self.has_python_entry:
            raise TypeError(f"{self.symbol} is internal, or takes a record that has dimensions")
        with clock.paused():
            from fastilp._native.loader import python_entry

            self.__call__ = python_entry(self)
        return self.__call__(*arguments)

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)

    def __repr__(self) -> str:
        """All that its callers' machine code depends on, unless it is compiled into them."""
        return self.symbol if self.internal else f"{self.symbol}{self.signature}"

    @cached_property
    def signature(self) -> tuple[list[Any], Any]:
        """The kinds of the parameters, and of the result."""
        code, annotations = self.py_func.__code__, self.py_func.__annotations__
        names = code.co_varnames[: code.co_argcount]
        return [kind_of(annotations[name]) for name in names], kind_of(annotations["return"])

    @property
    def has_python_entry(self) -> bool:
        """Python can neither call an internal kernel nor pass a record's dimensions."""
        return not (self.internal or any(getattr(k, "dimensions", ()) for k in self.signature[0]))

    @cached_property
    def globals(self) -> dict[str, Any]:
        """All that the compiler lets it read. A namespace's member is named like "Settings.gap"."""
        names, scope = self.py_func.__code__.co_names, self.py_func.__globals__
        found = {name: scope[name] for name in names if name in scope}
        for name in [name for name, value in found.items() if _is_namespace(value)]:
            owner = found.pop(name)
            members = getattr(owner, "__members__", None) or vars(owner)
            found |= {f"{name}.{member}": members[member] for member in names if member in members}
        return found

    @cached_property
    def parts(self) -> list["Kernel"]:
        """Itself, and the internal kernels that are compiled into it."""
        parts = [self]
        for part in parts:
            parts += [k for k in part._named() if k.internal and k not in parts]
        return parts

    @cached_property
    def callees(self) -> list["Kernel"]:
        """The kernels that its machine code is linked to."""
        return [k for part in self.parts for k in part._named() if not k.internal]

    def _named(self) -> list["Kernel"]:
        return [value for value in self.globals.values() if type(value) is Kernel]

    @cached_property
    def digest(self) -> str:
        """A digest of its own code and of what that reads. Each of its ``parts`` has another."""
        function, code = self.py_func, self.py_func.__code__
        constants = code.co_consts[1:] if function.__doc__ else code.co_consts
        options = self, self.inline, self.reassoc, code.co_argcount, function.__defaults__
        read = {name: _described(value) for name, value in self.globals.items()}
        return digest_of(" ".join(code.co_names), constants, options, read, data=code.co_code)


def digest_of(*parts: object, data: bytes = b"") -> str:
    """Return a short digest of the parts' text, and the data."""
    return blake2b(repr(parts).encode() + data, digest_size=12).hexdigest()


def _is_namespace(value: Any) -> bool:
    """Whether this is a module, an enum or a class of settings."""
    if not isinstance(value, (ModuleType, type)) or isinstance(value, RecordClass):
        return False
    return getattr(value, "__module__", value.__name__).partition(".")[0] not in _BUILT_IN


def _described(value: Any) -> Any:
    """Return something whose text is the same in every process, and differs when the value does."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, digest_of(data=value.tobytes())
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [*map(_described, value)]
    return value if isinstance(value, (Kernel, RecordClass)) else getattr(value, "__name__", value)
