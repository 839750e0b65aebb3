"""Fill in the variables that reading a piecewise-linear cost adds, which other solvers never see.

They are found by their names. A wrong guess cannot make a bad point pass: it is checked afterwards.
"""

from decimal import Decimal
from itertools import count, pairwise, takewhile
from math import isfinite

from fastilp._checker.numerals import as_decimal
from fastilp._problem import Problem


def complete_curves(problem: Problem, values: dict[int, Decimal]) -> None:
    """Give a cost and weights to each curve for which ``values`` has none of them."""
    rows = {name: i for i, name in enumerate(problem.row_names or ()) if "_cost_" in name}
    columns = {name: j for j, name in enumerate(problem.variable_names or ())} if rows else {}
    for name, j in columns.items():
        stem = f"{name}_cost"
        if stem not in columns or not {f"{stem}_argument", f"{stem}_value"} <= rows.keys():
            continue
        names = takewhile(columns.__contains__, (f"{stem}_weight{t}" for t in count()))
        weights, x = [columns[weight] for weight in names], values.get(j, Decimal(0))
        if len(weights) > 2 and values.keys().isdisjoint([columns[stem], *weights]):
            xs, ys = (_row(problem, rows[f"{stem}_{k}"], weights) for k in ("argument", "value"))
            y, shares = _best_mean(float(x), xs, ys, problem.maximize)
            if isfinite(y):  # and so are the weights
                values[columns[stem]] = as_decimal(y)
                values.update({weights[t]: as_decimal(share) for t, share in shares.items()})


def _row(problem: Problem, i: int, columns: list[int]) -> list[float]:
    matrix = problem._sparse
    span = slice(*matrix.indptr[i : i + 2])
    entries = dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
    return [entries.get(j, 0.0) for j in columns]


def _best_mean(
    x: float, xs: list[float], ys: list[float], maximize: bool
) -> tuple[float, dict[int, float]]:
    """Return the cost at x, the better side of a jump, and its weights. The two ends are rays."""
    last = len(xs) - 2
    choices = [{0: xs[1] - x, 1: 1.0}] if x <= xs[1] else []
    choices += [{last: 1.0, last + 1: x - xs[last]}] if x >= xs[last] else []
    for t, (left, right) in enumerate(pairwise(xs[1:-1]), 1):
        if left <= x <= right and left < right:
            share = (x - left) / (right - left)
            choices.append({t: 1 - share, t + 1: share})
    means = [(sum(ys[t] * share for t, share in shares.items()), shares) for shares in choices]
    return (max if maximize else min)(means, key=lambda mean: mean[0])
