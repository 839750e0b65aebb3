"""The optimum is the same as brute force finds, whichever components are on."""

from functools import cache

import numpy as np
import pytest

from fastilp._engines.mip.components import ALL, Component
from tests.engines.mip.helpers import assert_optimum, branch_and_cut
from tests.engines.mip.models import KINDS, optimum

# Cuts need the implication table, and restarts need presolve.
ALONE = [part | Component.PROBING for part in Component] + [Component.PRESOLVE | Component.RESTARTS]
SETTINGS = [ALL, Component(0), *ALONE, *(ALL & ~part for part in Component)]


@cache
def case(seed):
    problem = KINDS[seed % len(KINDS)](np.random.default_rng(seed))
    return problem, optimum(problem)


@pytest.mark.parametrize("setting", range(len(SETTINGS)))
def test_each_component_on_and_off(setting):
    for k in range(16):
        problem, expected = case((4 * setting + k) % 60)
        assert_optimum(branch_and_cut(problem, SETTINGS[setting]), expected)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60, 3000))
def test_many_problems(seed):
    problem, expected = case(seed)
    for components in (ALL, ALL & ~Component.PRESOLVE, SETTINGS[seed // 4 % len(SETTINGS)]):
        assert_optimum(branch_and_cut(problem, components, seed=seed), expected)
