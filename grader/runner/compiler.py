"""Build a C submission, and the host that loads it."""

import os
import re
import shlex
import shutil
import sys
from contextlib import closing
from pathlib import Path
from time import monotonic

from grader.rules import MEGABYTE
from grader.runner.process import Process
from grader.solvers import INCLUDE
from grader.verdict import Failure, Verdict

DEFAULT_FLAGS = "-O3"
_HOST = Path(__file__).with_name("host.c")
_SECONDS = 120.0
_MEMORY = 4096 * MEGABYTE
_MESSAGE_LINES = 30

# As a shared library, a submission shares no name with the host: it may have its own main, or its
# own clock_gettime. These flags make its calls to itself direct, as they are in a program.
_LIBRARY_FLAGS = ["-shared", "-fPIC"]
if sys.platform != "darwin":
    _LIBRARY_FLAGS += ["-fno-semantic-interposition", "-Wl,-Bsymbolic"]


def build(source: str, folder: str) -> list[str]:
    """Compile into ``folder`` and return the command that serves requests with the submission."""
    host, library = os.path.join(folder, "host"), os.path.join(folder, "submission.so")
    compiler = _compiler()
    try:
        text = Path(source).read_bytes()
    except OSError as error:
        raise Failure(Verdict.COMPILE_ERROR, f"cannot read {source}: {error.strerror}") from None
    # The host goes first: if it fails, the compiler or its flags are at fault.
    if message := _run([*compiler, "-w", str(_HOST), "-o", host, "-pthread", "-ldl"]):
        raise Failure(Verdict.GRADER_ERROR, f"`{shlex.join(compiler)}` does not work:\n{message}")
    if not os.access(host, os.X_OK):
        raise Failure(Verdict.GRADER_ERROR, f"programs cannot run in {folder}: set TMPDIR")
    openmp = ["-fopenmp"] if re.search(rb"(?m)^\s*#\s*include\s*<omp\.h>", text) else []
    flags = [*_LIBRARY_FLAGS, *openmp, "-pthread", f"-I{INCLUDE}"]
    if message := _run([*compiler, *flags, source, "-o", library, "-lm"]):
        raise Failure(Verdict.COMPILE_ERROR, message.replace(os.getcwd() + os.sep, ""))
    return [host, library]


def _compiler() -> list[str]:
    installed = next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")
    try:
        command = shlex.split(os.environ.get("CC", "")) or [installed]
        flags = shlex.split(os.environ.get("CFLAGS", DEFAULT_FLAGS))
    except ValueError as error:
        raise Failure(Verdict.GRADER_ERROR, f"cannot read CC or CFLAGS: {error}") from None
    if not shutil.which(command[0]):
        message = f"the C compiler {command[0]} was not found: install one, or name it in CC"
        raise Failure(Verdict.GRADER_ERROR, message)
    return command + flags


def _run(command: list[str]) -> str:
    """Return why a compilation failed, or nothing if it succeeded."""
    deadline = monotonic() + _SECONDS
    with closing(Process(command)) as process:
        while not process.hung_up:
            process.exchange(0.1)
            if monotonic() > deadline or process.memory() > _MEMORY:
                return f"the compiler needed more than {_SECONDS:g} s or {_MEMORY // MEGABYTE} MB"
        status = process.status(wait=_SECONDS)
    if status == 0:
        return ""
    lines = process.first_output.decode(errors="replace").splitlines()
    if not any("error" in line for line in lines):  # warnings have crowded it out
        lines = process.last_output.decode(errors="replace").splitlines()[1:] or lines
    first_error = next((k for k, line in enumerate(lines) if "error" in line), 0)
    start = first_error - 1 if first_error > _MESSAGE_LINES // 2 else 0
    return "\n".join(lines[start : start + _MESSAGE_LINES]) or f"the compiler exited with {status}"
