"""The simplex method in exact arithmetic, to finish what floating point has nearly done.

The dual method first makes the basis feasible, for costs that are shifted until they suit it. The
primal method then makes it optimal for the true costs. Few pivots are expected, so each one solves
its systems afresh. In a stall both follow Bland's rule, which cannot cycle.
"""

from fractions import Fraction
from math import gcd, inf, log
from typing import NamedTuple

from fastilp._engines.exact.bounds import NO_BOUND, Bound, bound_from
from fastilp._engines.exact.linear.basis import Duals, ExactBasis
from fastilp._engines.exact.linear.elimination import Poll, Singular
from fastilp._engines.exact.linear.magnify import Magnifier
from fastilp._engines.exact.model import LOWER, UPPER, Limits, Model, Point, excess
from fastilp._result import Basis

AT_LOWER, BASIC, AT_UPPER, FREE = Basis.AT_LOWER, Basis.BASIC, Basis.AT_UPPER, Basis.FREE

_STALL = 20  # pivots without progress
_MAGNIFICATIONS = 12  # before a large basis is left to exact pivots


class Answer(NamedTuple):
    """An optimum has a point, an infeasible program none, and an unbounded one a ray as well."""

    bound: Bound
    point: Point | None = None
    ray: Point | None = None


class ExactSimplex:
    def __init__(self, model: Model, limits: Limits, status: list[int], poll: Poll) -> None:
        """No limits may cross, and ``status`` must have one basic variable for each row."""
        self._model, self._limits, self._poll = model, limits, poll
        self._stalled = 0
        self._load(status)

    @property
    def status(self) -> list[int]:
        """The present basis."""
        return self._status

    def solve(self, suspect: int | None = None) -> Answer:
        """``suspect`` is a basic variable whose row may well prove the program infeasible."""
        while True:
            try:
                return self._solve(suspect)
            except Singular as singular:
                status, suspect = self._status, None
                for i, j in zip(sorted(singular.equations), sorted(singular.unknowns), strict=True):
                    status[self._model.n + i], status[j] = BASIC, AT_LOWER
                self._load(status)

    def _solve(self, suspect: int | None) -> Answer:
        magnifier = Magnifier(self._model, self._limits, self._poll)
        for magnifications in range(_MAGNIFICATIONS + 1):
            point = self._point()
            if suspect is not None and (proof := self._refutation(point, suspect)):
                return proof
            duals = self._basis.duals(self._model.cost)
            broken, improving = self._broken(point), self._improving(duals.reduced)
            settled = not (broken or improving)
            if settled or not self._basis.is_large or magnifications == _MAGNIFICATIONS:
                break
            better = magnifier.improve(self._status, point, duals, broken, improving)
            if better is None:
                break
            status, suspect = better
            self._load(status)
        if not broken:
            return self._primal(point, duals)
        answer = self._dual(point, duals.reduced)
        return (
            self._primal(answer.point, self._basis.duals(self._model.cost))
            if answer.point
            else answer
        )

    def _load(self, status: list[int]) -> None:
        """Adopt a basis, with each nonbasic variable at a limit that it has, or else at zero."""
        self._status = list(status)
        for k, (lower, upper) in enumerate(zip(*self._limits, strict=True)):
            if status[k] != BASIC:
                high = upper is not None and (status[k] == AT_UPPER or lower is None)
                self._status[k] = AT_UPPER if high else FREE if lower is None else AT_LOWER
        self._basis = ExactBasis(self._model, self._status, self._poll)

    def _point(self) -> Point:
        sides = {AT_LOWER: self._limits[LOWER], AT_UPPER: self._limits[UPPER]}
        values = [sides[s][k] or 0 if s in sides else 0 for k, s in enumerate(self._status)]
        return self._basis.point(values)

    def _can_move(self, k: int, direction: int) -> bool:
        """Whether variable k is nonbasic, and has room towards the sign of ``direction``."""
        status = self._status[k]
        if status == BASIC or direction == 0 or status == (AT_UPPER if direction > 0 else AT_LOWER):
            return False
        return status == FREE or self._limits[LOWER][k] != self._limits[UPPER][k]

    def _broken(self, point: Point) -> dict[int, int]:
        basic = (k for k, status in enumerate(self._status) if status == BASIC)
        return {k: amount for k in basic if (amount := excess(point, self._limits, k))}

    def _improving(self, reduced: list[int]) -> dict[int, int]:
        return {k: d for k, d in enumerate(reduced) if self._can_move(k, -d)}

    def _choose(self, candidates: dict[int, int]) -> int:
        if self._stalled > _STALL:
            return min(candidates)
        return max(candidates, key=lambda k: abs(candidates[k]))

    def _exchange(self, entering: int, leaving: int, side: int, progress: bool) -> None:
        self._status[entering] = BASIC
        self._status[leaving] = side  # last, since a variable may just move to its other limit
        self._stalled = 0 if progress else self._stalled + 1
        self._load(self._status)

    def _refutation(self, point: Point, p: int) -> Answer | None:
        if self._status[p] != BASIC or not (amount := excess(point, self._limits, p)):
            return None
        sign = 1 if amount < 0 else -1
        bound = self._farkas(p, sign, self._basis.row(p, sign))
        return Answer(bound) if bound.value == inf else None

    def _farkas(self, p: int, sign: int, row: Duals) -> Bound:
        multipliers = {i: -y for i, y in row.multipliers.items()}
        if p >= self._model.n:
            multipliers[p - self._model.n] = sign * row.weight
        return bound_from(self._model, self._limits, 0, multipliers)

    def _dual(self, point: Point, reduced: list[int]) -> Answer:
        """Find a feasible point, or prove that there is none."""
        reduced = [0 if self._can_move(k, -d) else d for k, d in enumerate(reduced)]
        while broken := self._broken(point):
            p = self._choose(broken)
            sign = 1 if broken[p] < 0 else -1
            row = self._basis.row(p, sign)
            rates = row.reduced
            ratios = {k: (reduced[k], a) for k, a in enumerate(rates) if self._can_move(k, a)}
            if not ratios:
                return Answer(self._farkas(p, sign, row))
            q = _least_ratio(ratios)
            step, pivot = abs(reduced[q]), abs(rates[q])
            if step:
                rates[p] = -sign * row.weight
                reduced = [pivot * d - step * a for d, a in zip(reduced, rates, strict=True)]
                common = gcd(*reduced)
                reduced = [d // common for d in reduced]
            self._exchange(q, p, AT_LOWER if sign > 0 else AT_UPPER, step > 0)
            point = self._point()
        return Answer(NO_BOUND, point)

    def _primal(self, point: Point, duals: Duals) -> Answer:
        """Go from a feasible point to an optimum, or to a ray."""
        while improving := self._improving(duals.reduced):
            q = self._choose(improving)
            move = [0] * len(self._status)
            move[q] = 1 if improving[q] < 0 else -1
            edge = self._basis.point(move)
            ratios = {
                k: (limit * point.denominator - point.values[k], rate)
                for k, rate in enumerate(edge.values)
                if rate and (limit := self._limits[rate > 0][k]) is not None
            }
            if not ratios:
                return Answer(NO_BOUND, point, edge)
            p = _least_ratio(ratios)
            self._exchange(q, p, AT_UPPER if edge.values[p] > 0 else AT_LOWER, ratios[p][0] != 0)
            point, duals = self._point(), self._basis.duals(self._model.cost)
        return Answer(bound_from(self._model, self._limits, duals.weight, duals.multipliers), point)


def _least_ratio(ratios: dict[int, tuple[int, int]]) -> int:
    """Return the first key whose |a / b| is least. Logarithms spare most of the long divisions."""
    sizes = {k: log(abs(a)) - log(abs(b)) if a else -inf for k, (a, b) in ratios.items()}
    least = min(sizes.values())
    close = (k for k, size in sizes.items() if size <= least + 1e-6)
    return min(close, key=lambda k: abs(Fraction(*ratios[k])))
