"""Numba's compiler, cut down to writing LLVM code.

Numba would optimise and assemble a callee once on its own and again inside each caller. Here
nothing is optimised until a whole object is.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

# These look for closures and array expressions, which kernels lack, and take a twelfth of the time.
_IDLE_PASSES = ("InlineClosureLikes", "NopythonRewrites")

_signatures: dict[Any, Any] = {}


def njit(function: Any, inline: bool, reassoc: bool) -> Any:
    """Return ``numba.njit(function)`` with every option that it could inherit from a caller."""
    dispatcher = numba.njit(
        error_model="numpy",
        fastmath={"contract", "reassoc", "nsz"} if reassoc else {"contract"},
        forceinline=inline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,  # no reference counts, so an allocation is a compile error
        pipeline_class=_Pipeline,
    )(function)
    dispatcher.__class__ = _Dispatcher
    return dispatcher


@contextmanager
def compiling() -> Iterator[None]:
    """Hold Numba's lock, and meanwhile have it work out the type of each call only once."""

    def resolve(function: Any, args: Any, kws: Any) -> Any:
        key = function, *args
        if kws or function == "static_getitem":  # whose index may be a slice, which has no hash
            return type(context).resolve_function_type(context, function, args, kws)
        if _signatures.get(key) is None:
            _signatures[key] = type(context).resolve_function_type(context, function, args, kws)
        return _signatures[key]

    with global_compiler_lock:
        context = cpu_target.typing_context
        context.resolve_function_type = resolve
        try:
            yield
        finally:
            del context.resolve_function_type


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile one version per argument type, not one per constant that callers pass."""
        plain = types.unliteral
        return super().get_call_template(
            [plain(arg) for arg in args], {name: plain(arg) for name, arg in dict(kws).items()}
        )


class Library(JITCodeLibrary):
    """Collects LLVM code and does nothing with it."""

    @property
    def codegen(self) -> Any:
        # Numba would store a Python object at an address inside the machine code.
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Pipeline(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = Library(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        manager.passes = [step for step in manager.passes if step[0].__name__ not in _IDLE_PASSES]
        manager.finalize()
        return [manager]
