"""The body of the grading command: load the problems, grade each solver, publish the results."""

import os
import posixpath
import traceback
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from grader.commands import BAD_INPUT, FAILED, INTERRUPTED, PASSED
from grader.commands.common import table_stream
from grader.commands.records import Records
from grader.commands.rerun import rerun_command
from grader.errors import InputError
from grader.judging.grading import Grading, summarize
from grader.results import leaderboard
from grader.results.report import Report, Run, this_machine
from grader.rules import Rules
from grader.runner.program import Program
from grader.runner.worker import Worker
from grader.sets import bundled_folder, load_set
from grader.sets.cases import ProblemSet
from grader.solvers import Solver, left_out
from grader.verdict import Verdict
from grader.views.progress import ProgressBar
from grader.views.terminal import Terminal
from grader.views.words import counted

_NOTES_SHOWN = 5


class Contest:
    def __init__(self, args: Namespace, rules: Rules) -> None:
        self._args = args
        self._terminal = Terminal(table_stream(args.json))
        if args.leaderboard:
            leaderboard.check_writable(args.leaderboard)
        self._folder, self._set = _load(args)
        if not self._set.course:  # a benchmark counts what is solved, so every file gets its turn
            limit = rules.problem_limit or rules.time_limit
            rules = replace(rules, time_limit=None, problem_limit=limit, keep_going=True)
        date = datetime.now(UTC).isoformat(timespec="seconds")
        self._report = Report(date, this_machine(), summarize(self._set), rules, [])
        self._report.pass_mark = args.pass_mark
        self._records = Records(args, self._report)
        self._current: Grading | None = None

    def hold(self, solvers: list[Solver], first: Worker | None) -> int:
        """Grade the solvers, of which the ``first`` may be running. Return the exit status."""
        with ExitStack() as cleanup:
            programs = self._programs(solvers, cleanup)
            self._introduce(programs)
            try:
                self._take_turns(self._gradings(self._changed(programs), first))
            except KeyboardInterrupt:
                return self._interrupted()
            except BaseException:
                self._records.finish()
                raise
        self._publish()
        if self._set.broken:
            return BAD_INPUT
        return PASSED if all(run.passed == run.total for run in self._report.runs) else FAILED

    def _programs(self, solvers: list[Solver], cleanup: ExitStack) -> list[Program]:
        args = self._args
        submitted = any(solver.kind != "built-in" for solver in solvers)
        if not (submitted or args.json or args.leaderboard):
            return [Program(solver) for solver in solvers]
        from grader.submissions.workshop import Workshop  # which the quickest use does without

        outputs = [path for path in (args.json, args.leaderboard) if path and path.name != "-"]
        workshop = Workshop(
            solvers,
            _function(self._set),
            confined=args.sandbox != "off",
            secrets=[self._folder, bundled_folder(), *outputs],
            shared=args.share,
        )
        cleanup.callback(workshop.close)
        if submitted and args.sandbox == "require" and workshop.sandbox.fault:
            raise InputError(f"--sandbox require: {workshop.sandbox.fault}")
        if submitted and args.sandbox == "auto" and workshop.sandbox.fault:
            danger = "submissions run with your rights, and can read the answers"
            self._terminal.line(("No sandbox: ", "yellow"), f"{workshop.sandbox.fault}; {danger}")
        self._report.compiler = workshop.compiler.describe()
        return [workshop.program(solver) for solver in solvers]

    def _introduce(self, programs: list[Program]) -> None:
        notes, terminal = self._set.notes, self._terminal
        terminal.heading(self._report.problem_set, self._report.rules)
        if any(program.is_c for program in programs):
            terminal.line((f"Compiler: {self._report.compiler}", "dim"))
        for note in notes[-_NOTES_SHOWN:]:
            terminal.note(note)
        if len(notes) > _NOTES_SHOWN:
            terminal.note(f"{len(notes) - _NOTES_SHOWN} more are not shown")
        for folder in {Path(p.solver.spec).parent for p in programs if p.solver.student}:
            if others := left_out(folder):
                terminal.note(f"not graded, as helpers or other files: {', '.join(others)}")
        terminal.broken(self._set.broken.values())

    def _changed(self, programs: list[Program]) -> list[Program]:
        """Keep the earlier results of unchanged submissions, and return the others."""
        earlier = self._records.earlier_runs() if self._args.skip_unchanged else {}
        found = [
            earlier.get((p.solver.name, p.solver.origin, p.digest, p.isolation)) for p in programs
        ]
        if kept := [
            replace(run, student=program.solver.student)
            for program, run in zip(programs, found, strict=True)
            if run
        ]:
            self._terminal.note(f"skipping {counted(len(kept), 'unchanged submission')}")
            self._records.add(*kept)
        return [program for program, run in zip(programs, found, strict=True) if not run]

    def _gradings(self, programs: list[Program], first: Worker | None) -> list[Grading]:
        workers = [Worker(program, self._report.rules) for program in programs]
        if first:
            first.rules, workers[0] = self._report.rules, first
        return [Grading(worker, self._set) for worker in workers]

    def _take_turns(self, gradings: list[Grading]) -> None:
        """Give everyone one repeat before anyone gets the next, so all share a slow spell."""
        repeats = self._report.rules.repeat
        for repeat in range(1, repeats + 1):
            for k, grading in enumerate(gradings, 1):
                if not grading.finished:
                    places = [f"{k} of {len(gradings)}"] if len(gradings) > 1 else []
                    places += [f"repeat {repeat} of {repeats}"] if repeats > 1 else []
                    self._turn(grading, f" ({', '.join(places)})" if places else "")

    def _turn(self, grading: Grading, place: str) -> None:
        self._current = grading
        label = grading.worker.program.solver.name + place
        try:
            with ProgressBar(label, len(self._set.cases), self._args.show_output) as bar:
                grading.worker.watcher = bar
                grading.repeat()
        except Exception:  # a fault of ours with one solver must not cost the others their results
            grading.blame_grader(traceback.format_exc().rstrip())
        self._records.add(self._result(grading))
        self._current = None

    def _result(self, grading: Grading) -> Run:
        run = grading.result()
        for outcome in run.problems:
            if outcome.verdict not in (Verdict.PASS, Verdict.BROKEN_PROBLEM):
                outcome.rerun = rerun_command(self._args, grading.worker.program, outcome.name)
        return run

    def _interrupted(self) -> int:
        """Show what is known. Only whole repeats are saved."""
        args, report = self._args, self._report
        self._records.finish()
        saved = {run.solver for run in report.runs}
        if self._current and self._current.worker.program.solver.name not in saved:
            report.put(self._result(self._current))
        self._terminal.results(report)
        words = "No file was written."
        if saved and (args.json or args.leaderboard):
            words = f"Saved {counted(len(saved), 'run')}. To go on, add --skip-unchanged."
        self._terminal.line((f"Interrupted. {words}", "yellow"))
        return INTERRUPTED

    def _publish(self) -> None:
        """Write the files before the tables, and let no failure in one step skip another."""
        args, report, terminal = self._args, self._report, self._terminal
        try:
            self._records.finish()
        finally:
            terminal.results(report)
        if not args.leaderboard:
            return
        for refusal in (refusals := list(filter(None, map(leaderboard.refusal, report.runs)))):
            terminal.line(("Leaderboard: ", "yellow"), refusal)
        if len(refusals) < len(report.runs):
            problems, rules = report.problem_set.fingerprint, report.rules.describe()
            like = problems, rules, report.machine, report.compiler
            boards = leaderboard.read_boards(args.leaderboard)
            terminal.line()
            terminal.boards(
                [b for b in boards if (b.fingerprint, b.rules, b.machine, b.compiler) == like]
            )


def _function(problem_set: ProblemSet) -> str:
    """Return the name of the function that a submission must have for this set."""
    if not problem_set.course:
        return "solve"
    return "simplex" if all(case.problem.is_lp for case in problem_set.cases) else "intopt"


def _load(args: Namespace) -> tuple[Path, ProblemSet]:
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
    return folder, problem_set
