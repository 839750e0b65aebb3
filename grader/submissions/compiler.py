"""Build a C submission, and the host that loads it."""

import os
import shlex
import shutil
import subprocess
import sys
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from time import monotonic

from grader.rules import MEGABYTE
from grader.runner.process import Process
from grader.solvers import INCLUDE
from grader.submissions import Submission
from grader.submissions.parts import Parts, header_flags
from grader.submissions.sandbox import Sandbox
from grader.submissions.sources import includes
from grader.verdict import Failure, Verdict

DEFAULT_FLAGS = "-O3"
_HOST = Path(__file__).parent.parent / "runner" / "host.c"
_SECONDS = 120.0  # for all the files of one submission
_LOOK_SECONDS = 0.1
_MEMORY = 4096 * MEGABYTE
_FILE_BYTES = 256 * MEGABYTE
_MESSAGE_LINES = 30
_TOOLCHAIN = ("bin", "lib", "lib64", "libexec", "include")  # under the compiler's prefix

# As a shared library, a submission shares no name with the host: it may have its own main, or its
# own clock_gettime. These flags make its calls to itself direct, as they are in a program.
_OBJECT_FLAGS, _LIBRARY_FLAGS = ["-fPIC", "-pthread"], ["-shared"]
if sys.platform != "darwin":
    _OBJECT_FLAGS += ["-fno-semantic-interposition"]
    _LIBRARY_FLAGS += ["-Wl,-Bsymbolic"]


