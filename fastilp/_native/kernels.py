"""The one decorator that every kernel goes through."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, overload

from fastilp._base import clock
from fastilp._native.records import INTERPRETED, kind_of

Function = TypeVar("Function", bound=Callable[..., Any])

# Every kernel with machine code of its own, in the modules imported so far.
DECLARED: dict[str, "Kernel"] = {}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, internal: bool = False, inline: bool = False, reassoc: bool = False
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None, /, *, internal: bool = False, inline: bool = False, reassoc: bool = False
) -> Any:
    """Declare a ``numba.njit`` function that runs without the GIL, with IEEE inf and nan.

    It cannot allocate, except with ``resized``. By default it is compiled and stored on its own,
    for its annotated types, and Python and other kernels call that code.

    internal: only kernels call it, and it is compiled into each of them, for the types they pass.
    inline: internal, and LLVM must inline it.
    reassoc: sums may be reordered, which lets reductions use vector instructions.
    """

    def decorate(function: Any) -> Any:
        return function if INTERPRETED else Kernel(function, internal or inline, inline, reassoc)

    return decorate if function is None else decorate(function)


class Kernel:
    """``entry`` is what a call runs: the machine code itself, once the first call has loaded it."""

    def __init__(self, function: Any, internal: bool, inline: bool, reassoc: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self.internal, self.inline, self.reassoc = function, internal, inline, reassoc
        self.symbol = f"{function.__module__}.{function.__qualname__}"
        self.entry: Callable[..., Any] = self._first_call
        if function.__closure__:
            raise TypeError(f"{self.symbol} is a closure, which a kernel cannot be")
        if not internal:
            DECLARED[self.symbol] = self

    @cached_property
    def signature(self) -> tuple[list[Any], Any]:
        """The kinds of the parameters, and of the result."""
        code, annotations = self.py_func.__code__, self.py_func.__annotations__
        names = code.co_varnames[: code.co_argcount]
        return [kind_of(annotations[name]) for name in names], kind_of(annotations["return"])

    def __call__(self, *arguments: Any) -> Any:
        return self.entry(*arguments)

    def _first_call(self, *arguments: Any) -> Any:
        if self.internal:
            raise TypeError(f"{self.symbol} is internal: only other kernels can call it")
        with clock.paused():
            from fastilp._native.loader import python_entry

            self.entry = python_entry(self)
        return self.entry(*arguments)

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)
