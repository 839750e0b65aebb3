"""The bundled problems, the generator and the peers."""

from math import isfinite

import numpy as np
import pytest

import fastilp
from fastilp import SOS, Indicator, Problem
from grader.bundled import bundled_problems
from grader.generator import course_problem
from grader.judging.check import agree, find_fault
from grader.judging.questions import ask_standard_form
from grader.peers import PEERS, solve_with
from grader.sets import bundled_folder, load_set, writing
from grader.sets.cases import Case, ProblemSet
from grader.solvers import PEER_PACKAGES
from grader.verdict import Failure
from tests.processes import python


def need(peer):
    pytest.importorskip(PEER_PACKAGES[peer])
    return peer


def contents(folder, pattern):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob(pattern)}


def test_the_bundled_set_is_fixed_and_fits_the_course():
    problems = load_set(bundled_folder())
    shapes = [case.problem.shape for case in problems.cases]
    assert (len(shapes), shapes.count((20, 20)), np.max(shapes)) == (20, 5, 20)
    # Leaderboards rank by this, so neither the problems nor the way it is computed may change.
    assert problems.fingerprint() == "9acfd9e20b969380"


def test_the_generator_rebuilds_the_bundled_files(command, tmp_path):
    assert command("generate", "again", "--bundled").status == 0
    assert contents(tmp_path / "again", "i") == contents(bundled_folder(), "i")
    # An answer's x may be another of the optima.
    assert load_set(tmp_path / "again").fingerprint() == load_set(bundled_folder()).fingerprint()


def test_the_choice_of_problems_does_not_depend_on_fastilp():
    rebuilt = bundled_problems(solver=need("glpk"))
    for case in load_set(bundled_folder()).cases:
        assert np.array_equal(rebuilt[case.name].a, case.problem.A)


def test_the_bundled_answers_are_proved():
    cases = load_set(bundled_folder()).cases
    assert len(cases) == 20
    for case in cases:
        proof = fastilp.prove(case.problem)
        status = "optimal" if isfinite(case.z) else "unbounded" if case.z > 0 else "infeasible"
        assert proof.status == status
        assert status != "optimal" or proof.objective == case.z


@pytest.mark.parametrize("kind", [[], ["--lp"]])
def test_a_proof_catches_what_a_check_of_x_cannot(command, tmp_path, monkeypatch, kind):
    words = "--count", "12", "--sizes", "2-5", "--seed", "1", *kind
    assert "Every answer is proved" in command("generate", "good", *words, "--prove").out
    monkeypatch.setattr(writing, "answer_of", lambda *_: (np.nan, None))
    assert command("generate", "unproved", *words).status == 0
    result = command("generate", "bad", *words, "--prove")
    assert (result.status, list((tmp_path / "bad").iterdir())) == (2, [])
    assert "z = nan is wrong" in result.err


def test_each_answer_file_holds_a_solution():
    for case in load_set(bundled_folder()).cases:
        lines = (bundled_folder() / case.name / "intopt.sol").read_text().splitlines()[1:]
        x = np.array([float(line.split("=")[1]) for line in lines])
        assert find_fault(case.problem, x, case.z, 0.0) == "" if isfinite(case.z) else not lines


@pytest.mark.parametrize("peer", PEERS)
def test_peers_confirm_the_bundled_answers(grade, peer):
    assert PEERS[peer].package == PEER_PACKAGES[peer]
    assert grade("--solver", need(peer)).verdicts == ["pass"] * 20


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (Problem([1, 1], [[1, 2]], row_lower=3, row_upper=3, offset=10), 11.5),
        (Problem([1], lower=-2.5, integrality=1), -2),
        (Problem([-1, 0], [[0, 1]], row_upper=1), -np.inf),
        (Problem([-1, 0], [[0, 2]], row_lower=1, row_upper=1, integrality=1), np.nan),
    ],
)
def test_peers_take_general_models(peer, problem, expected):
    assert agree(expected, solve_with(need(peer), problem)[0], 1e-9)


def test_a_peer_refuses_what_it_cannot_hold():
    with pytest.raises(NotImplementedError):
        solve_with(need("glpk"), Problem([1, 1], sos=[SOS(1, [0, 1])]))