class Compiler:
    """``$CC`` with ``$CFLAGS``. It runs in the sandbox, since a C file can include any other."""

    def __init__(self, sandbox: Sandbox, folder: Path) -> None:
        self._sandbox, self._folder = sandbox, folder

    def describe(self) -> str:
        """Return the compiler's version and flags, which runs must share to be ranked together."""
        with suppress(Failure, OSError, subprocess.TimeoutExpired):
            command, flags = _settings()
            ask = [*command, "--version"]
            done = subprocess.run(ask, capture_output=True, errors="replace", timeout=_SECONDS)
            version = done.stdout.partition("\n")[0].strip()
            # The same compiler calls itself cc or gcc, after the name it was run by.
            if version.startswith("cc (") and "Free Software Foundation" in done.stdout:
                version = f"g{version}"
            return f"{version or shlex.join(command)} {shlex.join([*command[1:], *flags])}".strip()
        return "none"

    @cached_property
    def _setup(self) -> tuple[list[str], list[Path]]:
        """The command with its paths made absolute, and those paths."""
        command, flags = _settings()
        program = Path(os.path.abspath(shutil.which(command[0]) or command[0]))
        words = [str(program)]
        paths = [program, *(program.resolve().parent.parent / part for part in _TOOLCHAIN)]
        for word in [*command[1:], *flags]:
            flag = word[:2] if word.startswith(("-I", "-L")) else ""
            if os.path.exists(rest := word[len(flag) :]):
                paths.append(Path(os.path.abspath(rest)))
                word = f"{flag}{paths[-1]}"
            words.append(word)
        return words, paths

    @property
    def paths(self) -> list[Path]:
        """What must be in sight to compile, and to load the libraries that the flags name."""
        return self._setup[1]

    @cached_property
    def host(self) -> Path:
        """It is built first: if that fails, the compiler or its flags are at fault."""
        (folder := self._folder / "host").mkdir(exist_ok=True)
        words = ["-w", str(_HOST), "-o", "host", "-pthread", "-ldl"]
        try:
            self._run([*self._setup[0], *words], folder, monotonic() + _SECONDS)
        except Failure as failure:
            compiler = shlex.join(word for part in _settings() for word in part)
            raise Failure(Verdict.GRADER_ERROR, f"`{compiler}` does not work:\n{failure}") from None
        if not os.access(folder / "host", os.X_OK):
            raise Failure(Verdict.GRADER_ERROR, f"programs cannot run in {folder}: set TMPDIR")
        return folder / "host"

    def build(self, submission: Submission, folder: Path, library: str) -> None:
        """Compile a submission that is written out in ``folder``, with the C files it needs."""
        deadline = monotonic() + _SECONDS
        compiler = [*self._setup[0], *_OBJECT_FLAGS]
        if any("omp.h" in includes(text) for text in submission.files.values()):
            compiler.append("-fopenmp")
        parts = Parts(submission)
        inputs: list[str] = []
        for source in parts:
            words = [*header_flags(submission, source), f"-I{INCLUDE}"]
            words += ["-x", "c", _argument(source)]  # or INTOPT.C would be taken for C++
            if parts.alone:
                inputs = words
                break
            inputs.append(f".{len(inputs)}.o")
            self._run([*compiler, "-c", *words, "-o", inputs[-1]], folder, deadline)
            parts.add(self._symbols(inputs[-1], folder, deadline))
        self._run([*compiler, *_LIBRARY_FLAGS, *inputs, "-o", library, "-lm"], folder, deadline)

    def _symbols(self, object_file: str, folder: Path, deadline: float) -> dict[str, bool]:
        """Return the object's global names, and for each whether it is defined there."""
        if not shutil.which("nm"):
            raise Failure(Verdict.GRADER_ERROR, "several C files need the program nm, of binutils")
        table = self._run(["nm", "-P", "-g", object_file], folder, deadline)
        rows = (line.split() for line in table.splitlines())
        skip = 1 if sys.platform == "darwin" else 0  # which puts an underscore before each
        return {row[0][skip:]: row[1] != "U" for row in rows if len(row) > 1}

    def _run(self, command: list[str], folder: Path, deadline: float) -> str:
        """Return the start of what a tool prints. Failure if it fails."""
        printed = bytearray()

        def keep(data: bytes) -> None:
            printed.extend(data[: MEGABYTE - len(printed)])

        command, variables = self._sandbox.confine(
            command, folder, self.paths, writable=folder, file_bytes=_FILE_BYTES
        )
        process = Process(command, folder, variables, file_bytes=_FILE_BYTES, echo=keep)
        next_look = monotonic() + _LOOK_SECONDS
        with closing(process):
            while not process.hung_up:
                process.exchange(_LOOK_SECONDS)
                if monotonic() < next_look:
                    continue
                next_look = monotonic() + _LOOK_SECONDS
                if monotonic() > deadline or process.memory() > _MEMORY:
                    message = f"compiling took over {_SECONDS:g} s or {_MEMORY // MEGABYTE} MB"
                    raise Failure.public(Verdict.COMPILE_ERROR, message)
            status = process.status(wait=_SECONDS)
        if status == 0:
            return printed.decode(errors="replace")
        message = _first_errors(bytes(printed), process.last_output)
        raise Failure.public(Verdict.COMPILE_ERROR, message or f"the compiler exited with {status}")


def _settings() -> tuple[list[str], list[str]]:
    installed = next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")
    try:
        command = shlex.split(os.environ.get("CC", "")) or [installed]
        flags = shlex.split(os.environ.get("CFLAGS", DEFAULT_FLAGS))
    except ValueError as error:
        raise Failure(Verdict.GRADER_ERROR, f"cannot read CC or CFLAGS: {error}") from None
    if not shutil.which(command[0]):
        message = f"the C compiler {command[0]} was not found: install one, or name it in CC"
        raise Failure(Verdict.GRADER_ERROR, message)
    return command, flags


def _argument(name: PurePosixPath) -> str:
    """Keep a file's name from being read as a flag."""
    return f"./{name}" if str(name).startswith(("-", "@")) else str(name)


def _first_errors(start: bytes, end: bytes) -> str:
    lines = start.decode(errors="replace").splitlines()
    if not any("error" in line for line in lines):  # warnings may have crowded it out
        lines = end.decode(errors="replace").splitlines()[len(end) < len(start) :]
    first_error = next((k for k, line in enumerate(lines) if "error:" in line), 0)
    first = first_error - 1 if first_error > _MESSAGE_LINES // 2 else 0
    return "\n".join(line[:300] for line in lines[first : first + _MESSAGE_LINES])
