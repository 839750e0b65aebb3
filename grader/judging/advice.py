"""What to add to a failure, for the mistakes that most first runs make."""

from math import isfinite, isnan

from grader.judging.check import Floats
from grader.rules import Rules
from grader.sets.cases import Case
from grader.verdict import Verdict

_Z_ONLY = "The course checks z alone, and so does --z-only."


def explain_vector(x: Floats | None) -> tuple[str, str]:
    """Return a line for the message, and the public reason, when z is right but x is not."""
    if x is None or not x.any():
        unfilled = f"x was never filled in. {_Z_ONLY}"
        return unfilled, f"z is right, but {unfilled}"
    return _Z_ONLY, f"{Verdict.BAD_SOLUTION_VECTOR.reason}. {_Z_ONLY}"


def explain_kind(case: Case, verdict: Verdict, rules: Rules) -> str:
    """Return a line to add to a failure on an integer problem that has no optimum."""
    if isfinite(case.z) or case.problem.is_lp or verdict == Verdict.PASS or verdict.is_general:
        return ""
    kind = "infeasible" if isnan(case.z) else "unbounded"
    words = f"\nThis problem is {kind}, a kind that the course's own set lacks."
    flags = [] if rules.keep_going else ["--keep-going"]
    if verdict == Verdict.TIME_LIMIT and rules.problem_limit is None:
        flags.append("--problem-limit 5")  # or it would again use up all the time
    return f"{words} To grade the problems after it, add {' '.join(flags)}." if flags else words
