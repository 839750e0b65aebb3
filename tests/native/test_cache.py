"""Stored machine code, tried on a copy of the package with a few tiny kernels added."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.processes import ROOT, python

KERNELS = """
from fastilp._base.types import Floats
from fastilp._native import Record, kernel

class Settings:
    step = 1

class Box(Record):
    value: int

@kernel(internal=True)
def part(x):
    "A docstring."
    return x + Settings.step

@kernel
def callee(box: Box) -> int:
    return 2 * box.value

@kernel
def caller(box: Box) -> int:
    return part(callee(box))

@kernel
def last(items: Floats) -> float:
    print("length", len(items), 0.5)
    return items[len(items)]
"""
SCRIPT = """
import sys
from fastilp.tiny import Box, caller
print(caller(Box(value=3)), "compiled" if "numba" in sys.modules else "loaded")
"""


@pytest.fixture
def copy(tmp_path, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "FASTILP_CACHE_DIR", "NUMBA_BOUNDSCHECK"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python's own cache misses quick edits
    unwanted = shutil.ignore_patterns("__pycache__", "built")
    shutil.copytree(ROOT / "fastilp", tmp_path / "fastilp", ignore=unwanted)
    (tmp_path / "fastilp/tiny.py").write_text(KERNELS)
    return tmp_path


def edit(copy, old, new):
    """Return what the script prints after an edit, and the kernels that were compiled."""
    before, source = set(copy.rglob("*.o")), copy / "fastilp/tiny.py"
    source.write_text(source.read_text().replace(old, new))
    printed = python(SCRIPT, copy)
    return printed, sorted(p.name.split("-")[0][13:] for p in set(copy.rglob("*.o")) - before)


def test_an_edit_compiles_what_depends_on_it_and_nothing_else(copy):
    assert edit(copy, "", "") == ("7 compiled", ["callee", "caller", "last"])
    assert edit(copy, 'A docstring."', 'Another."\n    # A comment.') == ("7 loaded", [])
    assert edit(copy, "step = 1", "step = 2") == ("8 compiled", ["caller"])
    assert edit(copy, "x + Settings", "x - Settings") == ("4 compiled", ["caller"])
    assert edit(copy, "2 * box", "5 * box") == ("13 compiled", ["callee"])
    moved = edit(copy, "value: int", "first: int\n    value: int")
    assert moved == ("13 compiled", ["callee", "caller"])


def test_damaged_or_swapped_files_are_compiled_again(copy):
    python(SCRIPT, copy)
    callee, caller, last = sorted(copy.rglob("*.o"))
    code = bytearray(callee.read_bytes())
    code[100] ^= 1
    callee.write_bytes(code), caller.write_bytes(last.read_bytes()), last.write_bytes(b"")
    assert [python(SCRIPT, copy), python(SCRIPT, copy)] == ["7 compiled", "7 loaded"]


@pytest.mark.skipif(sys.platform == "win32", reason="sets the processor's features")
def test_built_code_is_used_only_where_it_fits(copy):
    portable = python("from fastilp._native import cache; print(cache.PORTABLE_CPU)")
    built = str(copy / "fastilp/_native/built")
    python(SCRIPT, copy, FASTILP_CACHE_DIR=built, NUMBA_CPU_NAME=portable)
    assert python(SCRIPT, copy) == "7 loaded"
    assert python("import llvmlite; llvmlite.__version__ += '1'" + SCRIPT, copy) == "7 compiled"
    if portable == "x86-64-v3":
        assert python(SCRIPT, copy, NUMBA_CPU_FEATURES="+sse2,-avx2") == "7 compiled"


def test_a_warmed_install_that_cannot_be_written_is_used(copy):
    python(SCRIPT, copy)
    locks = copy / "fastilp/_native/__pycache__/kernels/locks"
    shutil.rmtree(locks)
    locks.write_text("a file where a folder must go stops even the superuser")
    assert edit(copy, "", "") == ("7 loaded", [])
    assert edit(copy, "step = 1", "step = 2") == ("8 compiled", ["caller"])
    assert len(list((copy / "home").rglob("*.o"))) == 1


def test_it_works_with_nowhere_to_write(copy):
    for blocker in (copy / "fastilp/_native/__pycache__", copy / "home"):
        blocker.write_text("")
    assert edit(copy, "", "") == ("7 compiled", [])


def test_processes_that_start_together_compile_each_kernel_once(copy):
    counting = "from fastilp._native import cache\nwrite = cache.write\n"
    counting += "cache.write = lambda k, *rest: (print('wrote'), write(k, *rest))\n"
    command = [sys.executable, "-c", counting + SCRIPT]
    started = [subprocess.Popen(command, cwd=copy, stdout=subprocess.PIPE) for _ in range(3)]
    words = b"".join(process.communicate()[0] for process in started).split()
    assert words.count(b"7") == words.count(b"wrote") == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_only_a_first_compile_is_announced_on_a_terminal(copy):
    for announced in (True, False):
        reader, terminal = os.openpty()
        subprocess.run(
            [sys.executable, "-c", SCRIPT], cwd=copy, stdout=terminal, stderr=terminal, check=True
        )
        assert (b"3 of 3 kernels" in os.read(reader, 4096)) == announced
        os.close(reader), os.close(terminal)


def test_a_kernel_can_be_debugged_with_print_and_checked_indices(copy):
    script = """
        import numpy, pytest
        from fastilp.tiny import last
        pytest.raises(IndexError, last, numpy.ones(2))
    """
    assert python(script, copy, NUMBA_BOUNDSCHECK="1") == "length 2 0.5"


def test_a_missing_internal_names_the_versions_of_numba_that_work(copy):
    script = """
        import numba.core.codegen, pytest
        del numba.core.codegen.JITCodeLibrary
        from fastilp.tiny import Box, caller
        print(pytest.raises(ImportError, caller, Box()).value)
    """
    oldest, newest = python(script, copy).split("Numba ")[1].rstrip(", and").split(" to ")
    limit = f"0.{int(newest[2:]) + 1}"
    assert f'"numba>={oldest},<{limit}"' in (ROOT / "pyproject.toml").read_text()
