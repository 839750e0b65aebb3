"""A solver made ready to start: built-in ones as they are, and submissions in a sandbox."""

import json
import os
import sys
from collections.abc import Callable

from grader.runner.process import Process
from grader.solvers import Solver

_BOOTSTRAP = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]);"
    "from grader.runner.host import main; main(*sys.argv[2:])"
)


class Program:
    """A built-in solver. It is trusted: its clock is believed, and it may write fastilp's cache."""

    trusted = True
    is_c = False
    # What a report says of it.
    digest = file = ""
    isolation = "built-in"

    def __init__(self, solver: Solver) -> None:
        self.solver = solver

    def launch(self, file_bytes: int, echo: Callable[[bytes], None]) -> Process:
        """Start a process. Failure if the solver cannot be built."""
        return Process(python_host("built-in", self.solver.source, ""), echo=echo)

    def tidy(self) -> None:
        """Remove what the last process left behind."""

    def shorten(self, message: str) -> str:
        """Spell the paths in a message as the solver's author would."""
        return message


def python_host(kind: str, source: str, function: str) -> list[str]:
    path = json.dumps([os.path.abspath(entry) for entry in sys.path])
    return [sys.executable, "-P", "-c", _BOOTSTRAP, path, kind, source, function]
