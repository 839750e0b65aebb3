"""The duals and ranges that ``--duals`` and ``--ranging`` show."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

import numpy as np

import fastilp
from fastilp import Problem, Result, Status
from fastilp._base.types import Floats
from fastilp._problem import INTEGER, REAL, SEMI_CONTINUOUS
from fastilp.cli._output.report import NAME_WIDTH, by_name, row_names, variable_names
from fastilp.cli._shared import printable

_FIXED = "The prices are those of the linear program in which the discrete choices are fixed."
_FIRST = "The prices are those of the first objective alone."


class Sensitivity:
    """An optimal result's prices. A model that is no LP has its discrete choices fixed first."""

    def __init__(
        self, problem: Problem, result: Result, with_ranges: bool, time_limit: float | None
    ) -> None:
        assert result.x is not None
        self.x = result.x
        self.remarks = [_FIXED] * (not problem.is_lp) + [_FIRST] * bool(problem.tie_breaks)
        if self.remarks:
            problem = _fixed(problem, result.x)
            result = fastilp.solve(problem, time_limit=time_limit)
        if result.status is not Status.OPTIMAL or result.duals is None:
            raise ArithmeticError(f"the linear program ended with status {result.status}")
        self.problem, self.result = problem, result
        self.ranges = fastilp.ranging(problem, result) if with_ranges else None

    def as_json(self) -> dict[str, Any]:
        variables, rows = variable_names(self.problem), row_names(self.problem)
        document: dict[str, Any] = {
            "duals": by_name(rows, self.result.duals),
            "reduced_costs": by_name(variables, self.result.reduced_costs),
        }
        if self.ranges:
            document["ranging"] = {
                key: by_name(variables if key.startswith("cost") else rows, values)
                for key, values in vars(self.ranges).items()
            }
        return document

    def tables(self) -> Iterator[str]:
        problem, result, ranges = self.problem, self.result, self.ranges
        columns = {"value": self.x, "reduced cost": result.reduced_costs}
        rows = {"value": problem._matrix @ self.x, "dual": result.duals}
        if ranges:
            columns |= {"cost": problem.c, "from": ranges.cost_lower, "to": ranges.cost_upper}
            rows |= {"limit": ranges.rhs, "from": ranges.rhs_lower, "to": ranges.rhs_upper}
        yield from _table("variable", variable_names(problem), columns)
        yield from _table("row", row_names(problem), rows)
        if self.remarks:
            yield from ("", *self.remarks)


def _fixed(problem: Problem, x: Floats) -> Problem:
    """Return the LP in which every discrete choice is made as in x."""
    in_a_set = np.zeros(len(x), bool)
    in_a_set[[j for members in problem.sos for j in members.columns]] = True
    is_off = (in_a_set | (problem.integrality >= SEMI_CONTINUOUS)) & (abs(x) < 1e-9)
    is_fixed = is_off | (problem.integrality & INTEGER != 0)
    return problem._with_rows_in_force(x, x).replace(
        lower=np.where(is_fixed, x, problem.lower),
        upper=np.where(is_fixed, x, problem.upper),
        integrality=REAL,
        sos=(),
        tie_breaks=(),
    )


def _table(title: str, names: Sequence[str], columns: dict[str, Any]) -> Iterator[str]:
    if not names:
        return
    labels = [title, *map(printable, names)]
    cells = [[head, *map(_number, values.tolist())] for head, values in columns.items()]
    width = min(max(map(len, labels)), NAME_WIDTH)
    widths = [max(map(len, column)) for column in cells]
    yield ""
    for label, *row in zip(labels, *cells, strict=True):
        yield "  ".join([label.ljust(width), *map(str.rjust, row, widths)])


def _number(value: float) -> str:
    is_whole = abs(value) < inf and value.is_integer()
    return f"{value + 0.0:.{16 if is_whole else 10}g}"
