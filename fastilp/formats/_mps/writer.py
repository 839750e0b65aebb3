"""Write MPS. Free MPS keeps to the fixed columns for as long as names and numbers fit them."""

from collections.abc import Iterator
from decimal import Decimal
from math import inf, nextafter

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._errors import FormatError
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem
from fastilp.formats._building.draft import unused
from fastilp.formats._mps.cards import CONSTANT_NOTE, SECTIONS
from fastilp.formats._names import Names, goals, is_plain, with_halved_ranges
from fastilp.formats._notes import note
from fastilp.formats._numbers import spell
from fastilp.formats._text import quote

_NAME_WIDTH, _NUMBER_WIDTH = 8, 12


def is_free_name(name: str) -> bool:
    word = name.upper().strip("'\"")
    return name[0] not in "$*" and word not in SECTIONS and word not in ("MARKER", "S1", "S2")


def is_fixed_name(name: str) -> bool:
    return len(name) <= _NAME_WIDTH and name.isascii() and is_free_name(name)


def write_mps(problem: Problem, names: Names, fixed: bool = False) -> Iterator[str]:
    # Gurobi misreads a range on a row that has an indicator.
    problem = with_halved_ranges(problem, names, [switch.row for switch in problem.indicators])
    return _Writer(problem, names, fixed).lines()


class _Writer:
    def __init__(self, problem: Problem, names: Names, fixed: bool) -> None:
        self.problem, self.names, self.fixed = problem, names, fixed
        self.goals = goals(problem, names)

    def lines(self) -> Iterator[str]:
        problem, names = self.problem, self.names
        if any(goal.offset for goal in self.goals):
            yield CONSTANT_NOTE
        title = problem.name if is_plain(problem.name) else ""
        if title != problem.name:
            yield f"* {note('problem', 'name', problem.name)}"
        yield from (f"* {text}" for text in names.notes)
        yield f"NAME          {title}".rstrip()
        if problem.maximize:
            yield from ("OBJSENSE", "    MAX")
        limits = zip(
            names.rows, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True
        )
        rows = {name: _row(name, lower, upper) for name, lower, upper in limits}
        yield "ROWS"
        yield from ("  ".join([" N", goal.name, *goal.settings]) for goal in self.goals)
        yield from (f" {kind}  {name}" for name, (kind, _, _) in rows.items())
        yield "COLUMNS"
        yield from self._columns()
        rhs = [(goal.name, -goal.offset) for goal in self.goals]
        rhs += ((name, b) for name, (_, b, _) in rows.items())
        yield "RHS"
        yield from self._pairs(unused("RHS", rows), [(name, b) for name, b in rhs if b])
        if ranges := [(name, span) for name, (_, _, span) in rows.items() if span]:
            yield "RANGES"
            yield from self._pairs(unused("RNG", rows), ranges)
        yield from self._bounds()
        yield from self._sets()
        yield from self._indicators()
        yield "ENDATA"

    def _field(self, name: str, value: float) -> str:
        return f"{name:<8}  {_narrow(name, value) if self.fixed else spell(value):>12}"

    def _pairs(self, head: str, pairs: list[tuple[str, float]]) -> Iterator[str]:
        fields = [self._field(name, value) for name, value in pairs]
        for k in range(0, len(fields), 2):
            yield f"    {head:<8}  {'   '.join(fields[k : k + 2])}"

    def _columns(self) -> Iterator[str]:
        problem, names = self.problem, self.names
        matrix = problem._sparse.T
        starts, costs = matrix.indptr.tolist(), problem.c.tolist()
        marked = 0
        for j, integer in enumerate((problem.integrality & INTEGER).tolist()):
            if integer != marked:
                marked = integer
                yield _marker(marked)
            span = slice(starts[j], starts[j + 1])
            rows = [names.rows[i] for i in matrix.indices[span].tolist()]
            pairs = list(zip(rows, matrix.data[span].tolist(), strict=True))
            pairs[:0] = [
                (goal.name, goal.costs.item(j)) for goal in self.goals[1:] if goal.costs[j]
            ]
            if costs[j] or not pairs:
                pairs.insert(0, (names.objective, costs[j]))
            yield from self._pairs(names.variables[j], pairs)
        if marked:
            yield _marker(0)

    def _bounds(self) -> Iterator[str]:
        problem, variables = self.problem, self.names.variables
        head, started = unused("BND", set(variables)), False
        columns = problem.lower.tolist(), problem.upper.tolist(), problem.integrality.tolist()
        for name, *column in zip(variables, *columns, strict=True):
            for kind, value in _bound_entries(*column):
                if not started:
                    started = True
                    yield "BOUNDS"
                yield f" {kind} {head:<8}  {name if value is None else self._field(name, value)}"

    def _sets(self) -> Iterator[str]:
        if self.problem.sos:
            yield "SOS"
        for k, (name, members) in enumerate(zip(self.names.sets, self.problem.sos, strict=True)):
            yield f" S{members.kind} SOS       {name:<8}  {k + 1:>12}"
            for j, weight in zip(members.columns, members.weights, strict=True):
                yield f"    {'':<8}  {self._field(self.names.variables[j], weight)}"

    def _indicators(self) -> Iterator[str]:
        rows, variables = self.names.rows, self.names.variables
        if self.problem.indicators:
            yield "INDICATORS"
        for switch in self.problem.indicators:
            condition = self._field(variables[switch.column], switch.value)
            yield f" IF {rows[switch.row]:<8}  {condition}"


