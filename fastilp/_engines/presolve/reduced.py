"""A reduced problem, with the maps between its solutions and the original's."""

import numpy as np

from fastilp._base.types import Bools, Floats, Int8s
from fastilp._engines.presolve.model import SAME_COLUMN, SAME_ROW, Model, Value, Values
from fastilp._engines.presolve.postsolve import undo
from fastilp._engines.presolve.transfer import unload
from fastilp._problem import INTEGER, Problem
from fastilp._result import Basis, Status


class Reduced:
    """The outcome of presolve. If ``status`` is not None, it is all there is.

    problem: has the original's sense and objective values.
    rows, columns: the original index of each row and column.
    suspects: if it is infeasible, the rows that are likely to be enough to show that.
    """

    def __init__(self, original: Problem, model: Model, status: Status | None) -> None:
        self.status = status
        if status is Status.INFEASIBLE:
            self.suspects = _suspects(model)
        if status is not None:
            return
        state = model.state
        self.rows = np.flatnonzero(model.rows["alive"])
        self.columns = np.flatnonzero(model.columns["alive"])
        self.problem = unload(model, original, self.rows, self.columns)
        self._original = original
        self._steps = model.steps[: state.steps].copy()  # a view would keep the whole model
        self._terms = model.terms[: state.terms].copy()

    def restore(self, x: Floats) -> Floats:
        """Return the original's point for a feasible point of the reduced problem."""
        rows, columns = self._spread(x)
        undo(self._steps, self._terms, rows, columns, False)
        values = columns["value"]
        return np.where(self._original.integrality & INTEGER, np.rint(values), values) + 0.0

    def restore_lp(
        self, x: Floats, duals: Floats, basis: Basis
    ) -> tuple[Floats, Floats, Floats, Basis]:
        """Return the original's x, duals, reduced costs and basis for an optimal basic solution."""
        problem, original = self.problem, self._original
        sign = -1.0 if problem.maximize else 1.0
        y, z = sign * duals, sign * (problem.c - duals @ problem._matrix)
        rows, columns = self._spread(x)
        rows["dual"][self.rows], columns["dual"][self.columns] = y, z
        rows["place"][self.rows] = _sided(basis.rows, problem.row_lower, problem.row_upper, y)
        columns["place"][self.columns] = _sided(basis.columns, problem.lower, problem.upper, z)
        undo(self._steps, self._terms, rows, columns, True)
        basis = Basis(columns["place"].astype(np.int8), rows["place"][:-1].astype(np.int8))
        duals = sign * rows["dual"][:-1] + 0.0
        return columns["value"].copy(), duals, original.c - duals @ original._matrix, basis

    def forward(self, x: Floats) -> Floats:
        """Return the reduced problem's point for x. Dual reductions may make it infeasible."""
        x = np.array(x, dtype=np.float64)
        merges = self._steps[self._steps["kind"] == SAME_COLUMN]
        for column, twin, ratio in merges[["other", "column", "pivot"]].tolist():
            x[column] += ratio * x[twin]
        x = x[self.columns]
        semi = self.problem.integrality > INTEGER
        return np.where(semi, x, np.clip(x, self.problem.lower, self.problem.upper))

    def _spread(self, x: Floats) -> tuple[Values, Values]:
        m, n = self._original.shape
        rows, columns = np.zeros(m + 1, Value.dtype), np.zeros(n, Value.dtype)
        rows["place"] = Basis.BASIC
        columns["value"][self.columns] = x
        return rows, columns


def _suspects(model: Model) -> Bools:
    """Return which rows are out of reach of their limits, or have been used in a reduction."""
    rows, steps = model.rows, model.steps[: model.state.steps]
    found = (rows["least_open"] == 0) & (rows["least"] > rows["upper"])
    found |= (rows["most_open"] == 0) & (rows["most"] < rows["lower"])
    found &= rows["alive"]
    found[steps["row"]] = found[steps["other"][steps["kind"] == SAME_ROW]] = True
    return found[:-1]


def _sided(places: Int8s, lower: Floats, upper: Floats, duals: Floats) -> Int8s:
    """Put what is fixed and nonbasic on the side that its dual's sign calls for."""
    side = np.where(duals >= 0, Basis.AT_LOWER, Basis.AT_UPPER)
    return np.where((lower == upper) & (places != Basis.BASIC), side, places)
