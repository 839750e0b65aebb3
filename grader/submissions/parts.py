"""How the files of a C submission fit together, when no makefile is there to say."""

import ctypes
from collections.abc import Iterator
from pathlib import PurePosixPath

from grader.submissions import Submission
from grader.submissions.choice import listing
from grader.submissions.sources import c_definitions, includes, is_c
from grader.verdict import Failure, Verdict

# A header with one of these names is found only by #include "...", so that <time.h> still works.
_STANDARD_HEADERS = (
    "assert complex ctype endian errno features fenv float inttypes limits locale math memory omp "
    "pthread sched setjmp signal stdarg stdbool stddef stdint stdio stdlib string strings time "
    "unistd"
)
_MOST_FOLDERS = 100


def header_flags(submission: Submission, source: PurePosixPath) -> list[str]:
    """Return the flags that find the student's headers before the system's, the nearest first."""
    headers = [name for name in submission.files if name.suffix.lower() == ".h"]
    shadowing = {name.parent for name in headers if name.stem in _STANDARD_HEADERS.split()}
    folders = sorted({name.parent for name in headers}, key=lambda f: (_distance(f, source), f))
    flags = []
    for folder in folders[:_MOST_FOLDERS]:
        flags += ["-iquote" if folder in shadowing else "-I", f"./{folder}"]
    return flags


def _distance(folder: PurePosixPath, source: PurePosixPath) -> int:
    """Count the steps up and down from a file's folder to another."""
    return len({folder, *folder.parents} ^ set(source.parents))


class Parts:
    """Yields the entry, then each C file that defines a name which those before it lack.

    Old versions, test programs and other labs are thereby left out. After compiling each file,
    pass its symbols to ``add``.
    """

    def __init__(self, submission: Submission) -> None:
        self._submission = submission
        others = (name for name in submission.files if is_c(name) and name != submission.entry)
        self._offers = {name: c_definitions(submission.files[name]) for name in others}
        self.alone = not self._offers
        self._defined: set[str] = set()
        self._used: set[str] = set()
        self._headers: set[str] = set()

    def __iter__(self) -> Iterator[PurePosixPath]:
        source: PurePosixPath | None = self._submission.entry
        while source:
            self._offers.pop(source, None)
            text = self._submission.files[source]
            self._headers.update(PurePosixPath(name).stem.lower() for name in includes(text))
            yield source
            source = self._next()

    def add(self, symbols: dict[str, bool]) -> None:
        for symbol, is_defined in symbols.items():
            (self._defined if is_defined else self._used).add(symbol)

    def _next(self) -> PurePosixPath | None:
        """Take a file that is surely needed before any doubtful one: it may settle the doubt."""
        choices = {s: found for s in sorted(self._used - self._defined) if (found := self._best(s))}
        for found in choices.values():
            if len({self._submission.files[name] for name in found}) == 1:
                return found[0]
        for symbol, found in choices.items():
            message = f"it is unclear which file's {symbol} is meant: {listing(found)}"
            raise Failure.public(Verdict.UNCLEAR_SUBMISSION, message)
        return None

    def _best(self, symbol: str) -> list[PurePosixPath]:
        """Prefer the file whose header is included, and then the nearest."""
        entry = self._submission.entry
        costs = {
            name: (name.stem.lower() not in self._headers, _distance(name.parent, entry))
            for name, offered in self._offers.items()
            if symbol in offered
        }
        if costs and hasattr(ctypes.CDLL(None), symbol):  # another lab's malloc is not meant
            costs = {name: cost for name, cost in costs.items() if not all(cost)}
        return [name for name, cost in costs.items() if cost == min(costs.values())]
