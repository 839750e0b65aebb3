"""Write the two LP dialects."""

import re
from collections.abc import Iterable, Iterator
from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._errors import FormatError
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem
from fastilp.formats._building.draft import unused
from fastilp.formats._lp import lpsolve, syntax
from fastilp.formats._lp.scanner import SENSE
from fastilp.formats._names import Names, goals, with_halved_ranges
from fastilp.formats._notes import note
from fastilp.formats._numbers import spell
from fastilp.formats._text import quote

_WIDTH = 100
_RESERVED = re.compile(rf"{SENSE}|inf|infinity|nan|free|s[12]", re.I)
# Narrower than what the readers take: these are the names that other solvers read too.
_CPLEX_NAME = re.compile(r"[^\W\d][\w!\"#$%&(),.;?@`'{}|~]*", re.A)
_GUROBIS_NAME = re.compile(r"Constant[0-9]*|__pwl\(.*")
_LPSOLVE_NAME = re.compile(r"[A-Za-z][\w\[\]{}.&#$%~'@]*", re.A)


def is_cplex_name(name: str) -> bool:
    reserved = name.lower() in syntax.KEYWORDS or _RESERVED.fullmatch(name)
    return not (reserved or _GUROBIS_NAME.fullmatch(name)) and bool(_CPLEX_NAME.fullmatch(name))


def is_lpsolve_name(name: str) -> bool:
    reserved = name.lower() in lpsolve.KEYWORDS or _RESERVED.fullmatch(name)
    return not reserved and _LPSOLVE_NAME.fullmatch(name) is not None


def write_cplex(problem: Problem, names: Names) -> Iterator[str]:
    # Not every reader takes two relations in one row.
    problem = with_halved_ranges(problem, names, range(len(names.rows)))
    yield from (f"\\ {text}" for text in _notes(problem, names))
    sense = "Maximize" if problem.maximize else "Minimize"
    yield f"{sense} multi-objectives" if problem.tie_breaks else sense
    # Gurobi takes a bare number for a name, and GLPK refuses one, as it does an empty sum.
    constants = []
    for k, (name, costs, offset, settings) in enumerate(goals(problem, names)):
        terms = _objective(problem, names) if k == 0 else _nonzero_terms(costs, names)
        if offset or not names.variables:
            constants.append(f"Constant{k}" if settings else "Constant")
            terms.append(f"{_signed(offset)} {constants[-1]}")
        if settings:
            yield " {}: Priority={} Weight={} AbsTol={} RelTol={}".format(name, *settings)
        yield from _wrap(
            ["  " if settings else f" {name}:", *(terms or [f"0 {names.variables[0]}"])]
        )
    yield "Subject To"
    yield from _cplex_rows(problem, names, f"0 {(names.variables or constants)[0]}")
    bounds = [*_bounds(problem, names), *((name, 1.0, 1.0) for name in constants)]
    if bounds:
        yield "Bounds"
    yield from (f" {_cplex_bound(*bound)}" for bound in bounds)
    for heading, flag in (("General", INTEGER), ("Semi-continuous", SEMI_CONTINUOUS)):
        if flagged := _flagged(problem, names, flag):
            yield heading
            yield from _wrap(["", *flagged])
    if problem.sos:
        yield "SOS"
    for name, members in zip(names.sets, problem.sos, strict=True):
        yield from _wrap([f" {name}: S{members.kind}::", *_members(members, names)])
    yield "End"


def _cplex_rows(problem: Problem, names: Names, nothing: str) -> Iterator[str]:
    if not names.rows:  # GLPK needs one
        name = unused("filler", names.objectives)
        yield from (f"\\ {note('filler', name, '')}", f" {name}: {nothing} >= 0")
    conditions = {
        s.row: [f"{names.variables[s.column]} = {s.value} ->"] for s in problem.indicators
    }
    for i, (name, terms, lower, upper) in enumerate(_rows(problem, names, nothing)):
        yield from _wrap([f" {name}:", *conditions.get(i, ()), *terms, _relation(lower, upper)])


def _cplex_bound(name: str, lower: float, upper: float) -> str:
    if lower == -inf:  # GLPK takes -1e+30 at its word
        return f"{name} free" if upper == inf else f"-inf <= {name} <= {spell(upper)}"
    return _bound(name, lower, upper)


