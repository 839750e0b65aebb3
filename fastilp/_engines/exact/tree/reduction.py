"""Lattice reduction with as many digits as it takes, for regions too long and thin for floats."""

from decimal import Context, Decimal, localcontext
from math import frexp, isqrt
from typing import Any

import numpy as np

from fastilp._engines.exact.linear.elimination import Poll
from fastilp._engines.exact.model import Model
from fastilp._engines.whole.lattice import Lattice, inner, reduced

_EQUATION_BITS = 100  # makes an equation thinner than any other direction
_SPARE_DIGITS = 10


def thin_directions(
    model: Model, weights: list[float], integers: list[int], poll: Poll
) -> list[list[int]]:
    """Return a basis of directions on the integer columns, roughly the thinnest first.

    ``weights`` are one over the region's widths in the columns, the rows and the objective.
    """
    widths = _inverse_factor(_hessian(model, weights, poll), poll)[:, integers].tolist()
    axes = Lattice([0] * len(integers), np.eye(len(integers), dtype=int).tolist())
    return reduced(axes, lambda u: [inner(row, u) for row in widths], poll=poll).basis


def _hessian(model: Model, weights: list[float], poll: Poll) -> Any:
    """Return a multiple of it in whole numbers, with each weight rounded to a power of two."""
    n = model.n
    sides = [[(j, 1)] for j in range(n)] + model.rows + [list(enumerate(model.cost))]
    scales = [1] * n + [model.matrix_scale] * len(model.rows) + [abs(model.cost_scale)]
    powers = [frexp(w)[1] - scale.bit_length() for w, scale in zip(weights, scales, strict=True)]
    for k, (lower, upper) in enumerate(zip(*model.limits, strict=True)):
        powers[k] += _EQUATION_BITS * (lower is not None and lower == upper)
    hessian, least = np.zeros((n, n), object), min(powers)
    for side, power in zip(sides, powers, strict=True):
        poll()
        columns, entries = [j for j, _ in side], np.array([a for _, a in side], object)
        if side:
            hessian[np.ix_(columns, columns)] += np.outer(entries, entries) << 2 * (power - least)
    return hessian


def _inverse_factor(hessian: Any, poll: Poll) -> Any:
    """Return a multiple of inv(L), where H = LL'. Times a direction, its length is the width."""
    n, largest = len(hessian), hessian.trace()
    with localcontext(Context(prec=largest.bit_length() + 4 * _SPARE_DIGITS)):
        table = np.hstack([hessian, np.eye(n, dtype=object)]) * Decimal(1)
        for k in range(n):
            poll()
            table[k] /= table[k, k].sqrt()
            table[k + 1 :] -= np.outer(table[k, k + 1 : n], table[k])
        return np.frompyfunc(int, 1, 1)(table[:, n:] * isqrt(largest) * 10**_SPARE_DIGITS)
