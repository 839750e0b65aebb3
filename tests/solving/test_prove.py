import json
import pickle
import sys
from collections import Counter
from fractions import Fraction
from math import inf, isfinite

import numpy as np
import pytest

import fastilp
from fastilp import SOS, FormatError, Indicator, Problem, Result, Status, prove
from fastilp._engines.exact import engine
from fastilp._engines.exact.tree.guide import Guide
from perf import suite
from perf.problems import equality_knapsack
from perf.proofs import course_problems
from tests import families
from tests.exact import Undecided, solve_exactly
from tests.processes import ROOT
from tests.solving.test_reported_models import MODELS, problem_of


def exact(values):
    return np.array([Fraction(repr(v)) if isfinite(v) else v for v in np.ravel(values).tolist()])


def assert_ray(problem, proof):
    """x is a solution, and so is every better point that whole steps along the ray lead to."""
    a = np.vstack([np.eye(len(problem.c)), problem.A])
    a = exact(a).reshape(a.shape)
    lower = exact(np.append(problem.lower, problem.row_lower))
    upper = exact(np.append(problem.upper, problem.row_upper))
    x, ray = np.array(proof.x), np.array(proof.ray, object)
    assert (lower <= a @ x).all() and (a @ x <= upper).all()
    assert all(x[problem.integrality == 1] % 1 == 0) and all(type(step) is int for step in ray)
    assert ((a @ ray >= 0) | (lower == -inf)).all() and ((a @ ray <= 0) | (upper == inf)).all()
    assert (exact(problem.c) @ ray > 0) if problem.maximize else (exact(problem.c) @ ray < 0)


@pytest.fixture
def checked(tmp_path):
    """Prove, and hold the proof to what the checker makes of its certificate."""

    def checked(problem, **limits):
        proof, path = prove(problem, **limits), tmp_path / "proof.vipr"
        if proof.status == "unbounded":
            assert_ray(problem, proof)
            return proof
        proof.write(path)
        verdict = fastilp.check(problem, path)
        assert verdict, verdict.message
        assert verdict.objective == proof.objective
        assert verdict.bound == (proof.bound if isinstance(proof.bound, Fraction) else None)
        assert proof.status not in ("optimal", "infeasible") or verdict.status == proof.status
        return proof

    return checked


def assert_agrees_with_the_oracle(family, count, checked):
    rng, seen = np.random.default_rng(17), Counter()
    for _ in range(count):
        problem, twin = family(rng)
        proof = checked(problem, node_limit=5000)
        seen[proof.status] += 1
        try:
            status, objective = solve_exactly(twin)
        except Undecided:
            continue
        if problem is twin:  # otherwise rounding has made it another problem
            assert proof.status == status
            assert proof.objective == (objective and pytest.approx(objective, rel=1e-14))
    assert seen["optimal"] > count / 5 and seen["node_limit"] <= count / 100


@pytest.mark.parametrize("family", families.FAMILIES)
def test_small_problems(family, checked):
    assert_agrees_with_the_oracle(family, 40, checked)


@pytest.mark.sweep
@pytest.mark.parametrize("family", families.FAMILIES)
def test_many_small_problems(family, checked):
    assert_agrees_with_the_oracle(family, 1500, checked)


def no_answer(problem, seconds):
    return Result(Status.INFEASIBLE, None, None, 0.0)


@pytest.mark.parametrize("lie", ["no answer", "a wrong point", "wrong relaxations"])
def test_the_proof_is_right_when_floating_point_is_not(lie, checked, monkeypatch):
    rng, solve = np.random.default_rng(3), Guide.solve

    def wrong_answer(problem, seconds):
        return Result(Status.OPTIMAL, 0.0, rng.integers(-1, 3, len(problem.c)) * 1.0, 0.0)

    def wrong_relaxation(guide, limits, basis):
        solve(guide, limits + rng.normal(size=limits.shape[1]), basis)

    hint = no_answer if lie == "no answer" else wrong_answer
    monkeypatch.setattr("fastilp._solving.prove._solve_fast", hint)
    if lie == "wrong relaxations":
        monkeypatch.setattr(Guide, "solve", wrong_relaxation)
    assert_agrees_with_the_oracle(families.general, 40, checked)


def test_a_float_is_its_shortest_decimal(checked):
    problem = Problem([1, 1], [[0.1, 0.2]], row_lower=0.3, row_upper=0.3, lower=1, offset=0.1)
    assert (proof := checked(problem)).x == (1, 1) and proof.objective == Fraction(21, 10)
    assert checked(problem.replace(row_upper=0.29999999999999993, row_lower=0)).x is None


