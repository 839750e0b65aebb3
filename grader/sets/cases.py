"""A set of problems in memory."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastilp import Problem


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    z: float  # the optimum: nan when infeasible, infinite when unbounded
    points: int
    tie_breaks: tuple[float, ...] = ()  # the optimum of each later objective, if they are known


@dataclass
class ProblemSet:
    name: str
    course: bool  # the course's layout and scoring, as opposed to model files worth 1 each
    cases: list[Case] = field(default_factory=list)  # in the order they are graded
    broken: dict[str, str] = field(default_factory=dict)  # name: what is wrong
    notes: list[str] = field(default_factory=list)

    def fingerprint(self) -> str:
        """Identify the problems, answers and scoring, but not names, paths or file formatting.

        Leaderboards store it, so it must never change for a given set.
        """
        digests = sorted(map(_digest, self.cases)) + [b"broken"] * len(self.broken)
        return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


def _digest(case: Case) -> bytes:
    p = case.problem
    parts: list[Any] = [p.shape, [p.maximize, p.offset, case.points.bit_length()]]
    parts += [p.c, p.row_lower, p.row_upper, p.lower, p.upper, p.integrality]
    rows, columns = p.A.nonzero()
    parts += [rows, columns, p.A[rows, columns] if isinstance(p.A, np.ndarray) else p.A.data]
    parts += [[members.kind, len(members.columns), *members.columns] for members in p.sos]
    parts += [[-1, switch.row, switch.column, switch.value] for switch in p.indicators]
    parts += p.tie_breaks
    if case.tie_breaks:
        parts += [case.tie_breaks, *([lv.absolute, lv.relative, lv.offset] for lv in p.levels)]
    numbers = np.concatenate(parts, dtype=np.float64) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return hashlib.sha256(numbers.astype("<f8").tobytes() + repr(case.z + 0.0).encode()).digest()
