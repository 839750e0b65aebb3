"""Sample files and comparisons for the format tests."""

import io
import re
import warnings
from math import inf

import numpy as np
from scipy.sparse import csr_array

import fastilp
from fastilp import SOS, Indicator, Level, Problem

NAMED_FORMATS = ["mps", "fixed-mps", "cplex-lp", "lpsolve-lp"]

MPS = """\
* A bakery
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 G  orders
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    buns      profit             3.5   flour                2
    buns      orders               1
    MARKER    'MARKER'                 'INTEND'
    tea       profit              -1   flour           1.5e-1
    tea       orders              -4
RHS
    RHS       flour               12   orders              -2
BOUNDS
 UP BND       buns                 5
 LO BND       tea                 -1
ENDATA
"""
CPLEX = """\
\\ A bakery
Maximize
 profit: 3.5 buns - tea
Subject To
 flour: 2 buns + 1.5e-1 tea <= 12
 orders: buns - 4 tea >= -2
Bounds
 buns <= 5
 -1 <= tea <= +inf
General
 buns
End
"""
LPSOLVE = """\
/* A bakery */
max: 3.5 buns - tea;
flour: 2 buns + 1.5e-1 tea <= 12;
orders: buns - 4 tea >= -2;
buns <= 5;
tea >= -1;
int buns;
"""
COURSE = "2 2\n3.5 -1\n2 1.5e-1\n-1 4\n12 2\n"

_BAKERY = Problem(
    [3.5, -1],
    [[2, 0.15], [1, -4]],
    row_lower=[-inf, -2],
    row_upper=[12, inf],
    lower=[0, -1],
    upper=[5, inf],
    integrality=[1, 0],
    maximize=True,
)
_LESSON = Problem([3.5, -1], [[2, 0.15], [-1, 4]], row_upper=[12, 2], integrality=1, maximize=True)
SAMPLES = {
    "mps": (MPS, _BAKERY),
    "cplex-lp": (CPLEX, _BAKERY),
    "lpsolve-lp": (LPSOLVE, _BAKERY),
    "course": (COURSE, _LESSON),
}


def parse(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return fastilp.read(io.BytesIO(data), **options)


def parse_strictly(content, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return parse(content, **options)


def written(problem, format):
    text = io.StringIO()
    fastilp.write(problem, text, format=format)
    return text.getvalue()


def assert_same_numbers(actual, expected):
    assert actual.shape == expected.shape
    for field in ("c", "row_lower", "row_upper", "lower", "upper", "integrality", "offset"):
        np.testing.assert_array_equal(getattr(actual, field), getattr(expected, field), field)
    assert (csr_array(actual.A) != csr_array(expected.A)).nnz == 0
    assert actual.maximize == expected.maximize


def assert_same_model(actual, expected):
    assert_same_numbers(actual, expected)
    np.testing.assert_array_equal(actual.tie_breaks, expected.tie_breaks)
    assert (actual.indicators, actual.levels) == (expected.indicators, expected.levels)
    for field in ("sos", "name", "variable_names", "row_names", "objective_name"):
        assert getattr(actual, field) == getattr(expected, field), field


def random_model(seed, *, special=True):
    """A model with every kind of row and bound; ``special`` adds semi-variables and sets."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 7), rng.integers(3, 8)

    def numbers(*shape):
        return rng.integers(-40, 41, shape) / 8 * (rng.random(shape) < 0.7)

    def limits(size):
        lower = np.round(numbers(size))
        upper = lower + rng.integers(0, 9, size)
        lower[rng.random(size) < 0.4], upper[rng.random(size) < 0.4] = -inf, inf
        return lower, upper

    (row_lower, row_upper), (lower, upper) = limits(m), limits(n)
    sets = [SOS(1, [0, 2], [0.5, 7], "one"), SOS(2, [2, 0, 1], name="two")]
    return Problem(
        numbers(n),
        numbers(m, n),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        integrality=rng.integers(0, 4 if special else 2, n),
        maximize=bool(rng.integers(2)),
        offset=numbers(1)[0],
        sos=sets[: rng.integers(3)] if special else (),
        name="random model",
        variable_names=[f"v{j}" for j in rng.permutation(n)],
        row_names=[f"row{i}" for i in rng.permutation(m)],
        objective_name="cost",
    )


def with_indicators(problem, seed):
    """Make the first two variables binary, and let them switch about half of the rows."""
    rng, is_switch = np.random.default_rng(seed), np.arange(len(problem.c)) < 2
    rows = np.flatnonzero(rng.random(problem.shape[0]) < 0.6)
    return problem.replace(
        lower=np.where(is_switch, 0, problem.lower),
        upper=np.where(is_switch, 1, problem.upper),
        integrality=np.where(is_switch, 1, problem.integrality),
        indicators=[Indicator(i, rng.integers(2), rng.integers(2)) for i in rows],
    )


def with_tie_breaks(problem, seed):
    rng = np.random.default_rng(seed)
    names = rng.permutation(["second", "a name", "row0", "cost"])[: rng.integers(1, 4)].tolist()
    levels = [
        Level(
            absolute=rng.choice([0, 1e-6, 2]),
            relative=rng.choice([0, 0.25]),
            offset=rng.integers(-1, 2),
            name=name,
        )
        for name in names
    ]
    costs = rng.integers(-2, 3, (len(names), len(problem.c)))
    return problem.replace(tie_breaks=list(costs), levels=levels)


SPLINTERS = [
    *"+-*/\\:;,<>=[]^$'\"\n\t .0e",
    *("1e999", "-1e999", "1e308", "1e-320", "inf", "-inf", "nan", "1e30", "9" * 400, "/*", "*/"),
    *(
        "'MARKER'",
        "'INTORG'",
        "RHS",
        "RANGES",
        "\nSOS\n",
        "S1",
        "S2::",
        "end",
        "free",
        "int",
        "sos",
    ),
    *("OBJNAME", "OBJSENSE", "NAME", "BV", "SC", "\u2212", "\u0663", "\u00b2", "\u017f", "\u0130"),
    *("->", "(", ")", "Constant", "__pwl(x)", "Weight=1e308", "IF", "\nPWLOBJ\n", " bin ", " + "),
]


def mutate(text, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        parts = re.split(rng.choice([r"(\s+)", r"(\n)", r"\b", ""]), text)
        k = rng.randrange(len(parts))
        splinter, other = rng.choice(SPLINTERS), rng.choice(parts)
        parts[k] = rng.choice(["", splinter, other, parts[k] + splinter, f"{parts[k]} {other}"])
        text = "".join(parts[:k] if rng.random() < 0.03 else parts)
    return text