def test_what_tolerances_hide(checked):
    problem = Problem([1], [[1]], row_upper=2.9999999999, integrality=1, maximize=True)
    assert checked(problem).objective == 2
    assert checked(Problem([1, 1 - 1e-15], [[1, 1]], row_lower=1)).x == (0, 1)
    assert checked(Problem([-1e-300], [[-1e-300]], row_upper=1)).status == "unbounded"


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (Problem([]), "optimal"),
        (Problem([], np.zeros((1, 0)), row_lower=1), "infeasible"),
        (Problem([1], lower=inf), "infeasible"),
        (Problem([1], [[1]], row_upper=-inf, row_names=["never"]), "infeasible"),
        (Problem([1], lower=2, upper=1), "infeasible"),
        (Problem([1], lower=0.2, upper=0.8, integrality=1), "infeasible"),
        (Problem([-1, 0], [[2, -2]], row_lower=1, row_upper=1, integrality=1), "infeasible"),
        (Problem([1, 2], [[3, 5]], row_lower=7, variable_names=["a b", "%"]), "optimal"),
        (Problem([1, 2], [[3, 5]], row_lower=7, variable_names=["x1", "x0"]), "optimal"),
        (Problem([1, 2], [[3, 5]], row_lower=7, variable_names=["OBJ", "OBJ"]), "optimal"),
        (Problem([1.7e308, 5e-324], [[5e-324, 1.7e308]], row_lower=1, integrality=1), "optimal"),
    ],
)
def test_edge_cases(problem, status, checked):
    assert checked(problem).status == status


def test_an_unbounded_relaxation_without_integer_points(checked):
    rows = {"A": [[1, -2, 0, 0], [1, 0, -2, 0]], "row_lower": [0, 1], "row_upper": [0, 1]}
    proof = checked(Problem([0, 0, 0, 1], **rows, integrality=1, maximize=True))
    assert proof.status == "infeasible" and proof.bound == -inf


def test_numbers_longer_than_python_will_print(checked):
    n = 25
    a = np.eye(n) * 1.234567e200 - np.eye(n, k=1)
    proof = checked(Problem(np.ones(n), a, row_lower=1))
    assert proof.objective.denominator.bit_length() > 3.4 * sys.int_info.default_max_str_digits
    assert repr(proof).startswith("<Proof: optimal, objective 2.025")


def test_thin_directions_keep_the_tree_small(checked):
    assert checked(families.course(20, 3), node_limit=600).status == "optimal"
    assert checked(equality_knapsack(6, 0), node_limit=1000).status in ("optimal", "infeasible")


def test_directions_too_long_for_floating_point(checked, monkeypatch):
    """The least t that is 5 modulo one prime and 7 modulo another, with no hint."""
    monkeypatch.setattr("fastilp._solving.prove._solve_fast", no_answer)
    p, q = 1_000_000_007, 998_244_353
    rows = {"A": [[1, -p, 0, 0], [1, 0, -q, 0]], "row_lower": [5, 7], "row_upper": [5, 7]}
    proof = checked(Problem([1, 0, 0, 1], **rows, integrality=[1, 1, 1, 0]), node_limit=100)
    assert proof.objective == 5 + p * (2 * pow(p, -1, q) % q)


def assert_proves(model, checked):
    proof = checked(problem_of(model), node_limit=1000)
    assert proof.status == model["expected_status"]
    assert (proof.objective and float(proof.objective)) == model["expected_objective"]


@pytest.mark.parametrize("name", MODELS)
def test_reported_models(name, checked):
    assert_proves(MODELS[name], checked)


def test_extreme_models(data, checked):
    for model in json.loads((data / "extreme-models.json").read_text()):
        assert_proves(model, checked)


def test_the_bundled_problems(checked):
    answers = sorted((ROOT / "problems").glob("*/*/intopt.sol"))
    assert len(answers) == 20
    for answer in answers:
        proof, z = checked(fastilp.read(answer.with_name("i"))), answer.read_text().split()[2]
        assert proof.status == {"nan": "infeasible", "inf": "unbounded"}.get(z, "optimal")
        assert proof.objective == (Fraction(z) if proof.status == "optimal" else None)


