import gzip
import random
import re
import tracemalloc
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import fastilp
from fastilp import SOS, FormatError, Indicator, Problem
from fastilp._checker import certificate, stream
from tests import families
from tests.checker.reference import is_proof

# Minimise x + y over the integers, with 2x + 2y >= 3.
PROBLEM = Problem([1, 1], [[2, 2]], row_lower=3, integrality=1, variable_names=[*"xy"])
HEAD = """VER 1.0
VAR 2 x y
INT 2 0 1
OBJ min 2 0 1 1 1
CON 3 2
bx G 0 1 0 1
by G 0 1 1 1
row G 3 2 0 2 1 2
"""
CLAIM = "RTP range 2 2\nSOL 1 best 1 0 2\n"
ROUNDING = HEAD + CLAIM + "DER 1\nlast G 2 OBJ { rnd 1 2 0.5 } -1\n"
SPLIT = f"""{HEAD}{CLAIM}DER 4
low L 1 OBJ {{ asm }} -1
high G 2 OBJ {{ asm }} -1
absurd G 1 0 {{ lin 2 2 1 3 -2 }} 6
last G 2 OBJ {{ uns 5 3 4 4 }} -1
"""
CUTOFF = f"""{HEAD}{CLAIM}DER 2
better L 1 OBJ {{ sol }} -1
absurd G 1 0 {{ lin 2 2 1 3 -2 }} -1
"""
NUMBER = re.compile(r"(?<!\S)-?\d+(/\d+)?(?!\S)")


@pytest.fixture
def check(tmp_path):
    def check(text, problem=PROBLEM):
        path = tmp_path / "proof.vipr"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return fastilp.check(problem, path)

    return check


def test_the_published_certificates_hold(data):
    verdicts = {path.stem: fastilp.check(None, path) for path in (data / "vipr").glob("*.vipr")}
    assert {name: (v.status, v.objective) for name, v in verdicts.items()} == {
        "IPCO_eg3": ("infeasible", None),
        "infeasbb": ("infeasible", None),
        "cg": ("optimal", 1),
        "ip": ("optimal", 1),
    }
    rows = {"row_lower": [1, -np.inf], "row_upper": [np.inf, 2]}
    cg = Problem([1, 1], [[4, 1], [4, -1]], lower=-np.inf, integrality=1, **rows)
    assert fastilp.check(cg, data / "vipr" / "cg.vipr")
    assert not fastilp.check(cg, data / "vipr" / "ip.vipr")


@pytest.mark.parametrize("text", [ROUNDING, SPLIT, CUTOFF, "% a\n\n%b c\n" + ROUNDING])
def test_each_kind_of_step(check, text):
    verdict = check(text, PROBLEM.replace(offset=0.1))
    assert verdict.status == "optimal" and verdict.objective == verdict.bound == Fraction(21, 10)
    assert check(gzip.compress(text.replace("\n", "\r\n").encode()))


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (ROUNDING, "rnd", "lin", "line 12: step 'last' does not follow"),
        (ROUNDING, "1 2 0.5", "1 2 1/4", "need not be an integer"),
        (ROUNDING, "INT 2 0 1", "INT 1 0", "need not be an integer"),
        (ROUNDING, "best 1 0 2", "best 1 0 1", "solution 'best' breaks 'row'"),
        (ROUNDING, "best 1 0 2", "best 2 0 1/2 1 3/2", "fractional 'x'"),
        (ROUNDING, "best 1 0 2", "best 1 0 3", "no solution attains"),
        (ROUNDING, "G 2 OBJ", "G 1 OBJ", "does not give what RTP claims"),
        (SPLIT, "high G 2", "high G 3", "do not cover"),
        (SPLIT, "uns 5 3 4 4", "lin 1 4 1", "still rests on assumption 4"),
        (SPLIT, "uns 5 3 4 4", "uns 5 4 4 3", "still rests on assumption 3"),
        (SPLIT, "2 1 3 -2", "2 1 3 2", "opposite senses"),
        (SPLIT, "} 6", "} 5", "after that one's stated last use"),
        (CUTOFF, "better L 1", "better L 0", "no solution is that good"),
        (CUTOFF, "range 2 2", "range 3 inf", "contradicts the claim"),
        (CUTOFF, "range 2 2", "infeas", "contradicts the claim"),
        (CUTOFF, CLAIM, "RTP infeas SOL 0\n", "there is no solution"),
    ],
)
def test_a_wrong_step_is_named(check, text, old, new, message):
    verdict = check(text.replace(old, new), None)
    assert not verdict and verdict.status is None and message in verdict.message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"row_lower": 3.0000000001}, "changes the model's row 'r0'"),
        ({"row_upper": 9}, "row 'r0'"),
        ({"upper": [np.inf, 5]}, "bound on 'y'"),
        ({"lower": [-np.inf, 0]}, "'bx' is not in the model"),
        ({"maximize": True}, "objective"),
        ({"c": [1, 2]}, "objective"),
        ({"integrality": [1, 0]}, "whether 'y' is an integer"),
        ({"integrality": [1, 3], "upper": 9}, "semi-continuous"),
        ({"sos": [SOS(1, [0, 1])]}, "special ordered sets"),
        ({"tie_breaks": [[1, 0]]}, "tie-breaks"),
        ({"indicators": [Indicator(0, 0)], "upper": 1}, "indicators"),
    ],
)
def test_a_certificate_for_another_problem_is_refused(check, changes, message):
    verdict = check(ROUNDING, PROBLEM.replace(**changes))
    assert not verdict and "another problem" in verdict.message and message in verdict.message


