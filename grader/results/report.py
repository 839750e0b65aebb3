"""The results of a grading, and the JSON they are stored as."""

import json
import os
import platform
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from math import isfinite
from pathlib import Path
from statistics import median
from types import UnionType
from typing import Any, get_args, get_origin

from grader.errors import InputError
from grader.results.ranking import ranked
from grader.rules import Rules
from grader.verdict import Verdict

VERSION = 1


@dataclass
class Outcome:
    """What became of one problem."""

    name: str
    verdict: Verdict
    seconds: float = 0.0  # the median of ``samples``
    n: int | None = None
    points: int = 0  # earned
    expected: str = ""  # text, because JSON has no nan or inf
    got: str = ""
    samples: list[float] = field(default_factory=list)  # one for each repeat
    message: str = ""
    rerun: str = ""
    reason: str = ""  # as much of the message as a student may be told

    @property
    def passed(self) -> bool:
        return self.verdict == Verdict.PASS


@dataclass
class Run:
    """One solver's results. Problems that it never reached have no outcome."""

    solver: str
    score: int
    passed: int
    total: int
    seconds: float  # on the problems passed: the median over the repeats
    spread: list[float]  # the least and the most over the repeats
    problems: list[Outcome]
    samples: list[float] = field(default_factory=list)  # the time of each repeat
    repeats: int = 1  # how many are done
    date: str = ""  # when it began, which also identifies it
    student: bool = False  # it was found in a class's folder
    origin: str = ""  # its path, if its name is only that of a file
    file: str = ""  # which of its files was graded
    digest: str = ""  # of its contents
    isolation: str = ""
    overhead: float = 0.0  # the seconds that a repeat was allowed outside the solver's calls

    @classmethod
    def of(cls, solver: str, outcomes: list[Outcome], total: int) -> "Run":
        good = [outcome for outcome in outcomes if outcome.passed]
        repeats = zip(*(outcome.samples for outcome in good), strict=False)
        totals = [sum(samples) for samples in repeats] or [0.0]
        score = sum(outcome.points for outcome in good)
        spread = [min(totals), max(totals)]
        return cls(solver, score, len(good), total, median(totals), spread, list(outcomes), totals)

    @property
    def first_failure(self) -> Outcome | None:
        return next((outcome for outcome in self.problems if not outcome.passed), None)

    @cached_property
    def json(self) -> str:
        """A report is written anew after each run, so each is converted only once."""
        return json.dumps(asdict(self), indent=1, allow_nan=False).replace("\n", "\n  ")

    def mean_seconds(self) -> dict[int, float]:
        """Return the mean time of the problems passed, for each n."""
        times: dict[int, list[float]] = {}
        for outcome in self.problems:
            if outcome.passed and outcome.n is not None:
                times.setdefault(outcome.n, []).append(outcome.seconds)
        return {n: sum(times[n]) / len(times[n]) for n in sorted(times)}


@dataclass
class SetSummary:
    name: str
    fingerprint: str
    course: bool
    total: int
    max_score: int
    sizes: list[list[int]]  # [n, how many problems], by rising n


@dataclass
class Report:
    date: str  # ISO 8601, in UTC
    machine: str
    problem_set: SetSummary
    rules: Rules
    runs: list[Run]  # best first
    compiler: str = ""  # its version and flags
    pass_mark: int | None = None  # if one was chosen

    def put(self, *runs: Run) -> None:
        """Add runs, each in place of any earlier one of the same solver."""
        latest = {run.solver: run for run in (*self.runs, *runs)}
        self.runs = [run for _, run in ranked(list(latest.values()))]

    def is_like(self, other: "Report") -> bool:
        """Tell whether a submission would be graded in just the same way in both."""

        def conditions(r: Report) -> tuple[object, ...]:
            return r.problem_set.fingerprint, replace(r.rules, repeat=1), r.machine, r.compiler

        return conditions(self) == conditions(other)

    def to_json(self) -> str:
        facts = {"version": VERSION, **asdict(replace(self, runs=[]))}
        del facts["runs"]
        head = json.dumps(facts, indent=1, allow_nan=False).removesuffix("\n}")
        runs = ",\n  ".join(run.json for run in self.runs)
        return f'{head},\n "runs": [\n  {runs}\n ]\n}}\n'


def this_machine() -> str:
    """Describe the hardware. The host's name is left out, so that like machines rank together."""
    processor = platform.machine()
    with suppress(OSError):
        if match := re.search(
            r"(?m)^(?:model name|cpu)\s*: (.+)", Path("/proc/cpuinfo").read_text()
        ):
            processor = " ".join(match[1].split())
    return f"{processor}, {os.cpu_count()} CPUs, {platform.system()}"


def read_report(path: Path) -> Report:
    from fastilp.formats import read_text

    try:
        data = json.loads(read_text(path))
        version = convert(int, data.get("version") if isinstance(data, dict) else None, "version")
        if version > VERSION:
            raise InputError(f"{path} has format version {version}: upgrade fastilp to open it")
        return convert(Report, data, "report")
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not a grader's report: {error}") from None


def convert(kind: Any, value: Any, name: str) -> Any:
    """Turn parsed JSON into ``kind``, or raise ValueError. Keys that it lacks are ignored."""
    if isinstance(kind, UnionType):
        return None if value is None else convert(get_args(kind)[0], value, name)
    if get_origin(kind) is list and isinstance(value, list):
        return [convert(get_args(kind)[0], item, name) for item in value]
    if hasattr(kind, "__dataclass_fields__") and isinstance(value, dict):
        known = [f for f in fields(kind) if f.name in value]
        with suppress(TypeError):  # a key is missing
            return kind(**{f.name: convert(f.type, value[f.name], f.name) for f in known})
    elif kind is Verdict:
        return Verdict(value)
    elif kind is float and type(value) in (int, float):
        if isfinite(value) and value >= 0:
            return float(value)
    elif type(value) is kind:
        return value
    raise ValueError(f"its {name} is missing, incomplete or of the wrong type")
