"""Take one solver through a set of problems, by the rules."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from math import inf, isfinite
from statistics import median

from grader.judging import advice, questions
from grader.judging.check import judge, judge_tie_breaks, spell
from grader.judging.questions import Question
from grader.results.report import Outcome, Run, SetSummary
from grader.runner.worker import Worker
from grader.sets.cases import Case, ProblemSet
from grader.verdict import Failure, Verdict

_BATCH = 64  # course problems sent at once
_WARM_UP_CALLS = 3
_SLOW_CALL_SECONDS = 0.1  # a solver this slow gains nothing from more warming up
_LEAST_LOADING_SECONDS = 20.0
_C_WARM_UP_SECONDS, _PYTHON_WARM_UP_SECONDS = 1.0, 30.0


def summarize(problem_set: ProblemSet) -> SetSummary:
    cases = problem_set.cases
    sizes = Counter(len(case.problem.c) for case in cases)
    return SetSummary(
        name=problem_set.name,
        fingerprint=problem_set.fingerprint(),
        course=problem_set.course,
        total=len(cases) + len(problem_set.broken),
        max_score=sum(case.points for case in cases),
        sizes=[[n, sizes[n]] for n in sorted(sizes)],
    )


class Grading:
    """Call ``repeat`` until ``finished``. ``result`` gives what is known, even after Ctrl-C."""

    def __init__(self, worker: Worker, problem_set: ProblemSet) -> None:
        self.worker, self._rules, self._set = worker, worker.rules, problem_set
        self._outcomes: list[Outcome] = []
        self._warms_up = True
        self._repeats = 0
        self._date = ""

    @property
    def finished(self) -> bool:
        return self._repeats >= self._rules.repeat

    def repeat(self) -> None:
        """Take the solver through the set, or again through what it passed, in a new process."""
        self._date = self._date or datetime.now(UTC).isoformat(timespec="microseconds")
        cases = self._set.cases
        places = self._passed() if self._repeats else range(len(cases))
        try:
            attempts = zip(places, self._attempt([cases[k] for k in places]), strict=False)
            for done, (place, outcome) in enumerate(attempts, 1):
                self._record(place, outcome)
                self.worker.watcher.graded(done)
        finally:
            self.worker.stop()
        self._repeats = self._repeats + 1 if self._passed() else self._rules.repeat

    def result(self) -> Run:
        broken = [
            Outcome(name, Verdict.BROKEN_PROBLEM, message=cause)
            for name, cause in self._set.broken.items()
        ]
        program, solver = self.worker.program, self.worker.program.solver
        return replace(
            Run.of(solver.name, self._outcomes + broken, len(self._set.cases) + len(broken)),
            repeats=self._repeats,
            date=self._date,
            student=solver.student,
            origin=solver.origin,
            file=program.file,
            digest=program.digest,
            isolation=program.isolation,
            overhead=self.worker.overhead,
        )

    def blame_grader(self, message: str) -> None:
        """Mark the problem at which ``repeat`` raised an exception, and end the run."""
        place = min(len(self._outcomes), len(self._set.cases) - 1)
        case = self._set.cases[place]
        self._outcomes[place:] = [_outcome(case, Verdict.GRADER_ERROR, 0.0, message)]
        self._repeats = self._rules.repeat

    def _passed(self) -> list[int]:
        return [k for k, outcome in enumerate(self._outcomes) if outcome.passed]

    def _record(self, place: int, outcome: Outcome) -> None:
        if place == len(self._outcomes):
            self._outcomes.append(outcome)
        elif outcome.passed:
            samples = self._outcomes[place].samples + outcome.samples
            self._outcomes[place] = replace(outcome, samples=samples, seconds=median(samples))
        else:
            outcome.message += "\nit passed this problem in an earlier repeat"
            outcome.reason += ", though it passed this problem in an earlier repeat"
            self._outcomes[place] = outcome
            if not self._rules.keep_going:
                del self._outcomes[place + 1 :]

    def _attempt(self, cases: list[Case]) -> Iterator[Outcome]:
        """Yield an outcome for each case in turn, until the rules end the run."""
        rules, worker = self._rules, self.worker
        remaining = inf if rules.time_limit is None else rules.time_limit
        sent: deque[Question] = deque()
        loaded = False
        for k, case in enumerate(cases):
            limit = min(remaining, rules.problem_limit or inf)
            try:
                if not (loaded and worker.running):
                    loaded = False
                    sent.clear()
                    self._load(case)
                    loaded = True
                if not sent:
                    sent.extend(map(self._ask, cases[k : k + (_BATCH if self._set.course else 1)]))
                    worker.send([question.request for question in sent])
                outcome = self._answer(case, sent.popleft(), limit)
            except Failure as failure:
                outcome = _outcome(case, failure.verdict, failure.seconds, failure.message)
                outcome.reason = failure.reason or outcome.reason
                if failure.verdict == Verdict.TIME_LIMIT and not failure.message:
                    outcome.message = outcome.reason = self._overtime(remaining)
            if self._set.course and loaded:
                outcome.message += advice.explain_kind(case, outcome.verdict, rules)
            remaining -= outcome.seconds
            yield outcome
            hopeless = outcome.verdict.is_general or remaining <= 0 or not loaded
            if not outcome.passed and (hopeless or not rules.keep_going):
                return

    def _ask(self, case: Case) -> Question:
        if self._set.course:
            return questions.ask_course(case.problem)
        if self.worker.takes_models:
            return questions.ask_model(case.problem)
        return questions.ask_standard_form(case.problem)

    def _answer(self, case: Case, question: Question, limit: float) -> Outcome:
        reply = self.worker.receive(limit)
        if reply.seconds > limit:
            raise Failure(Verdict.TIME_LIMIT, "", limit)
        z, x = question.answer(reply.z, reply.payload)
        tolerance = self._rules.tolerance
        if not self._set.course and isfinite(case.z):
            tolerance *= max(1.0, abs(case.z))
        verdict, message = judge(case.problem, case.z, z, x, tolerance, self._rules.z_only)
        if case.tie_breaks and isfinite(z) and verdict == Verdict.PASS and not self._rules.z_only:
            assert x is not None
            share = self._rules.tolerance
            verdict, message = judge_tie_breaks(case.problem, case.tie_breaks, x, share)
        outcome = _outcome(case, verdict, reply.seconds, message, got=spell(z))
        if verdict == Verdict.BAD_SOLUTION_VECTOR and self._set.course:
            line, outcome.reason = advice.explain_vector(x)
            outcome.message += f"\n{line}"
        return outcome

    def _overtime(self, remaining: float) -> str:
        rules = self._rules
        if rules.problem_limit is not None and rules.problem_limit < remaining:
            return f"no answer within the {rules.problem_limit:g} s for one problem"
        return f"the {rules.time_limit:g} s for the whole run ran out"

    def _load(self, case: Case) -> None:
        """Have the solver running, loaded and warm."""
        worker = self.worker
        seconds = max(self._rules.longest_call, _LEAST_LOADING_SECONDS)
        if not worker.running:
            worker.start()
        try:
            worker.load(inf if worker.program.trusted else seconds)
        except Failure as failure:
            worker.stop()
            message = f"while loading: {failure.message or f'not done after {seconds:g} s'}"
            # It has seen no problem, so whatever it says may be passed on to its author.
            reason = "" if failure.verdict == Verdict.GRADER_ERROR else message
            raise Failure(failure.verdict, message, reason=reason) from None
        if self._warms_up and not self._warm_up(integer=not case.problem.is_lp):
            # The failure is not held against it. A real problem will show it, if it matters.
            self._warms_up = False
            worker.stop()
            self._load(case)
        else:
            worker.end_warm_up()

    def _warm_up(self, integer: bool) -> bool:
        """Let first-call costs fall on a problem outside the set. Return whether it survived."""
        worker = self.worker
        if worker.takes_models and not self._set.course:
            question = questions.ask_model(questions.warm_up_model(self._set, integer))
        else:
            question = questions.ask_arrays(questions.WARM_UP, integer)
        seconds = inf
        if not worker.program.trusted:
            most = _C_WARM_UP_SECONDS if worker.program.is_c else _PYTHON_WARM_UP_SECONDS
            seconds = min(max(self._rules.longest_call, _C_WARM_UP_SECONDS), most)
        for call in range(_WARM_UP_CALLS):
            worker.send([question.request])
            try:
                reply = worker.receive(seconds)
            except Failure as failure:
                if failure.verdict == Verdict.COMPILE_ERROR:  # such as a missing function
                    raise
                return worker.running
            if call and reply.seconds > _SLOW_CALL_SECONDS:
                break
        return True


def _outcome(case: Case, verdict: Verdict, seconds: float, message: str, got: str = "") -> Outcome:
    points = case.points if verdict == Verdict.PASS else 0
    n = len(case.problem.c)
    figures = seconds, n, points, spell(case.z), got, [seconds]
    return Outcome(case.name, verdict, *figures, message, reason=verdict.reason)
