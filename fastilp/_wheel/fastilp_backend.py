"""Hatchling, with every kernel compiled into a wheel. An editable install compiles nothing.

pyproject.toml names this file twice: as the build backend, and as a hook for wheels.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling.build import *  # noqa: F403 (the hooks that need no change)
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_COMPILER = ("numba", "llvmlite", "numpy", "filelock")
_SCRIPT = """
import os, sys
from fastilp._native import cache
os.environ["NUMBA_CPU_NAME"] = cache.PORTABLE_CPU
from fastilp._native.build import build
from fastilp._solving.warmup import all_kernels
for kernel, code in build(all_kernels()).items():
    cache.write(kernel, code, sys.argv[1])
if len(os.listdir(sys.argv[1])) != len(all_kernels()):
    sys.exit("the compiled kernels could not all be written")
"""


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """Ask for the compiler here, since a hook's own requirements hold for editable installs too."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [wanted for wanted in project["dependencies"] if wanted.startswith(_COMPILER)]


class CompileKernels(BuildHookInterface):
    """Compiles in a new process, out of reach of the builder's own settings for Numba."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        if version != "editable":
            environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
            command = [sys.executable, "-c", _SCRIPT, self._folder.name]
            subprocess.run(command, cwd=self.root, env=environment, check=True)
            build_data["force_include"][self._folder.name] = "fastilp/_native/built"
            build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
