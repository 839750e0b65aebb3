"""The one decorator that every Numba kernel goes through.

Numba lets a callee inherit ``fastmath``, ``error_model`` and reference counting from whichever
caller compiles it first, so all three are always set here.
"""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba
from numba.core import event

from fastilp._base import clock
from fastilp._cache import cache_for
from fastilp._linking import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, internal: bool = False, inline: bool = False, refcount: bool = True, reassoc: bool = False
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None,
    /,
    *,
    internal: bool = False,
    inline: bool = False,
    refcount: bool = True,
    reassoc: bool = False,
) -> Any:
    """Compile a function with ``numba.njit``: cached, without the GIL, with IEEE inf and nan.

    internal: only other kernels call it, so it is compiled and cached as part of them. Much faster.
    inline: LLVM must inline it into its callers.
    refcount: False drops reference counting, and makes any allocation a compile error.
    reassoc: sums may be reordered, which lets reductions use vector instructions.
    """

    def decorate(function: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return function
        dispatcher = numba.njit(
            nogil=True,
            error_model="numpy",
            fastmath={"contract", "reassoc", "nsz"} if reassoc else {"contract"},
            forceinline=inline,
            no_cpython_wrapper=internal,
            no_cfunc_wrapper=True,
            _nrt=refcount,
            pipeline_class=LinkOnlyCompiler if internal else numba.core.compiler.Compiler,
        )(function)
        if not internal:
            dispatcher._cache = cache_for(function)
        dispatcher.__class__ = _InternalDispatcher if internal else _Dispatcher
        return dispatcher

    return decorate if function is None else decorate(function)


class _Dispatcher(numba.core.registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile one version per argument type, not one per constant that callers pass."""
        plain = numba.types.unliteral
        return super().get_call_template(
            [plain(arg) for arg in args], {name: plain(arg) for name, arg in dict(kws).items()}
        )


class _InternalDispatcher(_Dispatcher):
    """Calling a kernel that has no Python wrapper would crash the interpreter; raise instead."""

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} is internal: only other kernels can call it")


class _PauseClock(event.Listener):
    def on_start(self, _: Any) -> None:
        clock.pause()

    def on_end(self, _: Any) -> None:
        clock.resume()


event.register("numba:compiler_lock", _PauseClock())
