"""Measure a point against a problem. Sums are exact; only the verdict has a tolerance."""

from collections.abc import Iterator
from decimal import MAX_PREC, Context, Decimal, localcontext
from fractions import Fraction
from heapq import nsmallest

from fastilp._checker.curves import complete_curves
from fastilp._checker.numerals import as_decimal
from fastilp._checker.solution_files import read_point
from fastilp._checker.statement import row_names, rows, variable_names
from fastilp._checker.stream import Source, quoted
from fastilp._checker.verdict import Refuted, Verdict, Violation
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem

WORST_KEPT = 10
# Beside the tolerance, a sum may be off by these shares of its terms' sizes: a solver that computes
# in floats can do no better.
_REAL_ROUNDING, _INTEGER_ROUNDING = Decimal("1e-12"), Decimal("4e-15")
_ZERO = Decimal(0)

# The kind and name of a condition, by how much it is broken, and what rounding accounts for.
_Excess = tuple[str, str, Decimal, Decimal]


def check_solution(source: Source, problem: Problem, tolerance: float) -> Verdict:
    """Check that the file's point is feasible, and has the objective that the file states."""
    try:
        point = read_point(source, variable_names(problem), problem.shape[0])
    except Refuted as reason:
        return Verdict(False, "solution", str(reason))
    complete_curves(problem, point.values)
    x = [point.values.get(j, _ZERO) for j in range(len(problem.c))]
    with localcontext(Context(prec=MAX_PREC)):
        allowed = as_decimal(tolerance)
        violations = (
            Violation(kind, name, float(amount), amount <= allowed + rounding)
            for excesses in (_variables, _rows, _sets)
            for kind, name, amount, rounding in excesses(problem, x)
            if amount > 0
        )
        worst = nsmallest(WORST_KEPT, violations, key=lambda v: (v.tolerated, -v.amount))
        terms = [as_decimal(cost) * value for cost, value in zip(problem.c, x, strict=True)]
        objective = sum(terms, as_decimal(problem.offset))
        slack = allowed * (1 + abs(objective)) + _REAL_ROUNDING * sum(abs(term) for term in terms)
        misstated = point.objective is not None and abs(point.objective - objective) > slack
    fault = ""
    if worst and not worst[0].tolerated:
        fault = f"{worst[0].kind} {quoted(worst[0].name)} is broken by {worst[0].amount:.3g}"
    elif misstated:
        fault = f"the file states the objective {point.objective:.15g}, which is not the point's"
    message, status = (fault, None) if fault else ("the point is feasible", "feasible")
    if problem.tie_breaks:
        message += " (tie-breaks do not bear on that, and the objective is the first one)"
    return Verdict(not fault, "solution", message, status, Fraction(objective), None, tuple(worst))


def _outside(value: Decimal, lower: float, upper: float) -> Decimal:
    return max(as_decimal(lower) - value, value - as_decimal(upper))


def _variables(problem: Problem, x: list[Decimal]) -> Iterator[_Excess]:
    for j, (name, kind) in enumerate(
        zip(variable_names(problem), problem.integrality, strict=True)
    ):
        excess = _outside(x[j], problem.lower[j], problem.upper[j])
        if kind >= SEMI_CONTINUOUS:
            excess = min(excess, abs(x[j]))
        yield "bound", name, excess, _REAL_ROUNDING * abs(x[j])
        if kind & INTEGER:
            yield "integrality", name, abs(x[j] - x[j].to_integral_value()), _ZERO


def _rows(problem: Problem, x: list[Decimal]) -> Iterator[_Excess]:
    shares = [_INTEGER_ROUNDING if k & INTEGER else _REAL_ROUNDING for k in problem.integrality]
    off = {switch.row for switch in problem.indicators if round(x[switch.column]) != switch.value}
    for i, (name, row) in enumerate(zip(row_names(problem), rows(problem), strict=True)):
        if i in off:
            continue
        terms = [(as_decimal(a) * x[j], shares[j]) for j, a in row if x[j]]
        activity = sum((term for term, _ in terms), _ZERO)
        excess = _outside(activity, problem.row_lower[i], problem.row_upper[i])
        yield "row", name, excess, sum((abs(term) * share for term, share in terms), _ZERO)


def _sets(problem: Problem, x: list[Decimal]) -> Iterator[_Excess]:
    """A set is broken by its largest member outside the best choice of nonzero ones."""
    for k, members in enumerate(problem.sos):
        sizes = [abs(x[j]) for j in members.columns]
        largest = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)[:3]
        for_choice = (
            max((sizes[i] for i in largest if not 0 <= i - first < members.kind), default=_ZERO)
            for top in largest[:1]
            for first in (top - 1, top)
        )
        yield "set", members.name or f"set{k}", min(for_choice, default=_ZERO), _ZERO
