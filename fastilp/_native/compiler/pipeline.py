"""Numba's compiler, cut down to writing LLVM code.

Numba would optimise and assemble a callee once on its own and again inside each caller. Here
nothing is optimised until a whole object is.
"""

from copy import copy
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target

# These look for closures and array expressions, which kernels lack, and take a twelfth of the time.
_IDLE_PASSES = ("InlineClosureLikes", "NopythonRewrites")

_signatures: dict[Any, Any] = {}


def njit(function: Any, inline: bool, reassoc: bool) -> Any:
    """Return ``numba.njit(function)`` with every option that it could inherit from a caller."""
    return numba.njit(
        error_model="numpy",
        fastmath={"contract", "reassoc", "nsz"} if reassoc else {"contract"},
        forceinline=inline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,  # no reference counts, so an allocation is a compile error
        pipeline_class=_Pipeline,
    )(function)


def _type_call(function: Any, args: Any, kws: Any) -> Any:
    """Work out the type of each call only once, where Numba would do so again and again."""
    resolve = cpu_target.typing_context.resolve_function_type
    if kws or function == "static_getitem":  # whose index may be a slice, which has no hash
        return resolve(function, args, kws)
    if _signatures.get(key := (function, *args)) is None:
        _signatures[key] = resolve(function, args, kws)
    return _signatures[key]


class Library(JITCodeLibrary):
    """Collects LLVM code and does nothing with it."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # it would store a Python object in the code
    _optimize_functions = _optimize_final_module = lambda *_: None

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Pipeline(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = Library(self.state.targetctx.codegen(), function.__name__)
        self.state.typingctx = copy(self.state.typingctx)  # users' functions keep the original
        self.state.typingctx.resolve_function_type = _type_call
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        manager.passes = [step for step in manager.passes if step[0].__name__ not in _IDLE_PASSES]
        manager.finalize()
        return [manager]