def write_lpsolve(problem: Problem, names: Names) -> Iterator[str]:
    yield from (f"// {text}" for text in _notes(problem, names))
    if problem.objective_name == names.objective:  # the format has no place for this name
        yield f"// {note('objective', 'name', names.objective)}"
    sense = "max:" if problem.maximize else "min:"
    constant = [_signed(problem.offset)] if problem.offset else []
    yield from _wrap([sense, *_objective(problem, names), *constant], ";")
    yield ""
    nothing = " ".join(["0", *names.variables[:1]])
    for name, terms, lower, upper in _rows(problem, names, nothing):
        if _is_range(lower, upper):
            terms, lower = [f"{spell(lower)} <=", *terms], -inf
        yield from _wrap([f"{name}:", *terms, _relation(lower, upper)], ";")
    yield from (f"{_bound(*bound)};" for bound in _bounds(problem, names))
    for heading, flag in (("int", INTEGER), ("sec", SEMI_CONTINUOUS)):
        if flagged := _flagged(problem, names, flag):
            yield from _wrap([heading, *_listed(flagged)], ";")
    if problem.sos:
        yield "sos"
    for name, members in zip(names.sets, problem.sos, strict=True):
        if min(members.weights, default=0) < 0:
            raise FormatError(f"lp_solve LP cannot hold the negative weights of set {quote(name)}")
        yield from _wrap(
            [f"{name}:", *_listed(_members(members, names)), f"<= {members.kind}"], ";"
        )


def _notes(problem: Problem, names: Names) -> list[str]:
    return [note("problem", "name", problem.name), *names.notes] if problem.name else names.notes


def _terms(columns: list[int], values: list[float], names: Names) -> list[str]:
    return [
        f"{'-' if value < 0 else '+'}{'' if abs(value) == 1 else spell(abs(value)) + ' '}"
        f"{names.variables[j]}"
        for j, value in zip(columns, values, strict=True)
    ]


def _objective(problem: Problem, names: Names) -> list[str]:
    """Readers number variables as they meet them, so zero terms keep the order where needed."""
    matrix = problem._sparse
    columns, everyone = np.flatnonzero(problem.c), np.arange(len(problem.c))
    met, first = np.unique(np.concatenate([columns, matrix.indices]), return_index=True)
    has_empty_row = (np.diff(matrix.indptr) == 0).any()
    has_more = has_empty_row or problem.indicators or problem.tie_breaks
    if len(met) < len(everyone) or (np.diff(first) < 0).any() or has_more:
        columns = everyone
    return _terms(columns.tolist(), problem.c[columns].tolist(), names)


def _nonzero_terms(costs: Floats, names: Names) -> list[str]:
    return _terms(np.flatnonzero(costs).tolist(), costs[costs != 0].tolist(), names)


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'}{spell(abs(value))}"


def _rows(
    problem: Problem, names: Names, nothing: str
) -> Iterator[tuple[str, list[str], float, float]]:
    matrix = problem._sparse
    starts = matrix.indptr.tolist()
    for i, name in enumerate(names.rows):
        span = slice(starts[i], starts[i + 1])
        terms = _terms(matrix.indices[span].tolist(), matrix.data[span].tolist(), names)
        yield name, terms or [nothing], problem.row_lower.item(i), problem.row_upper.item(i)


def _is_range(lower: float, upper: float) -> bool:
    return lower != upper and lower != -inf and upper != inf


def _relation(lower: float, upper: float) -> str:
    if lower == upper:
        return f"= {spell(lower)}"
    return f">= {spell(lower)}" if upper == inf else f"<= {spell(upper)}"


def _bounds(problem: Problem, names: Names) -> Iterator[tuple[str, float, float]]:
    for j in np.flatnonzero((problem.lower != 0) | (problem.upper != inf)).tolist():
        yield names.variables[j], problem.lower.item(j), problem.upper.item(j)


def _bound(name: str, lower: float, upper: float) -> str:
    if lower == upper or upper == inf:
        return f"{name} {_relation(lower, upper)}"
    return f"{spell(lower)} <= {name} <= {spell(upper)}"


def _flagged(problem: Problem, names: Names, flag: int) -> list[str]:
    return [names.variables[j] for j in np.flatnonzero(problem.integrality & flag).tolist()]


def _members(members: SOS, names: Names) -> list[str]:
    pairs = zip(members.columns, members.weights, strict=True)
    return [f"{names.variables[j]}:{spell(weight)}" for j, weight in pairs]


def _listed(words: list[str]) -> list[str]:
    return [f"{word}," for word in words[:-1]] + words[-1:]


def _wrap(words: Iterable[str], ending: str = "") -> Iterator[str]:
    """Join words into lines; some readers have a limit on a line's length."""
    line, *rest = words
    for word in rest:
        if len(line) + len(word) >= _WIDTH and line.strip():
            yield line
            line = "   "
        line += " " + word
    yield line + ending
