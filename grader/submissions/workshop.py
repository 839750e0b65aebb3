"""Where submissions are kept, built and given a fresh place for each start."""

import os
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

import fastilp
from grader.runner.process import Process
from grader.runner.program import Program, python_host
from grader.solvers import Solver
from grader.submissions import Submission, gather
from grader.submissions.compiler import Compiler
from grader.submissions.sandbox import Sandbox
from grader.submissions.sources import imports, is_c
from grader.verdict import Failure, Verdict

_LIBRARY = ".submission.so"
_FILL_CACHE = {
    "intopt": "p = [[2, 3]], [7], [1, 1]; f.intopt(*p); f.simplex(*p); "
    "f.solve(f.Problem(p[2], p[0], row_upper=p[1], integrality=1, maximize=True))",
    "solve": "f.warmup()",
}


class Workshop:
    """What the submissions of one grading share. They all provide ``function``."""

    def __init__(
        self,
        solvers: list[Solver],
        function: str,
        *,
        confined: bool,
        secrets: Iterable[Path],
        shared: Iterable[Path],
    ) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="grader-", ignore_cleanup_errors=True)
        self.folder, self.function = Path(self._temporary.name).resolve(), function
        handed_in = [solver for solver in solvers if solver.kind in ("file", "upload")]
        self.sources = {_real(path) for s in handed_in for path in (s.source, *s.namesakes)}
        classes = {Path(solver.source).parent for solver in handed_in if solver.student}
        modules = (find_spec(s.source.partition(".")[0]) for s in solvers if s.kind == "module")
        private = self.sources - {_real(spec.origin) for spec in modules if spec and spec.origin}
        self.sandbox = Sandbox(confined, [*secrets, *private, *classes, self.folder], shared)
        self.compiler = Compiler(self.sandbox, self.folder)
        self._cache_is_full = False

    def program(self, solver: Solver) -> Program:
        return Program(solver) if solver.kind == "built-in" else _Submitted(solver, self)

    def fill_cache(self) -> None:
        """Compile fastilp's kernels for the submissions, which cannot write to its cache."""
        if self._cache_is_full:
            return
        self._cache_is_full = True
        script = _FILL_CACHE.get(self.function, _FILL_CACHE["intopt"])
        command = [sys.executable, "-c", f"import fastilp as f; {script}"]
        with closing(Process(command, Path(fastilp.__path__[0]).parent)) as process:
            while not process.hung_up:
                process.exchange(1.0)
            process.status(wait=1.0)

    def close(self) -> None:
        self._temporary.cleanup()


def _real(path: str) -> Path:
    return Path(os.path.realpath(path))


class _Submitted(Program):
    """Someone's code. Its files are read now, and each start gets a copy that ends with it."""

    trusted = False

    def __init__(self, solver: Solver, workshop: Workshop) -> None:
        super().__init__(solver)
        self._workshop, self.isolation = workshop, workshop.sandbox.name
        self._home = Path(tempfile.mkdtemp(dir=workshop.folder))
        # The folder may itself be a Python package, and is then imported by this name.
        name = Path(solver.source).stem
        self._name = name if solver.kind == "upload" and name.isidentifier() else "submission"
        self._original = self._copy = self._home / "original"
        self._run: tempfile.TemporaryDirectory[str] | None = None
        self._failure: Failure | None = None
        self._uses_fastilp = solver.source.partition(".")[0] == "fastilp"
        self._names: list[PurePosixPath] = []
        self._built = False
        if solver.kind != "module":
            try:
                self._keep(workshop.sources - {_real(solver.source)})
            except Failure as failure:
                self._failure = failure
            except Exception:  # one odd upload must not stop the class
                self._failure = Failure(Verdict.GRADER_ERROR, traceback.format_exc().rstrip())

    def _keep(self, rivals: set[Path]) -> None:
        own = _real(self.solver.source)
        rivals = {rival for rival in rivals if not own.is_relative_to(rival)}
        submission = gather(self.solver, self._workshop.function, rivals)
        try:
            submission.write(self._original)
        except (FileExistsError, NotADirectoryError, IsADirectoryError):
            message = "it has a file and a folder of the same name"
            raise Failure.public(Verdict.UNUSABLE_SUBMISSION, message) from None
        self.digest = submission.digest() + self.solver.function
        self.file, self.is_c = str(submission.entry), is_c(submission.entry)
        self._names = list(submission.files)
        python = (text for name, text in submission.files.items() if name.suffix.lower() == ".py")
        self._uses_fastilp = any("fastilp" in imports(text) for text in python)

    def launch(self, file_bytes: int, echo: Callable[[bytes], None]) -> Process:
        if self._failure:
            raise self._failure
        self.tidy()
        self._run = tempfile.TemporaryDirectory(dir=self._home, ignore_cleanup_errors=True)
        scratch = Path(self._run.name, "scratch")
        (scratch / "work").mkdir(parents=True)
        self._copy = Path(self._run.name, "source", self._name)
        command, readable = self._c_command() if self.is_c else self._python_command()
        if self._uses_fastilp:
            self._workshop.fill_cache()
        command, variables = self._workshop.sandbox.confine(
            command, scratch, readable, file_bytes=file_bytes
        )
        return Process(command, scratch / "work", variables, file_bytes=file_bytes, echo=echo)

    def _c_command(self) -> tuple[list[str], list[Path]]:
        compiler = self._workshop.compiler
        host = compiler.host
        if not self._built:
            files = {name: (self._original / name).read_bytes() for name in self._names}
            compiler.build(Submission(files, PurePosixPath(self.file)), self._original, _LIBRARY)
            self._built = True
        self._copy.mkdir(parents=True)
        library = shutil.copy(self._original / _LIBRARY, self._copy)
        return [str(host), str(library)], [host, self._copy, *compiler.paths]

    def _python_command(self) -> tuple[list[str], list[Path]]:
        solver = self.solver
        if solver.kind == "module":  # it may be anywhere that Python looks
            command = python_host("module", solver.source, solver.function)
            return command, [Path(entry) for entry in sys.path]
        shutil.copytree(self._original, self._copy)
        return python_host("file", str(self._copy / self.file), solver.function), [self._copy]

    def tidy(self) -> None:
        if self._run:
            self._run.cleanup()

    def shorten(self, message: str) -> str:
        for folder in (self._copy, self._original):
            message = message.replace(f"{folder}{os.sep}", "")
        return message
