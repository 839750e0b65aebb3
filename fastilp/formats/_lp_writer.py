"""Write the two LP dialects."""

import re
from collections.abc import Iterable, Iterator
from math import inf

import numpy as np
from scipy.sparse import csr_array

from fastilp._errors import FormatError
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SOS, Problem
from fastilp.formats import _cplex_reader, _lpsolve_reader
from fastilp.formats._draft import unused
from fastilp.formats._names import Names
from fastilp.formats._notes import note
from fastilp.formats._numbers import spell
from fastilp.formats._scanner import SENSE
from fastilp.formats._text import quote

_WIDTH = 100
_RESERVED = re.compile(rf"{SENSE}|inf|infinity|nan|free|s[12]", re.I)
# Narrower than what the readers take: these are the names that other solvers read too.
_CPLEX_NAME = re.compile(r"[^\W\d][\w!\"#$%&(),.;?@`'{}|~]*")
_LPSOLVE_NAME = re.compile(r"[A-Za-z][\w\[\]{}.&#$%~'@]*", re.A)


def is_cplex_name(name: str) -> bool:
    reserved = name.lower() in _cplex_reader.KEYWORDS or _RESERVED.fullmatch(name)
    return not reserved and _CPLEX_NAME.fullmatch(name) is not None


def is_lpsolve_name(name: str) -> bool:
    reserved = name.lower() in _lpsolve_reader.KEYWORDS or _RESERVED.fullmatch(name)
    return not reserved and _LPSOLVE_NAME.fullmatch(name) is not None


def write_cplex(problem: Problem, names: Names) -> Iterator[str]:
    matrix = csr_array(problem.A)
    yield from (f"\\ {text}" for text in _notes(problem, names))
    yield "Maximize" if problem.maximize else "Minimize"
    yield from _wrap([f" {names.objective}:", *_objective(problem, matrix, names)])
    yield "Subject To"
    taken = {names.objective, *names.rows}
    for name, terms, lower, upper in _rows(problem, matrix, names):
        if _is_range(lower, upper):  # not every reader takes two relations in one row
            yield from _wrap([f" {name}:", *terms, f">= {spell(lower)}"])
            first, name, lower = name, unused(f"{name}_upper", taken), -inf
            taken.add(name)
            yield f"\\ {note('range', name, first)}"
        yield from _wrap([f" {name}:", *terms, _relation(lower, upper)])
    if bounds := list(_bounds(problem, names)):
        yield "Bounds"
    for name, lower, upper in bounds:
        yield f" {name} free" if (lower, upper) == (-inf, inf) else f" {_bound(name, lower, upper)}"
    for heading, flag in (("General", INTEGER), ("Semi-continuous", SEMI_CONTINUOUS)):
        if flagged := _flagged(problem, names, flag):
            yield heading
            yield from _wrap(["", *flagged])
    if problem.sos:
        yield "SOS"
    for name, members in zip(names.sets, problem.sos, strict=True):
        yield from _wrap([f" {name}: S{members.kind}::", *_members(members, names)])
    yield "End"


def write_lpsolve(problem: Problem, names: Names) -> Iterator[str]:
    matrix = csr_array(problem.A)
    yield from (f"// {text}" for text in _notes(problem, names))
    if problem.objective_name == names.objective:  # the format has no place for this name
        yield f"// {note('objective', 'name', names.objective)}"
    sense = "max:" if problem.maximize else "min:"
    yield from _wrap([sense, *_objective(problem, matrix, names)], ";")
    yield ""
    for name, terms, lower, upper in _rows(problem, matrix, names):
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


def _objective(problem: Problem, matrix: csr_array, names: Names) -> list[str]:
    """Readers number variables as they meet them, so zero terms keep the order where needed."""
    columns, everyone = np.flatnonzero(problem.c), np.arange(len(problem.c))
    met, first = np.unique(np.concatenate([columns, matrix.indices]), return_index=True)
    has_empty_row = (np.diff(matrix.indptr) == 0).any()
    if len(met) < len(everyone) or (np.diff(first) < 0).any() or has_empty_row:
        columns = everyone
    terms = _terms(columns.tolist(), problem.c[columns].tolist(), names)
    if problem.offset:
        terms.append(f"{'-' if problem.offset < 0 else '+'}{spell(abs(problem.offset))}")
    return terms


def _rows(
    problem: Problem, matrix: csr_array, names: Names
) -> Iterator[tuple[str, list[str], float, float]]:
    starts = matrix.indptr.tolist()
    nothing = f"0 {names.variables[0]}" if names.variables else "0"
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