def _marker(integer: int) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if integer else 'INTEND'}'"


def _row(name: str, lower: float, upper: float) -> tuple[str, float, float]:
    """Return a row's type, right-hand side and range."""
    if lower == upper:
        return "E", lower, 0.0
    if lower == -inf:
        return "L", upper, 0.0
    if upper == inf:
        return "G", lower, 0.0
    span = upper - lower
    if not 0 < span < INFINITE_BOUND:
        cause = "a lower limit above its upper limit" if span < 0 else "limits 1e20 or more apart"
        raise FormatError(f"MPS cannot hold row {quote(name)}, which has {cause}")
    # The reader adds the range back, with rounding: look for a short one that lands exactly.
    for candidate in (float(f"{span:.10g}"), span, nextafter(span, 0), nextafter(span, inf)):
        if lower + candidate == upper:
            return "G", lower, candidate
        if upper - candidate == lower:
            return "L", upper, candidate
    return ("G", lower, span) if abs(lower) < abs(upper) else ("L", upper, span)


def _bound_entries(lower: float, upper: float, kind: int) -> list[tuple[str, float | None]]:
    """Spell out every bound whose default differs between solvers."""
    semi = kind >= SEMI_CONTINUOUS
    if not semi and lower == upper:
        return [("FX", lower)]
    if not semi and (lower, upper) == (-inf, inf):
        return [("FR", None)]
    entries: list[tuple[str, float | None]] = []
    if upper == inf and kind == INTEGER:  # first, as PuLP resets the lower bound here
        entries.append(("PL", None))
    if lower == -inf:
        entries.append(("MI", None))
    elif lower != 0 or upper < 0:
        entries.append(("LO", lower))
    if semi:
        entries.append(("SI" if kind & INTEGER else "SC", upper))
    if upper == 0 or (upper != inf and not semi):  # to lp_solve, SC 0 alone means no bound
        entries.append(("UP", upper))
    return entries


def _narrow(name: str, value: float) -> str:
    """Spell a number exactly in the twelve characters of a fixed field."""
    usual = spell(value)
    if len(usual) <= _NUMBER_WIDTH:
        return usual
    sign, digits, exponent = Decimal(usual).normalize().as_tuple()
    figures = "".join(map(str, digits))
    for text in (usual.lstrip("-0"), f"{figures}e{exponent}"):
        if len(text) + sign <= _NUMBER_WIDTH:
            return "-" * sign + text
    raise FormatError(
        f"fixed MPS cannot hold {usual} (at {quote(name)}) in {_NUMBER_WIDTH} characters; "
        "free MPS can"
    )
