"""Tiny models from public bug reports against other solvers. Each entry's url is its source."""

import json
from math import inf
from pathlib import Path

import numpy as np
import pytest

from fastilp import Problem, solve
from tests.checks import assert_answer

MODELS = json.loads(Path(__file__).with_name("reported_models.json").read_text())


def problem_of(model):
    limits = {
        name: [missing if limit is None else limit for limit in model[name]]
        for side, missing in (("lower", -inf), ("upper", inf))
        for name in (side, f"row_{side}")
    }
    a = np.reshape(model["A"], (-1, len(model["c"])))
    maximize = model["sense"] == "max"
    return Problem(model["c"], a, integrality=model["integrality"], maximize=maximize, **limits)


@pytest.mark.parametrize("method", ["auto", "dense", "sparse"])
@pytest.mark.parametrize("name", MODELS)
def test_reported_model(name, method):
    model = MODELS[name]
    problem = problem_of(model)
    result = solve(problem, method=method, node_limit=1000)
    assert_answer(problem, result, model["expected_status"], model["expected_objective"])
