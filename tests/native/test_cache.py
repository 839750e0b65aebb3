"""The compile cache, tried on a copy of the package with two tiny kernels added."""

import os
import shutil
import subprocess
import sys

import pytest

from fastilp._cache import source_digest
from tests.processes import ROOT, python

CALLEE = """
from fastilp._kernel import kernel

@kernel(internal=True)
def callee(x):
    return x + {}
"""
CALLER = """
from fastilp._kernel import kernel
from fastilp.callee import callee

@kernel
def caller(x):
    return 2 * callee(x)
"""
SCRIPT = "from fastilp.caller import caller; print(caller(1), len(caller.stats.cache_hits))"


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    shutil.copytree(
        ROOT / "fastilp", tmp_path / "fastilp", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "fastilp/callee.py").write_text(CALLEE.format(1))
    (tmp_path / "fastilp/caller.py").write_text(CALLER)
    return tmp_path


def test_editing_a_callee_or_damaging_the_cache_recompiles(copy):
    assert [python(SCRIPT, copy), python(SCRIPT, copy)] == ["4 0", "4 1"]
    (copy / "fastilp/callee.py").write_text(CALLEE.format(10))
    assert python(SCRIPT, copy) == "22 0"
    (entry,) = copy.rglob("*.nbc")
    entry.write_bytes(entry.read_bytes()[:100])
    assert python(SCRIPT, copy) == "22 0"


def test_every_dense_kernel_file_is_in_an_entry_points_digest(copy):
    script = """
        from pathlib import Path
        from fastilp import _cache

        def digests():
            _cache._scan.cache_clear(), _cache.source_digest.cache_clear()
            return [_cache.source_digest(f"fastilp.dense.{m}") for m in ("packed", "one_call")]

        for path in Path("fastilp/dense").rglob("*.py"):
            if "_kernel\\n" in path.read_text() or path.parent.name == "lowlevel":
                before = digests()
                path.write_text(path.read_text() + "# edited")
                print(path.stem, digests() != before)
    """
    changed = dict(line.split() for line in python(script, copy).splitlines())
    assert {name for name in changed if changed[name] != "True"} <= {"__init__"}
    assert {"pivot", "ratio_test", "integrality", "packs"} <= changed.keys()
    assert source_digest("fastilp.dense.run") != source_digest("fastilp.dense.load")


def test_it_works_with_nowhere_to_write(copy):
    blocker = copy / "fastilp/__pycache__"
    blocker.write_text("a file where each cache folder would go stops even the superuser")
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    assert python(SCRIPT, copy, **places) == "4 0"
    assert not list(copy.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_only_a_first_compile_is_announced_on_a_terminal(copy):
    for announced in (True, False):
        reader, terminal = os.openpty()
        subprocess.run(
            [sys.executable, "-c", SCRIPT], cwd=copy, stdout=terminal, stderr=terminal, check=True
        )
        assert (b"compiling" in os.read(reader, 4096)) == announced
        os.close(reader), os.close(terminal)


def test_an_internal_kernel_refuses_a_call_from_python():
    from fastilp._engines.dense.state import padded

    with pytest.raises(TypeError, match="internal"):
        padded(3)
