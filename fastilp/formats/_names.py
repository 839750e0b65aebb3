"""The names under which a model is written: its own where the format allows, else stand-ins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from math import inf
from typing import NamedTuple

import numpy as np

from fastilp._base.types import Floats
from fastilp._problem import Problem
from fastilp.formats._building.draft import unused
from fastilp.formats._notes import note
from fastilp.formats._numbers import spell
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
        self.objectives = [self.objective, *self._level_names(problem)]
        if problem.levels:
            self.notes.append(note("tolerances", "meaning", "exactly as written"))

    def _level_names(self, problem: Problem) -> Iterator[str]:
        """In MPS, objectives are rows too."""
        taken = {self.objective, *self.rows} if problem.levels else set()
        for k, level in enumerate(problem.levels, 1):
            name = level.name
            if not self._fits(name) or name in taken:
                name = unused(f"obj{k}", taken)
                if level.name:
                    self.notes.append(note("level", name, level.name))
            taken.add(name)
            yield name

    def halve_rows(self, rows: list[int]) -> None:
        """Name a second half after each of these rows."""
        taken, names = {*self.objectives, *self.rows}, [[name] for name in self.rows]
        for i in rows:
            choices = chain([f"{self.rows[i]}_upper"], (f"u{k}" for k in count(len(taken))))
            half = next(name for name in choices if name not in taken and self._fits(name))
            taken.add(half)
            names[i].append(half)
            self.notes.append(note("range", half, self.rows[i]))
        self.rows = list(chain.from_iterable(names))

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


def with_halved_ranges(problem: Problem, names: Names, rows: Sequence[int]) -> Problem:
    """Turn each range among ``rows`` into a ">=" row and a "<=" row, which ``names`` notes."""
    lower, upper, counts = problem.row_lower, problem.row_upper, np.ones(len(names.rows), int)
    counts[rows] += ((lower != upper) & (lower != -inf) & (upper != inf))[rows]
    if not (halved := np.flatnonzero(counts == 2)).size:
        return problem
    names.halve_rows(halved.tolist())
    origins, places = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    lower, upper = lower[origins], upper[origins]
    upper[places[halved]], lower[places[halved] + 1] = inf, -inf
    return problem.replace(
        A=problem._sparse.take_rows(origins),
        row_lower=lower,
        row_upper=upper,
        row_names=None,
        indicators=[
            replace(switch, row=places[switch.row] + k)
            for switch in problem.indicators
            for k in range(counts[switch.row])
        ],
    )


class Goal(NamedTuple):
    """An objective to be written. ``settings`` are Gurobi's priority, weight and tolerances."""

    name: str
    costs: Floats
    offset: float
    settings: tuple[str, ...]  # none if there is only one objective


def goals(problem: Problem, names: Names) -> list[Goal]:
    if not problem.levels:
        return [Goal(names.objective, problem.c, problem.offset, ())]
    offsets = problem.offset, *(level.offset for level in problem.levels)
    losses = [*((level.absolute, level.relative) for level in problem.levels), (0.0, 0.0)]
    parts = zip(names.objectives, (problem.c, *problem.tie_breaks), offsets, losses, strict=True)
    return [
        Goal(name, costs, offset, (str(len(offsets) - k), "1", *map(spell, loss)))
        for k, (name, costs, offset, loss) in enumerate(parts)
    ]
