"""Comments that carry what a format's own syntax cannot, so that it survives a round trip.

A note reads ``fastilp/1 KIND KEY "VALUE"``, where 1 is the version of this convention and the
value is a JSON string. Other solvers skip it, and read an equivalent model.
"""

import json
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from fastilp._problem import Problem

_TAG = "fastilp/1"
_NOTE = re.compile(rf'^(?:\*|\\|//) {_TAG} ([a-z]+) (\S+) (".*")[ \t]*$', re.M)


def note(kind: str, key: str, value: str) -> str:
    return f"{_TAG} {kind} {key} {json.dumps(value)}"


def apply_notes(problem: Problem, text: str) -> Problem:
    """Give back the original names, and join the halves of ranges."""
    if _TAG not in text:
        return problem
    notes: dict[str, dict[str, str]] = defaultdict(dict)
    for kind, key, value in _NOTE.findall(text):
        with suppress(ValueError):  # then it is an ordinary comment
            notes[kind][key] = json.loads(value)
    problem = _join_ranges(problem, notes["range"])
    return problem.replace(
        name=notes["problem"].get("name", problem.name),
        objective_name=notes["objective"].get("name", problem.objective_name),
        variable_names=[notes["variable"].get(name, name) for name in problem.variable_names or ()],
        row_names=[notes["row"].get(name, name) for name in problem.row_names or ()],
        sos=[replace(s, name=notes["set"].get(s.name, s.name)) for s in problem.sos],
    )


def _join_ranges(problem: Problem, halves: dict[str, str]) -> Problem:
    """Fold each "<=" half into the ">=" row before it, unless an edit has made them differ."""
    names, upper = problem.row_names or (), problem.row_upper.copy()
    noted = [i for i in range(1, len(names)) if halves.get(names[i]) == names[i - 1]]
    if not noted:
        return problem
    second = np.array(noted)
    equal = np.diff((problem.A[second] != problem.A[second - 1]).indptr) == 0
    one_sided = (problem.row_lower[second] == -inf) & (upper[second - 1] == inf)
    second = second[equal & one_sided & ~np.isin(second - 1, second)]
    upper[second - 1] = upper[second]
    kept = np.delete(np.arange(len(names)), second)
    return problem.replace(
        A=problem.A[kept],
        row_lower=problem.row_lower[kept],
        row_upper=upper[kept],
        row_names=[names[i] for i in kept],
    )