def test_indicators_are_checked_and_never_dropped():
    plain = Problem([1, 9], [[1, 0]], row_upper=4, upper=[10, 1], integrality=[0, 1])
    problem = plain.replace(indicators=[Indicator(row=0, column=1)])
    assert find_fault(problem, np.array([10.0, 0]), 10, 0) == ""
    assert "row 0 sums to 10" in find_fault(problem, np.array([10.0, 1]), 19, 0)
    variants = plain, problem, plain.replace(tie_breaks=[[1, 0]])
    assert len({ProblemSet("", False, [Case("", p, 0, 1)]).fingerprint() for p in variants}) == 3
    for variant in variants[1:]:
        with pytest.raises(NotImplementedError, match="indicators"):
            solve_with("glpk", variant)
        with pytest.raises(Failure, match="indicators"):
            ask_standard_form(variant)


def test_gurobi_is_quiet_on_one_thread_and_takes_special_variables(capfd):
    problem = Problem([1, 2, -1], lower=[0, 0, 2], upper=5, integrality=[0, 1, 2], maximize=True)
    model = PEERS[need("gurobi")](problem.replace(sos=[SOS(1, [0, 1])]))
    model.solve()
    settings = model._model.Params
    assert (model.answer()[0], settings.Threads, settings.MIPGap) == (10, 1, 0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("n", "negative_b"), [(10, 1 / 3), (20, 0)])
def test_the_distribution_is_the_course_s(n, negative_b):
    a, b, c = map(np.array, zip(*(course_problem(n, seed) for seed in range(60)), strict=True))
    for entries, share in ((a, 0.5), (b / 10, negative_b), (c, 0.25)):
        assert set(np.abs(entries).flat) == set(range(10))
        assert np.mean(entries[entries != 0] < 0) == pytest.approx(share, abs=0.07)


def test_each_set_is_new_and_the_printed_command_makes_it_again(command, tmp_path):
    first = command("generate", "one", "--count", "3", "--sizes", "20")
    assert command("generate", "two", *first.out.split("generate one")[1].split()).status == 0
    assert command("generate", "three", "--count", "3", "--sizes", "20").status == 0
    one, two, three = (contents(tmp_path / name, "i") for name in ("one", "two", "three"))
    assert one == two != three


def test_a_generated_set_can_be_graded(command, grade):
    assert (
        command("generate", "set", "--count", "45", "--sizes", "2-4,7", "--seed", "1").status == 0
    )
    result = grade("set", "--solver", "example-python")
    assert result.verdicts == ["pass"] * 45
    assert result.report["problem_set"]["sizes"] == [[2, 11], [3, 11], [4, 11], [7, 12]]
    assert "Mean time" in result.out


def test_a_set_for_the_simplex_lab_has_every_kind_of_answer(command, grade, tmp_path):
    made = command("generate", "lab", "--lp", "--count", "60", "--seed", "1")
    assert (made.status, "--lp" in made.out) == (0, True)
    assert len(contents(tmp_path / "lab", "linopt.sol")) == 60
    result = grade("lab", "--solver", "example-python")
    assert result.verdicts == ["pass"] * 60
    assert result.report["problem_set"]["sizes"] == [[2, 20], [3, 20], [4, 20]]
    answers = [problem["expected"] for problem in result.run["problems"]]
    assert min(answers.count("nan"), answers.count("inf")) > 10
    assert any("." in answer for answer in answers)


def test_generate_and_examples_need_no_posix_module(tmp_path):
    script = f"""
        import sys
        sys.modules.update(resource=None, psutil=None, pty=None, termios=None)
        from grader.commands import main
        assert main(["examples", {str(tmp_path / "mine")!r}]) == 0
        assert main(["generate", {str(tmp_path / "set")!r}, "--count=2", "--sizes=3"]) == 0
    """
    assert "Wrote 2 problems" in python(script)


def test_generate_overwrites_nothing(command, small):
    result = command("generate", "small")
    assert (result.status, "already exists" in result.err) == (2, True)


def test_a_disputed_answer_is_not_written(command, tmp_path, monkeypatch):
    honest = writing.answer_of
    monkeypatch.setattr(
        writing, "answer_of", lambda p, name: (0.5, None) if name == "glpk" else honest(p, name)
    )
    result = command("generate", "new", "--count", "2", "--seed", "1", "--confirm", need("glpk"))
    assert (result.status, list((tmp_path / "new").iterdir())) == (2, [])
    assert "but glpk 0.5" in result.err
