"""The names under which a model is written: its own where the format allows, else stand-ins."""

from collections.abc import Callable, Sequence

from fastilp._problem import Problem
from fastilp.formats._draft import unused
from fastilp.formats._notes import note
from fastilp.formats._text import clean

_MAX_LENGTH = 255


class Names:
    """Legal, distinct names for one file. ``notes`` record the originals of the stand-ins."""

    def __init__(self, problem: Problem, is_legal: Callable[[str], object]) -> None:
        m, n = problem.shape
        self._is_legal = is_legal
        self.notes: list[str] = []
        self.replaced: list[str] = []
        self.variables = self._choose("variable", "x", problem.variable_names or [None] * n)
        self.rows = self._choose("row", "r", problem.row_names or [None] * m)
        self.sets = self._choose("set", "set", [members.name or None for members in problem.sos])
        self.objective = problem.objective_name
        if not self._fits(self.objective) or self.objective in self.rows:
            self.objective = unused("obj", set(self.rows))
            if problem.objective_name:
                self.notes.append(note("objective", "name", problem.objective_name))

    def _fits(self, name: str) -> bool:
        return is_plain(name) and " " not in name and bool(self._is_legal(name))

    def _choose(self, kind: str, prefix: str, originals: Sequence[str | None]) -> list[str]:
        taken, used, chosen = set(originals), set(), []
        spare = len(originals)
        for k, original in enumerate(originals):
            name = original
            if name is None or name in used or not self._fits(name):
                name = f"{prefix}{k}"
                while name in taken:
                    name, spare = f"{prefix}{spare}", spare + 1
                if original is not None:
                    self.notes.append(note(kind, name, original))
                    self.replaced.append(original)
            used.add(name)
            chosen.append(name)
        return chosen


def is_plain(name: str) -> bool:
    """Whether a name fits on a line and comes back unchanged from decoding."""
    fits = 0 < len(name) <= _MAX_LENGTH and name.isprintable() and name == name.strip()
    return fits and (name.isascii() or clean(name) == name)