def test_order_and_direction_do_not_make_another_problem(check):
    text = ROUNDING.replace("by G 0", "by G -1")
    turned = {"A": [[-2, -2]], "row_lower": -np.inf, "row_upper": -3}
    assert check(text, PROBLEM.replace(lower=[-1, 0], variable_names=[*"yx"], **turned))
    assert not check(text, PROBLEM.replace(lower=[-1, 0], variable_names=[*"ab"], **turned))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("VER 1.0", "VER 2.0", 1, "expected 1.0"),
        ("VAR 2", "VAR 99999999999999", 2, "whole number below"),
        ("INT 2 0 1", "INT 2 0 2", 3, "index must be"),
        ("0 2 1 2", "0 2 0 2", 8, "appears twice"),
        ("G 3", "G 1/0", 8, "expected a number"),
        ("G 3", "G 1e999999999", 8, "expected a number"),
        ("G 3", "G \x1b[2J", 8, r"'\\x1b\[2J'"),
        ("G 3", "G " + "9" * 300_000, 8, "exceeds 200,000"),
        ("G 3", "G " + "9" * 3_000_000, 8, "exceeds 200,000"),
        ("1 2 0.5", "1 3 0.5", 12, "earlier constraint"),
        ("DER 1", "DER 2", 12, "ends too early"),
        ("} -1\n", "} -1\n\nmore", 14, "follows the last step"),
        ("DER 1", "DER 1" + " " * 3_000_000, 11, "blank"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_certificate_names_its_line(check, old, new, line, cause):
    with pytest.raises(FormatError, match=cause) as caught:
        check(ROUNDING.replace(old, new))
    assert caught.value.line == line


def test_size_limits_and_damaged_compression(check, monkeypatch):
    padded = ROUNDING.replace("DER 1", "DER 1" + " " * 5000).encode()
    with pytest.raises(FormatError, match="cut short"):
        check(gzip.compress(padded)[:-20])
    monkeypatch.setattr(certificate, "_MAX_HELD", 5)
    with pytest.raises(FormatError, match="line 13: the steps still in use"):
        check(SPLIT)
    monkeypatch.setattr(stream, "MAX_BYTES", 2000)
    for content in (padded, gzip.compress(padded)):
        with pytest.raises(FormatError, match="exceeds 2,000 bytes"):
            check(content)


def test_a_long_certificate_takes_little_memory_and_keeps_its_line_numbers(check, monkeypatch):
    monkeypatch.setattr(stream, "BLOCK", 1000)
    steps = [f"s G 2 OBJ {{ rnd 1 {k} {1 if k > 2 else 0.5} }} {k + 2}" for k in range(2, 3002)]
    text = "\n".join([f"{HEAD}{CLAIM}DER 3000", *steps]).encode()
    tracemalloc.start()
    verdict = check(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert verdict and peak < 300_000  # keeping the steps would take two megabytes
    assert check(text.replace(b" 2500 1 ", b" 2500 2 ")).message.startswith("line 2510:")


def damaged(text, rng):
    """Change one number."""
    match = rng.choice([*NUMBER.finditer(text)])
    old = Fraction(match[0])
    tiny = Fraction(1, 10**25)
    new = rng.choice([old + 1, old - 1, -old, 2 * old, 0, old + tiny, old - tiny])
    return text[: match.start()] + str(new) + text[match.end() :]


def test_damage_is_refused_exactly_when_it_breaks_the_proof(check, tmp_path):
    rng, seen, counts = random.Random(17), np.random.default_rng(17), Counter()
    problems = [families.general(seen)[0] for _ in range(20)]
    for problem in problems + [families.course(n, n) for n in (2, 3, 4, 5)]:
        if (proof := fastilp.prove(problem)).status == "unbounded":
            continue
        proof.write(tmp_path / "whole.vipr")
        text = (tmp_path / "whole.vipr").read_text()
        assert is_proof(text)
        counts.update(re.findall(r"{ (\w+)", text))
        for changed in (damaged(text, rng) for _ in range(20 if proof.nodes < 3 else 50)):
            try:
                alone, with_model = check(changed, None), check(changed, problem)
            except FormatError:
                alone = with_model = False
            assert bool(alone) == is_proof(changed), changed
            counts[bool(alone)] += 1
            if with_model and proof.status == "optimal":
                sign = -1 if problem.maximize else 1
                assert sign * with_model.bound <= sign * proof.objective
                assert sign * with_model.objective >= sign * proof.objective
    assert counts[False] > 300 and counts[True] > 10 and counts["rnd"] > 3 and counts["uns"] > 3
