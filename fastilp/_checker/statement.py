"""The problem that a certificate is about, and whether it is the user's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

from fastilp._checker.constraints import AT_LEAST, AT_MOST, Constraint
from fastilp._checker.numerals import Ratio, as_ratio
from fastilp._checker.stream import quoted
from fastilp._checker.verdict import Refuted
from fastilp._problem import Problem


@dataclass
class Statement:
    """A certificate's sections VAR, INT, OBJ and CON."""

    variables: list[str]
    integers: set[int]
    sense: int  # of a bound on the objective: AT_LEAST when minimising
    objective: Constraint  # only its left-hand side counts
    names: list[str]
    constraints: list[Constraint]


def variable_names(problem: Problem) -> Sequence[str]:
    return problem.variable_names or [f"x{j}" for j in range(len(problem.c))]


def row_names(problem: Problem) -> Sequence[str]:
    return problem.row_names or [f"r{i}" for i in range(problem.shape[0])]


def rows(problem: Problem) -> Iterator[Iterator[tuple[int, float]]]:
    """Yield each row's pairs of column and coefficient."""
    matrix = problem._sparse
    for start, end in zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True):
        yield zip(matrix.indices[start:end].tolist(), matrix.data[start:end].tolist(), strict=True)


def require_same(statement: Statement, problem: Problem) -> None:
    """Refute a statement that differs from the problem in more than order and names.

    Variables are paired by name if both have the same names, and otherwise by position.
    """
    if features := problem._beyond_linear():
        raise Refuted(f"the model has {features}, which a VIPR certificate cannot state")
    names = variable_names(problem)
    if len(names) != len(statement.variables):
        raise Refuted(f"it has {len(statement.variables):,} variables, the model {len(names):,}")
    place = _places(names, statement.variables)
    for j, kind in enumerate(problem.integrality.tolist()):
        if bool(kind) != (place[j] in statement.integers):
            raise Refuted(f"it and the model disagree on whether {quoted(names[j])} is an integer")
    costs = {place[j]: as_ratio(cost) for j, cost in enumerate(problem.c.tolist())}
    sense = AT_MOST if problem.maximize else AT_LEAST
    same_costs = Constraint.of(sense, costs).has_left_side_of(statement.objective)
    if sense != statement.sense or not same_costs:
        raise Refuted("its objective is not the model's")
    _require_same_constraints(statement, _constraints(problem, place))


def _places(names: Sequence[str], theirs: list[str]) -> Sequence[int]:
    position = {name: k for k, name in enumerate(theirs)}
    if len(position) == len(theirs) and position.keys() == set(names):
        return [position[name] for name in names]
    return range(len(names))


def _require_same_constraints(statement: Statement, ours: Iterator[tuple[str, Constraint]]) -> None:
    pairs = zip(statement.names, statement.constraints, strict=True)
    stated = {key: name for name, constraint in pairs for key in constraint.half_spaces()}
    unmatched = dict(stated)
    for name, constraint in ours:
        (key,) = constraint.half_spaces()
        if key not in stated:
            raise Refuted(f"it leaves out or changes the model's {name}")
        unmatched.pop(key, None)
    for name in unmatched.values():
        raise Refuted(f"its constraint {quoted(name)} is not in the model")


def _constraints(problem: Problem, place: Sequence[int]) -> Iterator[tuple[str, Constraint]]:
    for j, name in enumerate(variable_names(problem)):
        for side in _sides({place[j]: (1, 1)}, problem.lower[j], problem.upper[j]):
            yield f"bound on {quoted(name)}", side
    for i, (name, row) in enumerate(zip(row_names(problem), rows(problem), strict=True)):
        terms = {place[j]: as_ratio(a) for j, a in row}
        for side in _sides(terms, problem.row_lower[i], problem.row_upper[i]):
            yield f"row {quoted(name)}", side


def _sides(terms: dict[int, Ratio], lower: float, upper: float) -> Iterator[Constraint]:
    for sense, limit in ((AT_LEAST, lower), (AT_MOST, upper)):
        if sense * limit == inf:  # nothing meets it, which a certificate states as 0 >= 1
            yield Constraint(AT_LEAST, {}, 1, 1)
        elif sense * limit > -inf:
            yield Constraint.of(sense, terms, as_ratio(limit))
