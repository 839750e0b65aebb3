"""Compile internal kernels to LLVM code only, and leave the machine code to their callers.

Numba links a copy of every callee into its caller, then optimises and assembles the whole again.
A kernel five calls deep is thus compiled six times. An internal kernel never runs on its own, so
skipping all but the last time loses nothing, and makes a first run several times shorter.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        # Numba would store a Python object at an address inside the machine code.
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class LinkOnlyCompiler(Compiler):
    """Numba's usual pipeline, writing to a library that is only ever linked."""

    def compile_extra(self, function: Any) -> Any:
        """Compile one kernel for one signature."""
        if "print" not in function.__code__.co_names:  # printing needs that Python object
            codegen = self.state.targetctx.codegen()
            self.state.library = _LinkOnlyLibrary(codegen, function.__name__)
        return super().compile_extra(function)
