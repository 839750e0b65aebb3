"""What the user sees on standard error while a solver runs."""

import codecs
import re
import sys
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from grader.runner.watcher import Watcher
from grader.views.words import printable

_REDRAW_SECONDS = 0.1
_WARM_UP = "[warm-up] "


class ProgressBar(Watcher):
    """A bar on a terminal, and nothing elsewhere. It draws from the grader's one thread."""

    def __init__(self, label: str, total: int, shows_output: bool = False) -> None:
        self.shows_output = shows_output
        self._label = printable(label)
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._progress.add_task(self._label, total=total)
        self._visible = sys.stderr.isatty() and self._console.is_interactive and not shows_output
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._count = 0
        self._drawn = monotonic()
        self._announced = self._warming_up = self._mid_line = False

    def __enter__(self) -> "ProgressBar":
        if self._visible:
            self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._visible:
            self._progress.stop()
        if self._mid_line:
            print(file=sys.stderr)

    def tick(self) -> None:
        if self._visible and monotonic() >= self._drawn + _REDRAW_SECONDS:
            self._progress.update(self._task, completed=self._count, refresh=True)
            self._drawn = monotonic()

    def graded(self, count: int) -> None:
        self._count = count

    def compiling(self) -> None:
        if not self._announced and sys.stderr.isatty():
            self._announced = True
            self._console.print(
                f"{self._label}: compiling kernels for this processor. This is not timed, and "
                "later runs reuse the cached ones."
            )

    def output(self, data: bytes, warming_up: bool) -> None:
        """Label each line from a call on a problem that is not in the set."""
        text = ""
        if warming_up != self._warming_up and self._mid_line:
            text, self._mid_line = "\n", False
        self._warming_up = warming_up
        new = self._decoder.decode(data)
        for line in re.findall(r".*\n|.+", new) if warming_up else filter(None, [new]):
            text += f"{_WARM_UP}{line}" if warming_up and not self._mid_line else line
            self._mid_line = not line.endswith("\n")
        print(text, end="", file=sys.stderr, flush=True)
