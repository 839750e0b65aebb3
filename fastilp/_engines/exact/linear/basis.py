"""The primal and dual solutions of a basis, in exact arithmetic.

A basis is a status for each variable. Its nonbasic rows and its basic columns are equally many,
and the square matrix in which they meet is all that has to be solved with.
"""

from typing import NamedTuple

from fastilp._engines.exact.bounds import reduced_costs
from fastilp._engines.exact.linear.elimination import Equations, Poll, Singular, Solution, eliminate
from fastilp._engines.exact.linear.lifting import lift
from fastilp._engines.exact.model import Model, Point
from fastilp._result import Basis

# Beyond this many equations, or coefficients, lifting is faster than elimination.
_MANY_EQUATIONS, _MANY_ENTRIES = 100, 900


class Duals(NamedTuple):
    """``weight`` times the objective equals ``reduced`` times the variables, rows included."""

    reduced: list[int]  # zero on basic variables
    weight: int
    multipliers: dict[int, int]


class ExactBasis:
    """Raises Singular, with rows as its equations and columns as its unknowns."""

    def __init__(self, model: Model, status: list[int], poll: Poll) -> None:
        self._model, self._poll, n = model, poll, model.n
        self._columns = [j for j in range(n) if status[j] == Basis.BASIC]
        self._rows: Equations = {
            i: {j: a for j, a in row if status[j] == Basis.BASIC}
            for i, row in enumerate(model.rows)
            if status[n + i] != Basis.BASIC
        }
        entries = sum(map(len, self._rows.values()))
        self.is_large = len(self._rows) > _MANY_EQUATIONS or entries > _MANY_ENTRIES

    def point(self, nonbasic: list[int]) -> Point:
        """Return the point with these values of the nonbasic variables. Basic entries must be 0."""
        model, n = self._model, self._model.n
        right = {
            i: nonbasic[n + i] - sum([a * nonbasic[j] for j, a in model.rows[i]])
            for i in self._rows
        }
        basic, denominator = self._solve(self._rows, self._columns, right)
        return model.point([basic.get(j, nonbasic[j] * denominator) for j in range(n)], denominator)

    def duals(self, cost: list[int]) -> Duals:
        """Express an objective on the columns in the nonbasic variables."""
        columns: Equations = {j: {} for j in self._columns}
        for i, row in self._rows.items():
            for j, a in row.items():
                columns[j][i] = a
        try:
            solved, weight = self._solve(columns, [*self._rows], {j: cost[j] for j in columns})
        except Singular as singular:
            raise Singular(singular.unknowns, singular.equations) from None
        multipliers = {i: y for i, y in solved.items() if y}
        reduced = reduced_costs(self._model, cost, weight, multipliers)
        reduced += [multipliers.get(i, 0) for i in range(len(self._model.rows))]
        return Duals(reduced, weight, multipliers)

    def row(self, p: int, sign: int) -> Duals:
        """Express ``sign`` times basic variable p in the nonbasic variables."""
        n = self._model.n
        terms = dict(self._model.rows[p - n]) if p >= n else {p: 1}
        return self.duals([sign * terms.get(j, 0) for j in range(n)])

    def _solve(self, equations: Equations, unknowns: list[int], right: dict[int, int]) -> Solution:
        lifted = lift(equations, unknowns, right, self._poll) if self.is_large else None
        return lifted or eliminate(equations, unknowns, right, self._poll)
