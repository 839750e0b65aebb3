"""The benchmark commands work. Nothing here depends on how fast anything is."""

import json
import math
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyperf
import pytest

from fastilp import Problem
from perf import assembly, compare, race
from tests.processes import ROOT

STORED = Path(__file__).parent / "fixtures" / "run-v1.json"


def altered(tmp_path, factor=1.0, **metadata):
    """The stored run, with its times multiplied and the metadata of intopt_20 changed."""
    run = json.loads(STORED.read_text())
    for benchmark in run["benchmarks"]:
        for process in benchmark["runs"]:
            if "values" in process:
                process["values"] = [factor * value for value in process["values"]]
    run["benchmarks"][-1]["metadata"].update(metadata)
    path = tmp_path / "altered.json"
    path.write_text(json.dumps(run))
    return str(path)


def test_a_recorded_run_has_counts_and_compares_with_a_stored_one(tmp_path, capsys):
    output = str(tmp_path / "run.json")
    options = ["--debug-single-value", "--only", "pivot", "intopt_20", "-o", output]
    subprocess.run([sys.executable, "-m", "perf.record", *options], cwd=ROOT, check=True)
    metadata = pyperf.BenchmarkSuite.load(output).get_benchmark("intopt_20").get_metadata()
    assert metadata["pivots"] > metadata["nodes"] > 1
    assert compare.main([str(STORED), output]) == 0
    assert capsys.readouterr().out.count("too few runs to judge") == 2


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(1.0001, "not significant"), (0.25, "4.00x faster (p ="), (5, "5.00x slower (p =")],
)
def test_significance(tmp_path, capsys, factor, verdict):
    assert compare.main([str(STORED), altered(tmp_path, factor, nodes=7.0)]) == 0
    table = capsys.readouterr().out
    assert table.count(verdict) == 2 and "-> 7.0" in table


def test_a_changed_answer_fails_the_comparison(tmp_path, capsys):
    assert compare.main([str(STORED), altered(tmp_path, objective_sum=1.0)]) == 1
    assert "ANSWERS DIFFER in intopt_20" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("source", "cause"),
    [("no-such-thing", "is not a file, a recorded run or a git"), (__file__, "not a pyperf run")],
)
def test_a_bad_source_is_named(capsys, source, cause):
    with pytest.raises(SystemExit, match="2"):
        compare.main([str(STORED), source])
    assert cause in capsys.readouterr().err


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize("name", ["pivot", "ratio_test", "integrality", "penalties"])
def test_kernels_are_vector_code_without_reference_counts(name):
    counts = assembly.count(assembly.assembly_of(name))
    assert counts.packed > counts.scalar and counts.runtime_calls == 0


def test_race(tmp_path, capsys):
    chart = tmp_path / "race.png"
    assert race.main(["--sizes", "3", "5", "--count", "3", "--chart", str(chart)]) == 0
    assert "fastilp 0, GLPK 0, HiGHS 0, SCIP 0" in capsys.readouterr().out
    assert chart.read_bytes().startswith(b"\x89PNG")


def test_only_a_better_feasible_point_refutes_an_answer():
    problem = Problem([1], [[2]], row_upper=7, integrality=1, maximize=True)
    cases = [(2, 3), (math.nan, 3), (3, 3), (3, 4), (None, 3)]
    laps = [(race.Lap(0, z), race.Lap(0, x, np.array([x]))) for z, x in cases]
    assert [race.refutes(problem, *pair) for pair in laps] == [True, True, False, False, False]
