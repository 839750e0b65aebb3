"""Read the values of a model's variables from a solution file."""

import json
import re
from collections.abc import Iterator

import numpy as np

from fastilp._base.types import Floats
from fastilp._problem import Problem
from fastilp.formats._numbers import parse_finite
from fastilp.formats._text import File, Source, load, quote

# The ways to write a name and its value.
_ENTRIES = (
    re.compile(r"(.*\S)\s++(\S++)"),  # fastilp, Gurobi, HiGHS and MIPLIB
    re.compile(r"([^\s=]++)\s*+=\s*+(\S++)"),  # the course
    re.compile(r"(\S++)\s++(\S++)\s++\(obj:.*"),  # SCIP
    re.compile(r"[0-9]++\s++(\S++)\s++(\S++)\s++\S++"),  # CBC
)
_REMARK = re.compile(
    r"#|z\s*+=|=obj=|objective\b|solution status:|model status|(?:in)?feasible$|.* objective value",
    re.I,
)
_AFTER_THE_VARIABLES = re.compile(r"# Rows [0-9]++")  # in HiGHS's files

Entry = tuple[str, str, int | None]  # a name, its value as written, and their line


def read_solution(file: File, problem: Problem) -> Floats:
    """Return a value for each variable. Those that the file leaves out are 0."""
    source = load(file)
    names = problem.variable_names or [f"x{j}" for j in range(len(problem.c))]
    # Our own solution files spell an unprintable name as Python does.
    columns = {ascii(name): j for j, name in enumerate(names) if not name.isprintable()}
    columns |= {name: j for j, name in enumerate(names)}
    is_json = re.match(r'\s*+\{\s*+"', source.text)
    values: dict[int, float] = {}
    for name, word, line in _json_entries(source) if is_json else _entries(source, columns):
        if name not in columns:
            raise source.error(f"the model has no variable {quote(name)}", line)
        value = parse_finite(word, source, line)
        if values.setdefault(columns[name], value) != value:
            raise source.error(f"{quote(name)} is given two values", line)
    if not values and not re.search("objective value|=obj=", source.text, re.I):
        raise source.error("the file holds no solution", None)
    x = np.zeros(len(names))
    x[list(values)] = list(values.values())
    return x


def _json_entries(source: Source) -> Iterator[Entry]:
    """Read what ``fastilp solve --json`` prints, or just an object of names and values."""
    try:
        document = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON: {error}", None) from None
    values = document.get("variables") if "format_version" in document else document
    if isinstance(values, dict):
        yield from ((name, json.dumps(value), None) for name, value in values.items())


def _entries(source: Source, columns: dict[str, int]) -> Iterator[Entry]:
    previous = ""
    for number, line in source.lines():
        line = line.strip()
        if _AFTER_THE_VARIABLES.fullmatch(line):
            return
        found = [entry for form in _ENTRIES if (entry := form.fullmatch(line))]
        known = [entry for entry in found if entry[1] in columns]
        if known:
            yield known[0][1], known[0][2], number
        elif line and not _REMARK.match(line) and previous != "Model status":
            if not found:
                raise source.error(f"expected a name and a value, but found {quote(line)}", number)
            yield found[-1][1], found[-1][2], number
        previous = line
