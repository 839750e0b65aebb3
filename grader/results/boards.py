"""A leaderboard in memory: tables of comparable runs, with one row for each student."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from statistics import median, median_high

from grader.results.ranking import ranked, time_range
from grader.rules import PASS_MARK, mark
from grader.verdict import Verdict


@dataclass(frozen=True)
class Entry:
    """One run, or one student's row. The fields with defaults are those of a report's run."""

    name: str
    score: int
    passed: int
    seconds: float
    date: str
    mean_seconds: dict[int, float]
    origin: str = ""
    digest: str = ""
    file: str = ""
    isolation: str = ""
    samples: list[float] = field(default_factory=list)
    # Of the first failure. The verdict is None if that was not recorded.
    problem: str = ""
    verdict: Verdict | None = None
    reason: str = ""
    # Of a row.
    rank: int = 0
    runs: int = 1  # how many runs are in its time
    later: "Entry | None" = None  # the student's last run, if that is not the one shown

    @property
    def failing_problem(self) -> str:
        return "" if self.verdict is None or self.verdict.is_general else self.problem


@dataclass
class Board:
    """The runs that can be compared: the same problems, rules, kind of machine and compiler."""

    set_name: str
    fingerprint: str
    rules: str
    machine: str
    compiler: str
    total: int
    max_score: int
    entries: list[Entry]  # best first
    pass_mark: int = PASS_MARK

    def mark(self, entry: Entry) -> str:
        return mark(entry.score, self.pass_mark, entry.verdict)


def standings(runs: list[Entry], every_run: bool) -> list[Entry]:
    """Return the rows for runs that are in the order they were made."""
    students = _groups(runs, lambda run: (run.name, run.origin))
    names = _distinct_names([own[0] for own in students])
    rows = [
        replace(row, name=name)
        for name, own in zip(names, students, strict=True)
        for row in (own if every_run else [_row(own)])
    ]
    rows.sort(key=lambda row: row.name)
    return [replace(row, rank=rank) for rank, row in ranked(rows)]


def _groups(runs: Iterable[Entry], key: Callable[[Entry], Hashable]) -> list[list[Entry]]:
    groups: dict[Hashable, list[Entry]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return list(groups.values())


def _distinct_names(students: list[Entry]) -> list[str]:
    """Put folders before the names that several share, as many as it takes to tell them apart."""
    names = [student.name for student in students]
    folders = [PurePosixPath(student.origin).parent.parts[1:] for student in students]
    for depth in range(1, 1 + max(map(len, folders), default=0)):
        uses = Counter(names)
        names = [
            "/".join([*parts[-depth:], student.name]) if uses[name] > 1 else name
            for name, parts, student in zip(names, folders, students, strict=True)
        ]
    return names


def _row(runs: list[Entry]) -> Entry:
    """Sum up one student's runs by their best version, in a way that luck cannot improve.

    A version is judged by the median of all its runs. The time is the median over every version
    with the best score that cannot be told from the fastest, and not the fastest's own.
    """
    graded = [run for run in runs if run.verdict != Verdict.GRADER_ERROR] or runs
    versions = [_typical(same) for same in _groups(graded, lambda run: run.digest or id(run))]
    score = max(version[0].score for version in versions)
    best = [(_pooled(version), version) for version in versions if version[0].score == score]
    limit = time_range(min((pooled for pooled, _ in best), key=lambda row: row.seconds))[1]
    alike = [version for pooled, version in best if time_range(pooled)[0] <= limit]
    counted = {id(run) for version in alike for run in version}
    row = _pooled([run for run in runs if id(run) in counted])
    return row if id(runs[-1]) in counted else replace(row, later=runs[-1])


def _typical(runs: list[Entry]) -> list[Entry]:
    """Keep the runs with the median score, which near a time limit is a matter of chance."""
    score = median_high(run.score for run in runs)
    return [run for run in runs if run.score == score]


def _pooled(runs: list[Entry]) -> Entry:
    samples = [sample for run in runs for sample in run.samples or [run.seconds]]
    return replace(runs[-1], seconds=median(samples), samples=samples, runs=len(runs))
