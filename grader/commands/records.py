"""The files that a grading writes, kept up to date as each solver finishes."""

from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from grader.commands.common import is_replaceable, write_output
from grader.errors import InputError
from grader.results import leaderboard
from grader.results.report import Report, Run, read_report
from grader.verdict import Verdict


class Records:
    """The report and the leaderboard, if they were asked for."""

    def __init__(self, args: Namespace, report: Report) -> None:
        self._json: Path | None = args.json
        self._board: Path | None = args.leaderboard
        self._report = report
        self._unrecorded: list[Run] = []
        self._unwritten = False

    def earlier_runs(self) -> dict[tuple[str, str, str, str], Run]:
        """Return the finished runs that are like ours, by name, origin, digest and isolation."""
        report = self._report
        runs = leaderboard.earlier_runs(self._board, report) if self._board else []
        if self._json and is_replaceable(self._json) and self._json.exists():
            earlier = read_report(self._json)
            runs += earlier.runs if earlier.is_like(report) else []  # these have every problem
        return {
            (run.solver, run.origin, run.digest, run.isolation): run
            for run in runs
            if run.digest
            and run.repeats >= report.rules.repeat
            and all(outcome.verdict != Verdict.GRADER_ERROR for outcome in run.problems)
        }

    def add(self, *runs: Run) -> None:
        """Save runs now. A failure to write stops nobody's grading: ``finish`` tries again."""
        self._report.put(*runs)
        self._unrecorded += runs
        self._unwritten |= bool(runs)
        with suppress(InputError, OSError):
            # A pipe or a device can be written only once.
            self._save(report_too=bool(self._json and is_replaceable(self._json)))

    def finish(self) -> None:
        self._save(report_too=True)

    def _save(self, report_too: bool) -> None:
        try:
            if self._json and report_too and self._unwritten:
                write_output(self._json, self._report.to_json())
                self._unwritten = False
        finally:
            if self._board and self._unrecorded:
                leaderboard.record(self._board, replace(self._report, runs=self._unrecorded))
            self._unrecorded = []
