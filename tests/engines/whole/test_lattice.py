from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
import pytest

from fastilp._engines.whole.lattice import inner, reduced, solve_equations
from fastilp._engines.whole.rows import whole_form, whole_limits


def _contains(lattice, x):
    columns = [list(row) for row in zip(*lattice.basis, strict=True)] or [[] for _ in x]
    offset = [a - b for a, b in zip(x, lattice.point, strict=True)]
    steps = np.linalg.lstsq(np.array(columns, float), np.array(offset, float), None)[0]
    return [inner(row, [round(t) for t in steps]) for row in columns] == offset


def test_the_lattice_holds_every_solution_and_nothing_else():
    rng, empty = np.random.default_rng(0), 0
    for _ in range(150):
        m, n = rng.integers(1, 4), rng.integers(1, 5)
        rows, targets = rng.integers(-4, 5, (m, n)).tolist(), rng.integers(-4, 5, m).tolist()
        box = np.array(list(product(range(-4, 5), repeat=n)))
        solutions = box[(box @ np.transpose(rows) == targets).all(1)].tolist()
        lattice = solve_equations(rows, targets, n)
        if lattice is None:
            assert not solutions
            empty += 1
            continue
        lattice = reduced(lattice)
        assert [inner(row, lattice.point) for row in rows] == targets
        assert not any(inner(row, vector) for row in rows for vector in lattice.basis)
        assert len(lattice.basis) == n - np.linalg.matrix_rank(rows)
        assert all(_contains(lattice, x) for x in solutions[:20])
    assert 20 < empty < 130


def test_reduction_finds_a_planted_short_solution():
    rng = np.random.default_rng(1)
    row, x = rng.integers(1, 10**15, 16).tolist(), rng.integers(0, 2, 16).tolist()
    far = [10**12 + v for v in x]
    lattice = solve_equations([row], [inner(row, far)], 16)
    assert reduced(lattice, near=[10**12] * 16).point == far


@pytest.mark.parametrize("unit", [1.0, 0.1, 1e-9, 1 / 3, 2.54, 1e22, 2.0**-70])
def test_a_row_in_other_units_has_the_same_whole_form(unit):
    integers, found = whole_form([6 * unit, 0.0, -14 * unit, 22 * unit])
    assert integers == [3, 0, -7, 11]
    limits = whole_limits(-(10**13 + 1) * 2 * unit, 15 * unit, found, exact=unit == 1)
    assert limits == (-(10**13 + 1), 7)


def test_long_decimals_are_read_and_irrationals_are_not():
    assert whole_form([1234567.89, 7654321.01]) == ([123456789, 765432101], Fraction(1, 100))
    assert whole_form([1.0, 2**0.5, 3**0.5]) is None
    assert whole_limits(-inf, inf, Fraction(1), exact=True) == (-inf, inf)
