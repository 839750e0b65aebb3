"""Tables for the terminal."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from grader.results.boards import Board
from grader.results.ranking import ranked
from grader.results.report import Outcome, Report, Run, SetSummary
from grader.rules import PASS_MARK, Rules, mark
from grader.verdict import Verdict
from grader.views.words import (
    ENTRY_HEADINGS,
    board_facts,
    counted,
    duration,
    entry_figures,
    printable,
)

_SMALL_SET = 40  # a course set larger than this gets a row for each n
_FAILURES_SHOWN = 5  # for each solver
_PIPED_WIDTH = 160
_NARROWEST_COLUMN = 9

Cell = str | Text


class Terminal:
    def __init__(self, stream: TextIO) -> None:
        width = None if stream.isatty() else _PIPED_WIDTH
        self.console = Console(file=stream, width=width, markup=False, highlight=False, emoji=False)

    def line(self, *parts: str | tuple[str, str]) -> None:
        """Print text, or (text, style) pairs, unwrapped so that a command can be copied."""
        text = Text()
        for words, style in (part if isinstance(part, tuple) else (part, "") for part in parts):
            text.append(self._safe(words), style)
        self.console.print(text, soft_wrap=True)

    def note(self, words: str) -> None:
        self.line(("Note: ", "yellow"), words)

    def _safe(self, words: str) -> str:
        if not self.console.encoding.startswith("utf"):
            words = words.replace("µ", "u")
        return printable(words)

    def _table(self, left: Sequence[str], right: Sequence[str], rows: Iterable[list[Cell]]) -> None:
        """Print columns aligned to the left, then columns aligned to the right."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in left:
            table.add_column(Text(self._safe(heading)), overflow="fold")
        for heading in right:
            table.add_column(Text(self._safe(heading)), justify="right", overflow="fold")
        for row in rows:
            table.add_row(*(c if isinstance(c, Text) else Text(self._safe(c)) for c in row))
        self.console.print()
        self.console.print(table)

    def heading(self, problems: SetSummary, rules: Rules) -> None:
        sizes = [n for n, _ in problems.sizes]
        facts = [counted(problems.total, "problem")]
        if problems.course and sizes:
            facts.append(f"n = {sizes[0]}" + (f" to {sizes[-1]}" if len(sizes) > 1 else ""))
            facts.append(counted(problems.max_score, "point"))
        self.line((problems.name, "bold"), f": {', '.join(facts)}")
        self.line((f"Rules: {rules.describe()}", "dim"))

    def results(self, report: Report) -> None:
        runs, problems = report.runs, report.problem_set
        # A run kept from a leaderboard does not list the problems it passed.
        detailed = all(sum(o.passed for o in run.problems) == run.passed for run in runs)
        if runs and detailed and _NARROWEST_COLUMN * (len(runs) + 2) <= self.console.width:
            if problems.course and problems.total > _SMALL_SET:
                self._by_size(runs, problems)
            elif len(runs) == 1:
                self._by_problem(runs[0], problems)
            else:
                self._side_by_side(runs)
        for run in runs:
            self._failures(run)
        self._ranking(report)

    def broken(self, causes: Iterable[str]) -> None:
        for cause in causes:
            self.line(("Broken problem: ", "bold red"), cause)

    def _by_problem(self, run: Run, problems: SetSummary) -> None:
        rows: list[list[Cell]] = []
        for o in run.problems:
            numbers = [_size(o), _short(o.expected), _short(o.got), duration(o.seconds)]
            points = [f"{o.points:,}"] if problems.course else []
            rows.append([o.name, _verdict(o), *numbers, *points])
        right = ["n", "Expected z", "Got", "Time"] + (["Points"] if problems.course else [])
        self._table(["Problem", "Verdict"], right, rows)

    def _side_by_side(self, runs: list[Run]) -> None:
        found = [{outcome.name: outcome for outcome in run.problems} for run in runs]
        rows: list[list[Cell]] = [
            [name, _size(outcome), *(_time_or_verdict(each.get(name)) for each in found)]
            for name, outcome in max(found, key=len).items()
        ]
        self._table(["Problem"], ["n", *(run.solver for run in runs)], rows)

    def _by_size(self, runs: list[Run], problems: SetSummary) -> None:
        passed = Counter(o.n for o in runs[0].problems if o.passed)
        means = [run.mean_seconds() for run in runs]
        failed = [{o.n: o for o in reversed(run.problems) if not o.passed} for run in runs]
        rows = []
        for n, count in problems.sizes:
            row: list[Cell] = [str(n), f"{count:,}"]
            if len(runs) == 1:
                good, mean = passed[n], means[0].get(n, 0.0)
                style = "green" if good == count else "red" if n in failed[0] else "dim"
                row += [Text(f"{good:,}", style), duration(mean), duration(mean * good)]
                row.append(f"{good * 2**n:,}")
            else:
                for mean_of, failure_of in zip(means, failed, strict=True):
                    failure = failure_of.get(n)
                    row.append(_verdict(failure) if failure else duration(mean_of.get(n, 0.0)))
            rows.append(row)
        columns = ["Passed", "Mean time", "Total time", "Points"]
        if len(runs) > 1:
            columns = [f"{run.solver} (mean)" for run in runs]
        self._table([], ["n", "Problems", *columns], rows)

    def _failures(self, run: Run) -> None:
        failures = [o for o in run.problems if not o.passed and o.verdict != Verdict.BROKEN_PROBLEM]
        for outcome in failures[:_FAILURES_SHOWN]:
            self.line()
            place = "" if outcome.verdict.is_general else f" on {outcome.name}"
            self.line((f"{run.solver}: ", "bold"), (outcome.verdict.label, "bold red"), place)
            for line in outcome.message.expandtabs(4).split("\n"):
                self.line(f"  {line}")
            if outcome.rerun:
                self.line(("  rerun: ", "dim"), outcome.rerun)
        if rest := Counter(outcome.verdict.label for outcome in failures[_FAILURES_SHOWN:]):
            self.line()
            kinds = ", ".join(f"{count:,} {label}" for label, count in rest.most_common())
            self.line((f"{run.solver}: ", "bold"), f"further failures, all in --json: {kinds}")

    def _ranking(self, report: Report) -> None:
        repeated = report.rules.repeat > 1
        rows = []
        marked = report.pass_mark is not None or any(run.student for run in report.runs)
        pass_mark = report.pass_mark or PASS_MARK
        for rank, run in (ranks := ranked(report.runs)):
            row: list[Cell] = [str(rank), run.solver, _overall(run)]
            if marked:
                first = run.first_failure
                row.append(_mark(mark(run.score, pass_mark, first.verdict if first else None)))
            row += [f"{run.passed:,}/{run.total:,}", f"{run.score:,}", duration(run.seconds)]
            if repeated:
                row.append(" to ".join(map(duration, run.spread)) if run.passed else "-")
            rows.append(row)
        times = [f"Median of {report.rules.repeat}", "Spread"] if repeated else ["Time"]
        left = ["Rank", "Solver", "Result"] + ([f"Mark ({pass_mark:,})"] if marked else [])
        self._table(left, ["Passed", "Score", *times], rows)
        timed = [rank for rank, run in ranks if run.passed]
        if len(set(timed)) < len(timed):
            self.line(("Times that cannot be told apart share a rank. See --repeat.", "dim"))

    def boards(self, boards: list[Board]) -> None:
        if not boards:
            self.line("The leaderboard is empty.")
        for k, board in enumerate(boards):
            if k:
                self.line()
            size = f"{counted(board.total, 'problem')}, fingerprint {board.fingerprint}"
            self.line((f"Leaderboard for {board.set_name}", "bold"), f": {size}")
            for fact in board_facts(board):
                self.line((fact, "dim"))
            rows: list[list[Cell]] = [
                [str(e.rank), e.name, _mark(board.mark(e)), *entry_figures(e, board)]
                for e in board.entries
            ]
            self._table(["Rank", "Name", "Mark"], ENTRY_HEADINGS, rows)


def _mark(word: str) -> Text:
    return Text(word, {"pass": "green", "fail": "red"}.get(word, "yellow"))


def _verdict(outcome: Outcome) -> Text:
    return Text(outcome.verdict.label, "green" if outcome.passed else "red")


def _time_or_verdict(outcome: Outcome | None) -> Cell:
    if outcome is None:
        return Text("-", "dim")
    return duration(outcome.seconds) if outcome.passed else _verdict(outcome)


def _size(outcome: Outcome) -> str:
    return "" if outcome.n is None else str(outcome.n)


def _short(number: str) -> str:
    try:
        return f"{float(number):.10g}"
    except ValueError:
        return number


def _overall(run: Run) -> Text:
    if run.passed == run.total:
        return Text("all pass", "green")
    failure = run.first_failure
    return _verdict(failure) if failure else Text("interrupted", "yellow")
