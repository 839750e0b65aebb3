"""The course's layout: a folder for each problem, with a file ``i`` and an answer beside it."""

import re
from collections.abc import Callable
from math import inf, isfinite, nan
from pathlib import Path

import fastilp
from fastilp import FormatError
from fastilp.formats import read_text
from grader.sets.cases import Case, ProblemSet
from grader.sets.reading import NUMBER, Tree, natural, noting_faults, regular

INPUT, INTEGER_ANSWER, REAL_ANSWER = "i", "intopt.sol", "linopt.sol"
_Z_LINE = re.compile(r"z\s*=\s*(.*)", re.IGNORECASE)
_WORDS = {"nan": nan, "-nan": nan, "inf": inf, "+inf": inf, "infinity": inf, "+infinity": inf}


def find_folders(tree: Tree) -> Tree:
    """Keep the folders with any part of a problem, so that an incomplete one is noticed."""
    parts = {INPUT, INTEGER_ANSWER, REAL_ANSWER}
    return {folder: files for folder, files in tree.items() if parts.intersection(files)}


def load_course(name: str, root: Path, folders: Tree, wanted: Callable[[str], bool]) -> ProblemSet:
    problem_set = ProblemSet(name, course=True)
    for folder, files in folders.items():
        label = "/".join(folder.parts[len(root.parts) :]) or name
        if wanted(label):
            with noting_faults(problem_set, label):
                problem_set.cases.append(_load_case(label, folder, files))
    problem_set.cases.sort(key=lambda case: (case.points, natural(case.name)))
    return problem_set


def _load_case(name: str, folder: Path, files: list[str]) -> Case:
    answer = next((file for file in (INTEGER_ANSWER, REAL_ANSWER) if file in files), None)
    if answer is None:
        cause = f"the answer is missing: no {INTEGER_ANSWER} or {REAL_ANSWER}"
        raise FormatError(cause, str(folder))
    problem = fastilp.read(regular(folder / INPUT), format="course")
    if answer == REAL_ANSWER:
        problem = problem.relaxed()
    z = _optimum(read_text(regular(folder / answer)), str(folder / answer))
    return Case(name, problem, z, points=2 ** len(problem.c))


def _optimum(text: str, path: str) -> float:
    """Read the first line of an answer file. The x below it is one optimum of perhaps many."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        value = match[1].lower() if (match := _Z_LINE.fullmatch(line)) else ""
        if value in _WORDS:
            return _WORDS[value]
        if NUMBER.fullmatch(value) and isfinite(float(value)):
            return float(value)
        hint = " (write a decimal point, and no thousands separator)" if "," in value else ""
        expected = "expected `z = NUMBER`, `z = nan` or `z = inf`"
        raise FormatError(f"{expected}, but found {line[:60]!r}{hint}", path, number)
    raise FormatError("the answer file is empty", path)
