"""Build a wheel and use it as a newcomer would. `tox -e wheel` runs this."""

import subprocess
import sys
import venv

import pytest

from tests.native.test_start import CASES, PROBLEM
from tests.processes import ROOT


@pytest.mark.wheel
def test_a_wheel_solves_at_once_outside_the_checkout(tmp_path, monkeypatch):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("fastilp-*.whl")
    assert "none-any" not in wheel.name
    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv/bin/python"
    run(python, "-m", "pip", "install", wheel)
    monkeypatch.setenv("FASTILP_CACHE_DIR", str(tmp_path / "cache"))
    script = f"""{PROBLEM}
lp = mip.relaxed()
print({{str(fastilp.solve(globals()[kind], method=m).status) for kind, m in {CASES}}})
fastilp.warmup()
print("numba" in sys.modules)
"""
    assert run(python, "-c", script).split() == ["{'optimal'}", "False"]
    assert "20/20" in run(python, "-m", "grader")
    assert not list(tmp_path.glob("cache/*.o"))
