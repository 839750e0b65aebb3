"""The course format: m and n, then c, A and b of max cx, Ax <= b, x >= 0, x integer."""

from array import array
from collections.abc import Iterator
from math import inf

import numpy as np

from fastilp._base.types import Floats
from fastilp._errors import FormatError
from fastilp._problem import INTEGER, Problem
from fastilp.formats import _limits
from fastilp.formats._numbers import is_number, parse_finite, spell
from fastilp.formats._text import Source, quote


def read_course(source: Source, maximize: bool | None) -> Problem:
    m, n = _header(source)
    numbers, counts = _numbers(source)
    expected = 2 + n + m * n + m
    if len(numbers) != expected:
        line, detail = _first_odd_line(source, m, n)
        size = "few" if len(numbers) < expected else "many"
        raise source.error(
            f"too {size} numbers: m = {m} and n = {n} call for {expected - 2:,} after the header, "
            f"but there are {len(numbers) - 2:,}{detail}",
            line,
        )
    # Line breaks carry no meaning, but uneven rows suggest a number typed on the wrong line.
    if len(counts) == m + 3 and counts[0] == 2 and counts[1:-1].count(n) != m + 1:
        line, detail = _first_odd_line(source, m, n)
        source.warn("layout", f"the numbers were read in order, whatever their lines{detail}", line)
    c, A, b = numbers[2 : 2 + n], numbers[2 + n : expected - m], numbers[expected - m :]
    maximize = True if maximize is None else maximize
    return Problem(c, A.reshape(m, n), row_upper=b, integrality=INTEGER, maximize=maximize)


def _words(source: Source) -> Iterator[tuple[int, str]]:
    return ((number, word) for number, line in source.lines() for word in line.split())


def _header(source: Source) -> tuple[int, int]:
    sizes: list[int] = []
    for line, word in _words(source):
        if not is_number(word):
            raise source.error(
                f"expected the header 'm n' (the numbers of rows and of variables), but found "
                f"{quote(word)}; remove any title, and separate numbers by spaces",
                line,
            )
        size = parse_finite(word, source, line)
        if size < 0 or not size.is_integer():
            raise source.error(f"m and n must be whole numbers, but one is {quote(word)}", line)
        if size > _limits.MAX_DIMENSION:
            what = "variables" if sizes else "rows"
            limit = f"the limit is {_limits.MAX_DIMENSION:,}"
            raise source.error(f"the header announces {size:,.0f} {what}, but {limit}", line)
        sizes.append(int(size))
        if len(sizes) == 2:
            return sizes[0], sizes[1]
    raise source.error("the file ends before the header 'm n' is complete", source.last_line)


def _numbers(source: Source) -> tuple[Floats, list[int]]:
    """Return every number in the file, and how many stand on each line that has any."""
    values, counts = array("d"), []
    try:
        for _, line in source.lines():
            if "_" in line:  # float() also takes "1_0" and "nan", which the careful pass refuses
                raise ValueError
            if words := line.split():
                values.extend(map(float, words))
                counts.append(len(words))
        numbers = np.asarray(values)
        if np.isfinite(numbers).all():
            return numbers, counts
    except ValueError:
        pass
    careful = (parse_finite(word, source, line) for line, word in _words(source))
    return np.fromiter(careful, np.float64), []


def _first_odd_line(source: Source, m: int, n: int) -> tuple[int, str]:
    """Find where the file leaves the usual layout of one line each for c, A's rows and b."""
    filled = ((number, len(line.split())) for number, line in source.lines() if line.strip())
    for k, (number, count) in enumerate(filled):
        if k > m + 2:
            return number, "; this line comes after b"
        part, size = {0: ("the header", 2), 1: ("c", n), m + 2: ("b", m)}.get(
            k, (f"row {k - 1} of A", n)
        )
        if count != size:
            return number, f"; this line has {count}, where {part} needs {size}"
    return source.last_line, "; the file ends here"


def write_course(problem: Problem) -> Iterator[str]:
    if obstacles := _obstacles(problem):
        raise FormatError(
            "the course format holds only max cx, Ax <= b, x >= 0, x integer, "
            f"and cannot hold {', '.join(obstacles)}"
        )
    m, n = problem.shape
    yield f"{m} {n}"
    yield _line(problem.c)
    for i in range(m):
        yield _line(problem._sparse.take_rows(np.array([i])).toarray()[0])
    yield _line(problem.row_upper)


def _line(values: Floats) -> str:
    return " ".join(map(spell, values.tolist()))


def _obstacles(problem: Problem) -> list[str]:
    m, n = problem.shape
    present = {
        "minimisation": not problem.maximize,
        "an objective constant": problem.offset != 0,
        "lower limits on rows (>=, = or ranges)": (problem.row_lower != -inf).any(),
        "bounds on variables": (problem.lower != 0).any() or (problem.upper != inf).any(),
        "real variables": (problem.integrality == 0).any(),
        "semi-continuous or semi-integer variables": (problem.integrality > INTEGER).any(),
        "SOS sets": bool(problem.sos),
        "indicators": bool(problem.indicators),
        "tie_breaks": bool(problem.tie_breaks),
        "names (convert --drop-names leaves them out)": (
            problem.variable_names not in (None, tuple(f"x{j}" for j in range(n)))
            or problem.row_names not in (None, tuple(f"r{i}" for i in range(m)))
        ),
    }
    return [feature for feature, found in present.items() if found]
