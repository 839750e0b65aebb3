"""Very large numbers beside small ones, against exact fractions."""

import numpy as np
import pytest

from fastilp import solve
from fastilp._engines.mip.components import ALL, Component
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.presolve.models import logical, mixed, sparse, switched, whole
from tests.exact import solve_exactly
from tests.families import general

# A heuristic that finds the optimum first would hide a cut or a bound that removes it.
HEURISTICS = Component.JUMP | Component.ROUNDING | Component.DIVING | Component.NEIGHBORHOODS


def _any(rng):
    kinds = logical, switched, mixed, mixed, whole, sparse, lambda rng: general(rng)[0]
    return kinds[rng.integers(len(kinds))](rng)


def far_from_zero(rng):
    """Columns that are shifted by up to 1e8."""
    base = _any(rng)
    n = base.shape[1]
    shift = np.rint(rng.choice([-1, 0, 1], n) * 10.0 ** rng.uniform(2, 8, n))
    return base.replace(
        lower=base.lower + shift,
        upper=base.upper + shift,
        row_lower=base.row_lower + base.A @ shift,
        row_upper=base.row_upper + base.A @ shift,
        offset=base.offset - base.c @ shift,
    )


def huge_limits(rng):
    """Up to 1e18 where infinity is meant."""
    base, huge = _any(rng), 10.0 ** rng.integers(6, 19)
    names = "lower", "upper", "row_lower", "row_upper"
    return base.replace(**{name: np.clip(getattr(base, name), -huge, huge) for name in names})


def switched_on(rng):
    """x <= M y, with M up to 1e12."""
    base = switched(rng, 4)
    return base.replace(A=np.where(base.A < -5, base.A * 10.0 ** rng.integers(0, 7), base.A))


def switched_off(rng):
    """x <= M (1 - y)."""
    base = switched_on(rng)
    sign, shift = np.where(base.integrality, -1, 1), base.A @ base.integrality
    limits = {"row_lower": base.row_lower - shift, "row_upper": base.row_upper - shift}
    return base.replace(c=base.c * sign, A=base.A * sign, **limits)


def check(kind, seed):
    problem = kind(np.random.default_rng(seed))
    optimum = solve_exactly(problem)[1]
    for components in (ALL, ALL & ~HEURISTICS):
        assert_optimum(branch_and_cut(problem, components), optimum)
    # A row that keeps its big M has a tolerance to match, so a better point may pass the check.
    result = branch_and_cut(problem, ALL & ~HEURISTICS & ~Component.PRESOLVE)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        loss = (result.objective - optimum) * (-1 if problem.maximize else 1)
        assert loss <= 1e-5 + 1e-7 * abs(optimum)


TRAPS = {
    far_from_zero: (2334, 3348, 3542),  # rounding a cut's coefficients moves it a long way
    huge_limits: (755, 2193, 4083),  # the LP rests on one
    switched_on: (1253, 1609, 2664, 6514),  # a coefficient of 1 looks like rounding error
    switched_off: (353, 849, 1243, 7229, 7716, 9342, 14084),  # the LP overlooks a cost or a pivot
}


@pytest.mark.parametrize(("kind", "seed"), [(k, seed) for k in TRAPS for seed in TRAPS[k]])
def test_known_traps(kind, seed):
    check(kind, seed)


@pytest.mark.parametrize("seed", [609, 617, 869, 1402])
def test_auto_beside_an_m_of_1e12(seed):
    problem = switched_off(np.random.default_rng(seed))
    assert_optimum(solve(problem), solve_exactly(problem)[1])


@pytest.mark.sweep
@pytest.mark.parametrize("kind", [switched_on, switched_off])
@pytest.mark.parametrize("seed", range(300))
def test_many_big_ms(kind, seed):
    check(kind, seed)
    problem = kind(np.random.default_rng(seed))
    assert_optimum(solve(problem), solve_exactly(problem)[1])
