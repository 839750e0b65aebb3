"""The body of the grading command: load the problems, grade each solver, publish the results."""

import os
import posixpath
import shlex
import traceback
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from grader import leaderboard
from grader.commands import BAD_INPUT, FAILED, INTERRUPTED, PASSED
from grader.commands.common import invocation, table_stream, write_output
from grader.errors import InputError
from grader.grading import Grading, summarize
from grader.report import Report, standing, this_machine
from grader.rules import Rules
from grader.runner.worker import Worker
from grader.sets import bundled_folder, load_set
from grader.sets.cases import ProblemSet
from grader.solvers import Solver
from grader.verdict import Verdict
from grader.views.progress import ProgressBar
from grader.views.terminal import Terminal

_NOTES_SHOWN = 5


class Contest:
    def __init__(self, args: Namespace, rules: Rules) -> None:
        self._args = args
        self._terminal = Terminal(table_stream(args.json))
        if args.leaderboard:
            leaderboard.check_writable(args.leaderboard)
        self._set = _load(args)
        if not self._set.course:  # a benchmark counts what is solved, so every file gets its turn
            limit = rules.problem_limit or rules.time_limit
            rules = replace(rules, time_limit=None, problem_limit=limit, keep_going=True)
        date = datetime.now(UTC).isoformat(timespec="seconds")
        self._report = Report(date, this_machine(), summarize(self._set), rules, [])

    def hold(self, first: Worker, others: list[Solver]) -> int:
        """Grade a solver that may already be running, then the others. Return the exit status."""
        report, terminal = self._report, self._terminal
        self._introduce()
        first.rules = report.rules
        try:
            for k, solver in enumerate([first.solver, *others], 1):
                place = f" ({k} of {len(others) + 1})" if others else ""
                self._grade(first if k == 1 else Worker(solver, report.rules), solver.name + place)
        except KeyboardInterrupt:
            terminal.results(report)
            terminal.line(("Interrupted. No file was written.", "yellow"))
            return INTERRUPTED
        self._publish()
        if self._set.broken:
            return BAD_INPUT
        return PASSED if all(run.passed == run.total for run in report.runs) else FAILED

    def _introduce(self) -> None:
        notes, terminal = self._set.notes, self._terminal
        terminal.heading(self._report.problem_set, self._report.rules)
        for note in notes[-_NOTES_SHOWN:]:
            terminal.line(("Note: ", "yellow"), note)
        if len(notes) > _NOTES_SHOWN:
            terminal.line(("Note: ", "yellow"), f"{len(notes) - _NOTES_SHOWN} more are not shown")
        terminal.broken(self._set.broken.values())

    def _grade(self, worker: Worker, label: str) -> None:
        grading = Grading(worker, self._set)
        total = len(self._set.cases) * worker.rules.repeat
        try:
            with closing(worker), ProgressBar(label, total, self._args.show_output) as bar:
                worker.watcher = bar
                grading.run()
        except Exception:  # a fault of ours with one solver must not cost the others their results
            grading.blame_grader(traceback.format_exc().rstrip())
        finally:
            run = grading.result()
            for outcome in run.problems:
                if outcome.verdict not in (Verdict.PASS, Verdict.BROKEN_PROBLEM):
                    outcome.rerun = _rerun_command(self._args, worker.solver, outcome.name)
            self._report.runs = sorted([*self._report.runs, run], key=standing)

    def _publish(self) -> None:
        """Write the files before the tables, and let no failure in one step skip another."""
        args, report, terminal = self._args, self._report, self._terminal
        refusals = []
        try:
            try:
                if args.json:
                    write_output(args.json, report.to_json())
            finally:
                if args.leaderboard:
                    refusals = leaderboard.record(args.leaderboard, report)
        finally:
            terminal.results(report)
        for refusal in refusals:
            terminal.line(("Leaderboard: ", "yellow"), refusal)
        if args.leaderboard and len(refusals) < len(report.runs):
            like = report.problem_set.fingerprint, report.rules.describe(), report.machine
            boards = leaderboard.read_boards(args.leaderboard)
            terminal.line()
            terminal.boards([b for b in boards if (b.fingerprint, b.rules, b.machine) == like])


def _load(args: Namespace) -> ProblemSet:
    folder = bundled_folder() if args.folder is None else Path(args.folder)
    # `python -m grader problems/` also works where fastilp is installed without its checkout.
    if absent := folder == Path("problems") and not os.path.lexists(folder):
        folder = bundled_folder()
    choices = [posixpath.normpath(name) for name in args.only or ["."]]
    used = set()

    def wanted(name: str) -> bool:
        matches = [c for c in choices if c in (".", name) or name.startswith(f"{c}/")]
        used.update(matches)
        return bool(matches)

    problem_set = load_set(folder, wanted)
    if args.only and (unused := [choice for choice in choices if choice not in used]):
        raise InputError(f"--only {unused[0]}: {folder} has no such problem")
    if not (problem_set.cases or problem_set.broken):
        raise InputError(f"{folder} holds no problem to grade")
    if absent:
        problem_set.notes.append("there is no folder problems/ here, so these are the bundled ones")
    return problem_set


def _rerun_command(args: Namespace, solver: Solver, problem: str) -> str:
    """Return the shell command that grades one solver on one problem, by the same rules."""
    words = []
    if args.folder is not None:
        words.append(f"./{args.folder}" if args.folder.startswith("-") else args.folder)
    for flag, text in (("--solver", solver.spec), ("--only", problem)):
        words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    for name in ("time_limit", "problem_limit", "memory_limit", "output_limit", "tolerance"):
        if (value := getattr(args, name)) != getattr(Rules, name):
            words += [f"--{name.replace('_', '-')}", repr(value).removesuffix(".0")]
    if args.z_only:
        words.append("--z-only")
    names = [name for name in ("CC", "CFLAGS") if name in os.environ and solver.kind == "c"]
    settings = [f"{name}={shlex.quote(os.environ[name])}" for name in names]
    return " ".join([*settings, invocation(), shlex.join(words)])