def test_ctrl_c_in_the_fast_engines_keeps_their_solution(checked, monkeypatch):
    problem, found = families.course(12, 2), fastilp.solve(families.course(12, 2))
    found.status = Status.INTERRUPTED
    monkeypatch.setattr("fastilp._solving.prove._solve_fast", lambda *_: found)
    proof = checked(problem)
    assert proof.status == "interrupted" and inf > proof.bound > proof.objective == found.objective


def test_limits_leave_the_bound_so_far(checked):
    problem = families.course(20, 1)
    optimum = prove(problem).objective
    proofs = [checked(problem, node_limit=limit) for limit in (0, 1, 5, 40)]
    assert [(p.status, p.nodes) for p in proofs] == [("node_limit", k) for k in (0, 1, 5, 40)]
    assert inf == proofs[0].bound > proofs[1].bound > proofs[3].bound > optimum
    assert checked(problem, time_limit=0).status == "time_limit"


@pytest.mark.parametrize("stop", ["interrupted", "time_limit"])
def test_a_stop_does_not_wait_for_every_number_to_be_converted(stop, tmp_path, monkeypatch):
    problem = Problem(np.ones(100), np.random.default_rng(0).random((70, 100)), row_lower=1)
    converted = []

    def convert(value):
        converted.append(value)
        if stop == "interrupted":
            raise KeyboardInterrupt
        return Fraction(value)

    with monkeypatch.context() as patch:
        patch.setattr("fastilp._engines.exact.model.as_fraction", convert)
        proof = prove(problem, time_limit=0)
    assert (proof.status, proof.bound, proof.x) == (stop, -inf, None)
    assert 0 < len(converted) < problem.A.size
    pickle.loads(pickle.dumps(proof)).write(tmp_path / "proof.vipr")
    assert fastilp.check(problem, tmp_path / "proof.vipr").message == "no bound is claimed"


@pytest.mark.parametrize("stop", ["interrupted", "time_limit"])
def test_a_stop_at_any_moment_leaves_a_true_bound(stop, checked, monkeypatch):
    problem, poll, countdown = families.course(12, 2), engine.Prover._poll, [0]
    optimum, bounds = prove(problem).objective, set()

    def failing(prover):
        countdown[0] -= 1
        if countdown[0] == 0 and stop == "interrupted":
            raise KeyboardInterrupt
        prover._deadline = -inf if countdown[0] <= 0 else inf
        poll(prover)

    monkeypatch.setattr(engine.Prover, "_poll", failing)
    for countdown[0] in range(1, 20):
        proof = checked(problem)
        assert proof.status == stop and proof.bound >= optimum
        bounds.add(proof.bound)
    assert len(bounds) > 2


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"sos": [SOS(1, [0, 1])]}, "special ordered sets"),
        ({"integrality": 2}, "semi-continuous"),
        ({"indicators": [Indicator(0, 0)]}, "indicators"),
        ({"tie_breaks": [[1, 0]]}, "tie-breaks"),
    ],
)
def test_what_a_certificate_cannot_state_is_refused_by_name(changes, name):
    with pytest.raises(ValueError, match=name):
        prove(Problem([1, 1], [[1, 1]], upper=1, integrality=1).replace(**changes))


def test_a_ray_cannot_be_written(tmp_path):
    with pytest.raises(FormatError, match="ray"):
        prove(Problem([-1])).write(tmp_path / "proof.vipr")
    assert not any(tmp_path.iterdir())


def test_a_proof_can_come_from_another_process(tmp_path):
    problem = families.course(10, 1)
    pickle.loads(pickle.dumps(prove(problem))).write(tmp_path / "proof.vipr.gz")
    assert fastilp.check(problem, tmp_path / "proof.vipr.gz").status == "optimal"


@pytest.mark.parametrize("limits", [{"time_limit": -1}, {"node_limit": 1.5}, {"time_limit": "1"}])
def test_bad_limits(limits):
    with pytest.raises((TypeError, ValueError), match=next(iter(limits))):
        prove(Problem([1]), **limits)


@pytest.mark.sweep
def test_every_course_problem(data, checked):
    problems = course_problems(data)
    assert len(problems) == 5412
    for problem, answer in problems:
        assert checked(problem).objective == pytest.approx(answer, abs=1e-6)


@pytest.mark.sweep
@pytest.mark.parametrize("folder", ["netlib", "netlib-infeas"])
def test_netlib(data, folder, checked):
    for model in suite.models(data / folder):
        if model.highs_seconds is not None and model.highs_seconds < 1:
            proof = checked(model.read())
            assert proof.status == model.status
            assert proof.objective == (model.objective and pytest.approx(model.objective, rel=1e-9))
