"""The Newton equations M dx = r and M' dy - dx / W = g, by way of the normal matrix.

Eliminating dx leaves M W M' dy = r + M W g. The factor is of a slightly shifted matrix, so it
serves as the preconditioner of conjugate gradients. Each step updates dx along with dy, rather than
computing it at the end, which keeps M dx accurate however large the weights are.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.lp.containers import dot, long_dot
from fastilp._engines.lp.interior.cholesky import Substitution
from fastilp._engines.lp.interior.normal import Normal
from fastilp._engines.lp.settings import Settings
from fastilp._engines.lp.simplex.state import Simplex
from fastilp._native import kernel


class NewtonSolver:
    """Solves with whatever weights and factor ``normal`` holds at the time."""

    def __init__(self, normal: Normal, poll: Callable[[], None]) -> None:
        self._normal, self._lp, self._poll = normal, normal.lp, poll
        self._substitution = Substitution(normal.factor, poll)
        self._bordered = len(normal.dense) > 0
        self._residual, self._border = np.zeros(self._lp.m), np.zeros(len(normal.dense))
        self._by_place = np.zeros(len(normal.by_place))

    def solve(self, r: Floats, g: Floats, dx: Floats, dy: Floats, tolerance: float) -> float:
        """Fill dx and dy, until M dx - r is within the tolerance. Returns its largest entry."""
        _begin(self._normal, g, dx, dy)
        if self._normal.is_augmented:
            return self._minimise_residual(r, g, dx, dy, tolerance)
        error = _set_residual(self._lp, r, dx, self._residual)
        for _ in range(1 + self._bordered):  # conjugate gradients cannot mend the border
            _set_border(self._normal, g, dx, dy, self._border)
            self._add_correction(dx, dy)
            error = _set_residual(self._lp, r, dx, self._residual)
            if error <= tolerance:
                return error
        return self._improve(r, dx, dy, error, tolerance)

    def _add_correction(self, dx: Floats, dy: Floats) -> None:
        self._poll()
        _scatter(self._normal, self._residual, self._border, self._by_place)
        self._substitution.solve(self._by_place)
        _gather(self._normal, self._by_place, dx, dy)

    def _minimise_residual(
        self, r: Floats, g: Floats, dx: Floats, dy: Floats, tolerance: float
    ) -> float:
        """Run generalised conjugate residuals, which need no definite matrix."""

        def residuals() -> tuple[float, Floats]:
            error = _set_residual(self._lp, r, dx, self._residual)
            _set_border(self._normal, g, dx, dy, self._border)
            return error, np.concatenate([self._residual, self._border])

        residuals()
        self._add_correction(dx, dy)
        (error, left), size = residuals(), len(dx)
        earlier: list[tuple[Floats, Floats]] = []  # steps, and their orthonormal images
        while len(earlier) < Settings.most_residual_steps and not (earlier and error <= tolerance):
            before = np.concatenate([dx, dy])
            self._add_correction(dx, dy)
            step, image = np.concatenate([dx, dy]) - before, left - residuals()[1]
            for old_step, old_image in earlier:
                share = (image * old_image).sum()
                step, image = step - share * old_step, image - share * old_image
            length = np.sqrt((image * image).sum()) or 1.0
            earlier.append((step / length, image / length))
            before += (image * left).sum() / length**2 * step
            dx[:], dy[:] = before[:size], before[size:]
            error, left = residuals()
        return error

    def _improve(self, r: Floats, dx: Floats, dy: Floats, best: float, tolerance: float) -> float:
        """Run conjugate gradients from dx and dy, and leave the best solution in them."""
        size, old, failures = len(dx), inf, 0
        both, image = np.concatenate([dx, dy]), np.empty(len(dy))
        search = np.zeros(len(both))
        self._border[:] = 0.0
        for _ in range(Settings.most_gradient_steps):
            solved = np.zeros(len(both))
            self._add_correction(solved[:size], solved[size:])
            new = (self._residual * solved[size:]).sum()
            search, old = solved + new / old * search, new
            multiply(self._lp, search[:size], image)
            both += new / (image * search[size:]).sum() * search
            error = _set_residual(self._lp, r, both[:size], self._residual)
            failures += not error < 0.9 * best
            if error < best:
                best, dx[:], dy[:] = error, both[:size], both[size:]
            if best <= tolerance or failures == Settings.idle_gradient_steps:
                break
        return best


@kernel
def multiply(lp: Simplex, x: Floats, out: Floats) -> None:
    """``out = M x``."""
    for i in range(lp.m):
        out[i] = long_dot(lp.rows, i, x) - x[lp.n + i]


@kernel
def multiply_transposed(lp: Simplex, y: Floats, out: Floats) -> None:
    """``out = M' y``."""
    start, index, value = lp.rows.start, lp.rows.index, lp.rows.value
    for j in range(lp.n):
        out[j] = 0.0
    for i in range(lp.m):
        multiple, out[lp.n + i] = y[i], -y[i]
        for t in range(start[i], start[i + 1]):
            out[index[t]] += multiple * value[t]


@kernel
def _begin(normal: Normal, g: Floats, dx: Floats, dy: Floats) -> None:
    """Start from dy = 0, with the dx that goes with it outside the border."""
    for j in range(len(dx)):
        dx[j] = -normal.weight[j] * g[j]
    for t in range(len(normal.dense)):
        dx[normal.dense[t]] = 0.0
    for i in range(len(dy)):
        dy[i] = 0.0


@kernel
def _set_residual(lp: Simplex, r: Floats, dx: Floats, out: Floats) -> float:
    """Set ``out = r - M dx``, and return its largest entry, or inf for a nan."""
    multiply(lp, dx, out)
    largest = 0.0
    for i in range(len(r)):
        out[i] = r[i] - out[i]
        largest = max(largest, abs(out[i]) if out[i] == out[i] else inf)
    return largest


@kernel
def _set_border(normal: Normal, g: Floats, dx: Floats, dy: Floats, out: Floats) -> None:
    """Store the residuals of the dense columns' own equations."""
    for t in range(len(out)):
        j = normal.dense[t]
        out[t] = g[j] + dx[j] / normal.weight[j] - dot(normal.lp.columns, j, dy)


@kernel
def _scatter(normal: Normal, residual: Floats, border: Floats, by_place: Floats) -> None:
    place, m = normal.factor.panels.place, len(residual)
    for v in range(len(place)):
        by_place[place[v]] = residual[v] if v < m else border[v - m]


@kernel
def _gather(normal: Normal, by_place: Floats, dx: Floats, dy: Floats) -> None:
    """Add a solution of the bordered matrix to dy, and what follows from it to dx."""
    place, m, y, x = normal.factor.panels.place, len(dy), normal.by_row, normal.by_variable
    for i in range(m):
        y[i] = by_place[place[i]]
        dy[i] += y[i]
    multiply_transposed(normal.lp, y, x)
    for t in range(len(normal.dense)):
        x[normal.dense[t]] = 0.0
        dx[normal.dense[t]] += by_place[place[m + t]]
    for j in range(len(dx)):
        dx[j] += normal.weight[j] * x[j]
