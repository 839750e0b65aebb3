"""A model's rows with its objective as one more, and the box that a window of cost leaves."""

from fractions import Fraction
from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.enumeration.box import Box, narrowed
from fastilp._engines.enumeration.settings import Settings
from fastilp._engines.whole.model import WholeModel, exact_dot
from fastilp._engines.whole.rows import primitive

_EXACT = 2.0**52
_LARGEST_WEIGHT = 1000


class System:
    """Propagates limits in exact float64 arithmetic. What is too large for that is left out."""

    def __init__(self, model: WholeModel) -> None:
        self._model, n = model, len(model.cost)
        # Large costs are coarsened, which keeps an upper limit on them valid, as y >= 0.
        self._coarseness = 2 ** max(int(np.frexp(n * np.abs(model.cost).max())[1]) - 50, 0)
        self._matrix = np.vstack([model.matrix, np.floor(model.cost / self._coarseness)])
        self._low = np.array([_limit(low, -inf) for low in (*model.row_lower, -inf)])
        self._high = np.array([_limit(high, inf) for high in (*model.row_upper, inf)])
        # Rows that differ only in their slacks, such as the two halves of an absolute value.
        self._is_slack = (model.cost != 0) & (2 * np.count_nonzero(model.cost) < n)
        main = self._matrix * ~self._is_slack
        self._sign = np.sign(main[np.arange(len(main)), (main != 0).argmax(axis=1)])
        twins: dict[bytes, list[int]] = {}
        for i in np.flatnonzero(self._sign).tolist():
            twins.setdefault((self._sign[i] * main[i] + 0.0).tobytes(), []).append(i)
        self._twins = [rows for rows in twins.values() if len(rows) > 1]
        self._identity = _identity(self._matrix)

    def cost_range(self) -> tuple[float, float]:
        """Return limits on the cost of all points. They cross if there is none."""
        if (limits := self._propagated(-inf, inf)) is None:
            return inf, -inf
        (low, high, lower, upper), cost = limits, self._model.cost
        cheap, dear = np.where(cost < 0, upper, lower), np.where(cost > 0, upper, lower)
        least = exact_dot(cost, cheap) if (cheap < inf).all() else -inf
        most = exact_dot(cost, dear) if (dear < inf).all() else inf
        if self._coarseness == 1 and low[-1] > least:
            least = int(low[-1])
        return least, int(high[-1]) if self._coarseness == 1 and high[-1] < most else most

    def box(self, least: float, most: float) -> Box | None:
        """Return a box around the points with such a cost, or None if there is surely none."""
        limits = self._propagated(least, most)
        return None if limits is None else narrowed(self._matrix, *limits)

    def admits(self, y: Floats) -> bool:
        """Whether a whole point is one of the model's, exactly."""
        model = self._model
        rows = zip(model.row_lower, model.matrix, model.row_upper, strict=True)
        is_within = ((y >= 0) & (y <= model.width)).all()
        return bool(is_within) and all(low <= exact_dot(row, y) <= high for low, row, high in rows)

    def _propagated(self, least: float, most: float) -> tuple[Floats, ...] | None:
        low, high = self._low.copy(), self._high.copy()
        low[-1] = _limit(least, -inf) if self._coarseness == 1 else -inf
        high[-1] = _limit(most // self._coarseness, inf) if most < inf else inf
        lower, upper = np.zeros(len(self._model.width)), self._model.width
        for _ in range(Settings.propagation_rounds):
            for twins in self._twins:
                self._share_limits(twins, low, high, lower, upper)
            if (rows := np.flatnonzero(self._identity)).size:
                for side in (self._identity[None, rows], -self._identity[None, rows]):
                    low[rows], high[rows] = _tightened(side, np.zeros(1), low[rows], high[rows])
            rising = _tightened(self._matrix, high, lower, upper)
            tighter = _tightened(-self._matrix, -low, *rising)
            if (tighter[0] > tighter[1]).any() or (low > high).any():
                return None
            if (tighter[0] == lower).all() and (tighter[1] == upper).all():
                break
            lower, upper = tighter
        return low, high, lower, upper

    def _share_limits(
        self, rows: list[int], low: Floats, high: Floats, lower: Floats, upper: Floats
    ) -> None:
        """Tighten, in place, the limits of rows whose other terms are the same but for the sign."""
        sign = self._sign[rows]
        slack = sign[:, None] * self._matrix[rows] * self._is_slack
        least = _least_terms(slack, lower, upper).sum(axis=1)
        most = -_least_terms(-slack, lower, upper).sum(axis=1)
        bottom = (np.where(sign > 0, low[rows], -high[rows]) - most).max() + least
        top = (np.where(sign > 0, high[rows], -low[rows]) - least).min() + most
        for limits, own, tighter in (
            (low, np.where(sign > 0, bottom, -top), np.maximum),
            (high, np.where(sign > 0, top, -bottom), np.minimum),
        ):
            limits[rows] = np.where(
                np.abs(own) < _EXACT / 2, tighter(limits[rows], own), limits[rows]
            )


def _identity(matrix: Floats) -> Floats:
    """Return whole weights with which the rows add up to zero, the last among them, or zeros.

    They exist if the objective is a sum of rows, as it is once its slacks have been eliminated.
    """
    shares = np.linalg.lstsq(matrix[:-1].T, -matrix[-1], None)[0]
    ratios = [Fraction(share).limit_denominator(_LARGEST_WEIGHT) for share in shares.tolist()]
    weights = primitive([*ratios, Fraction(1)])[0]
    is_exact = max(map(abs, weights)) * int(np.abs(matrix).sum(axis=0).max()) < _EXACT
    if is_exact and matrix[-1].any():
        found = np.array(weights, np.float64)
        if not np.einsum("i,ij", found, matrix).any():
            return found
    return np.zeros(len(matrix))


def _limit(value: float, none: float) -> float:
    return float(value) if abs(value) < _EXACT / 2 else none


def _least_terms(matrix: Floats, lower: Floats, upper: Floats) -> Floats:
    """Return the least value of each term, or -inf if that is too large to sum exactly."""
    terms = matrix * np.where(matrix < 0, upper, lower)
    return np.where(np.abs(terms) <= _EXACT / 2 / matrix.shape[1], terms, -inf)


def _tightened(matrix: Floats, high: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the bounds that ``matrix @ y <= high`` leaves."""
    terms = _least_terms(matrix, lower, upper)
    is_open = terms == -inf
    known = np.where(is_open, 0.0, terms)
    room = (high - known.sum(axis=1))[:, None] + known
    room[is_open.sum(axis=1)[:, None] > is_open] = inf
    has_limit = (room < inf) & (matrix != 0)
    steps = np.floor_divide(room, np.abs(matrix), out=np.full(room.shape, inf), where=has_limit)
    upper = np.minimum(upper, np.where(matrix > 0, steps, inf).min(axis=0))
    return np.maximum(lower, np.where(matrix < 0, -steps, -inf).max(axis=0)), upper
