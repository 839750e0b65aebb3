"""Take one solver through a set of problems, by the rules."""

from collections import Counter, deque
from collections.abc import Iterator
from math import inf, isfinite
from statistics import median

from grader import questions
from grader.check import judge, spell
from grader.questions import Question
from grader.report import Outcome, Run, SetSummary
from grader.runner.worker import Worker
from grader.sets.cases import Case, ProblemSet
from grader.verdict import Failure, Verdict

_BATCH = 64  # course problems sent at once
_WARM_UP_CALLS = 3
_SLOW_CALL_SECONDS = 0.1  # a solver this slow gains nothing from more warming up
_LEAST_LOADING_SECONDS = 20.0
_WARM_UP_SECONDS = {"c": 1.0, "file": 30.0, "module": 30.0}
# After these, the next problem would fare no better.
_FINAL = (Verdict.COMPILE_ERROR, Verdict.GRADER_ERROR)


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
    """``run`` does the work. ``result`` gives what is known so far, even after Ctrl-C."""

    def __init__(self, worker: Worker, problem_set: ProblemSet) -> None:
        self._worker, self._rules, self._set = worker, worker.rules, problem_set
        self._outcomes: list[Outcome] = []
        self._warms_up = True

    def run(self) -> None:
        rules, cases = self._rules, self._set.cases
        done = 0
        for repeat in range(rules.repeat):
            places = range(len(cases)) if repeat == 0 else self._passed()
            for place, outcome in zip(
                places, self._attempt([cases[k] for k in places]), strict=False
            ):
                self._record(place, outcome)
                self._worker.watcher.graded(done := done + 1)
            # Each repeat gets a new process, in which nothing can be remembered from the last.
            self._worker.stop()

    def result(self) -> Run:
        broken = [
            Outcome(name, Verdict.BROKEN_PROBLEM, message=cause)
            for name, cause in self._set.broken.items()
        ]
        total = len(self._set.cases) + len(broken)
        return Run.of(self._worker.solver.name, self._outcomes + broken, total)

    def blame_grader(self, message: str) -> None:
        """Mark the problem at which ``run`` raised an exception."""
        place = min(len(self._outcomes), len(self._set.cases) - 1)
        case = self._set.cases[place]
        self._outcomes[place:] = [_outcome(case, Verdict.GRADER_ERROR, 0.0, message)]

    def _passed(self) -> list[int]:
        return [k for k, outcome in enumerate(self._outcomes) if outcome.passed]

    def _record(self, place: int, outcome: Outcome) -> None:
        if place == len(self._outcomes):
            self._outcomes.append(outcome)
        elif outcome.passed:
            first = self._outcomes[place]
            first.samples += outcome.samples
            first.seconds = median(first.samples)
        else:
            outcome.message += "\nit passed this problem in an earlier repeat"
            self._outcomes[place] = outcome
            if not self._rules.keep_going:
                del self._outcomes[place + 1 :]

    def _attempt(self, cases: list[Case]) -> Iterator[Outcome]:
        """Yield an outcome for each case in turn, until the rules end the run."""
        rules, worker = self._rules, self._worker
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
                    worker.send(question.request for question in sent)
                outcome = self._answer(case, sent.popleft(), limit)
            except Failure as failure:
                outcome = _outcome(case, failure.verdict, failure.seconds, failure.message)
                if failure.verdict == Verdict.TIME_LIMIT and not failure.message:
                    outcome.message = self._overtime(remaining)
            remaining -= outcome.seconds
            yield outcome
            hopeless = outcome.verdict in _FINAL or remaining <= 0 or not loaded
            if not outcome.passed and (hopeless or not rules.keep_going):
                return

    def _ask(self, case: Case) -> Question:
        if self._set.course:
            return questions.ask_course(case.problem)
        if self._worker.takes_models:
            return questions.ask_model(case.problem)
        return questions.ask_standard_form(case.problem)

    def _answer(self, case: Case, question: Question, limit: float) -> Outcome:
        reply = self._worker.receive(limit)
        if reply.seconds > limit:
            raise Failure(Verdict.TIME_LIMIT, "", limit)
        z, x = question.answer(reply.z, reply.payload)
        tolerance = self._rules.tolerance
        if not self._set.course and isfinite(case.z):
            tolerance *= max(1.0, abs(case.z))
        verdict, message = judge(case.problem, case.z, z, x, tolerance, self._rules.z_only)
        return _outcome(case, verdict, reply.seconds, message, got=spell(z))

    def _overtime(self, remaining: float) -> str:
        rules = self._rules
        if rules.problem_limit is not None and rules.problem_limit < remaining:
            return f"no answer within the {rules.problem_limit:g} s for one problem"
        return f"the {rules.time_limit:g} s for the whole run ran out"

    def _load(self, case: Case) -> None:
        """Have the solver running, loaded and warm."""
        worker = self._worker
        seconds = max(self._rules.longest_call, _LEAST_LOADING_SECONDS)
        if not worker.running:
            worker.start()
        try:
            worker.wait_until_loaded(inf if worker.solver.kind == "built-in" else seconds)
        except Failure as failure:
            worker.stop()
            cause = failure.message or f"not done after {seconds:g} s"
            raise Failure(failure.verdict, f"while loading: {cause}") from None
        if self._warms_up and not self._warm_up(integer=not case.problem.is_lp):
            # The failure is not held against it. A real problem will show it, if it matters.
            self._warms_up = False
            worker.stop()
            self._load(case)
        worker.end_warm_up()

    def _warm_up(self, integer: bool) -> bool:
        """Let first-call costs fall on a problem outside the set. Return whether it survived."""
        worker = self._worker
        if worker.takes_models and not self._set.course:
            question = questions.ask_model(questions.WARM_UP.problem(integer))
        else:
            question = questions.ask_arrays(questions.WARM_UP, integer)
        seconds = inf
        if worker.solver.kind in _WARM_UP_SECONDS:
            seconds = min(max(self._rules.longest_call, 1.0), _WARM_UP_SECONDS[worker.solver.kind])
        for call in range(_WARM_UP_CALLS):
            worker.send([question.request])
            try:
                reply = worker.receive(seconds)
            except Failure:
                return worker.running
            if call and reply.seconds > _SLOW_CALL_SECONDS:
                break
        return True


def _outcome(case: Case, verdict: Verdict, seconds: float, message: str, got: str = "") -> Outcome:
    points = case.points if verdict == Verdict.PASS else 0
    n = len(case.problem.c)
    return Outcome(case.name, verdict, seconds, n, points, spell(case.z), got, [seconds], message)
