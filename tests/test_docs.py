"""Run the manual's examples: python blocks, pycon blocks as doctests, and console sessions."""

import doctest
import os
import re
import subprocess
import sys
import sysconfig
import textwrap
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(python|pycon|console) *\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
FENCED = re.compile(r"^ *```.*?^ *```|`[^`\n]*`", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)#?([^)]*)\)")
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
WORK = re.compile(r"^work .*", re.MULTILINE)  # counts and a time, which vary
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
IMPORTED = re.compile(r">>> (?:import|from) (\w+)")
OPTIONAL = {
    "cvxpy",
    "pyomo",
    "dask",
    "distributed",
    "highspy",
    "matplotlib",
    "pulp",
    "pyscipopt",
    "swiglpk",
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_session(session):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    for command, shown in COMMAND.findall(session):
        done = subprocess.run(
            command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        wanted, printed = WORK.sub("work ...", shown), done.stdout + done.stderr
        assert doctest.OutputChecker().check_output(wanted, printed, LOOSELY), (command, printed)


def run_page(page, namespace):
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        line, source = text.count("\n", 0, block.start(3)), textwrap.dedent(block[3])
        if block[2] == "python":
            exec(compile("\n" * line + source, str(page), "exec"), namespace)
            continue
        if block[2] == "console":
            run_session(source)
            continue
        test = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), line)
        test.globs = namespace  # the parser would copy it
        report = []
        runner = doctest.DocTestRunner(optionflags=LOOSELY)
        runner.run(test, out=report.append, clear_globs=False)
        assert not runner.failures, "".join(report)


@each_page
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("manual_page")  # dataclasses and Numba look a module up by name
    monkeypatch.setitem(sys.modules, module.__name__, module)
    try:
        for name in OPTIONAL.intersection(IMPORTED.findall(page.read_text(encoding="utf-8"))):
            __import__(name)  # a doctest would swallow the error
        run_page(page, vars(module))
    except ModuleNotFoundError as error:
        if error.name not in OPTIONAL:
            raise
        pytest.skip(f"the page needs {error.name}")


def links(page):
    found = LINK.findall(FENCED.sub("", page.read_text(encoding="utf-8")))
    return [((page.parent / (path or page.name)).resolve(), anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    assert [path for path, _ in links(page) if not path.exists()] == []
    assert [(path, name) for path, name in links(page) if name and name not in anchors(path)] == []


def test_the_contents_list_every_page():
    index = ROOT / "docs" / "index.md"
    pages = {page.resolve() for page in PAGES if page not in (index, ROOT / "README.md")}
    assert pages - {path for path, _ in links(index)} == set()


def test_a_wrong_example_fails(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 1\n```\n\n```pycon\n>>> x + 1\n3\n```\n")
    with pytest.raises(AssertionError, match=r"(?s)line 6.*Got:\s+2"):
        run_page(page, {})


def test_a_wrong_session_fails():
    run_session("$ echo one\none\n")
    with pytest.raises(AssertionError, match="two"):
        run_session("$ echo one\none\n$ echo two\nthree\n")
