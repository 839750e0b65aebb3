"""The problems that the dense benchmarks run on."""

import tarfile
from pathlib import Path

import numpy as np

from fastilp import Problem
from grader.generator import Arrays, course_problem


def generated(n: int, count: int) -> list[Arrays]:
    """Return seeded course-like problems; the same ones in every revision and on every machine."""
    return [course_problem(n, seed) for seed in range(count)]


def from_course(archive: Path) -> dict[str, Arrays]:
    """Return the problems in a tar archive in the course's layout, by folder, in order."""
    with tarfile.open(archive) as files:
        texts = {m.name: files.extractfile(m).read() for m in files if m.name.endswith("/i")}
    problems = {}
    for name, text in sorted(texts.items()):
        numbers = np.array(text.split(), float)
        m, n = map(int, numbers[:2])
        c, a, b = (part.copy() for part in np.split(numbers[2:], [n, n + m * n]))
        problems[name.removesuffix("/i")] = Arrays(a.reshape(m, n), b, c)
    return problems


def equality_knapsack(n: int, seed: int) -> Problem:
    """Aardal and Lenstra's kind: nearly parallel weights, and a capacity that few sums can hit."""
    rng = np.random.default_rng([n, seed])
    a = 10_007 * rng.integers(1, 11, n) + rng.integers(-10, 11, n)
    b = int(rng.integers(5_000_000, 10_000_000)) // 10_007 * 10_007 + 5_003
    return Problem(rng.integers(1, 50, n), [a], row_lower=b, row_upper=b, integrality=1)


def market_split(m: int, seed: int, slack: bool = False) -> Problem:
    """Cornuejols and Dawande's m equations in 10 (m - 1) binaries. Slacks make it feasible."""
    a = np.random.default_rng(seed).integers(0, 100, (m, 10 * (m - 1)))
    n, b, extra = a.shape[1], a.sum(axis=1) // 2, 2 * m * slack
    return Problem(
        np.append(np.zeros(n), np.ones(extra)),
        np.hstack([a, np.eye(m), -np.eye(m)])[:, : n + extra],
        row_lower=b,
        row_upper=b,
        upper=np.append(np.ones(n), np.full(extra, np.inf)),
        integrality=np.arange(n + extra) < n,
    )


def binary_knapsack(n: int, seed: int) -> Problem:
    """Chu and Beasley's kind, with five rows: values follow the weights."""
    rng = np.random.default_rng([n, seed])
    a = rng.integers(1, 1000, (5, n))
    c = a.sum(axis=0) // 5 + rng.integers(0, 500, n)
    return Problem(c, a, row_upper=a.sum(axis=1) // 2, upper=1, integrality=1, maximize=True)


# Pisinger's families: profits from weights w up to r, given a source of uniform integers.
KNAPSACK_FAMILIES = {
    "uncorrelated": lambda w, r, draw: (w, draw(1, r + 1, len(w))),
    "weakly correlated": lambda w, r, draw: (w, np.maximum(w + draw(-r // 10, r // 10, len(w)), 1)),
    "strongly correlated": lambda w, r, draw: (w, w + r // 10),
    "inversely correlated": lambda w, r, draw: (w + r // 10, w),
    "almost strongly correlated": lambda w, r, draw: (
        w,
        w + r // 10 + draw(-r // 500, r // 500 + 1, len(w)),
    ),
    "subset sum": lambda w, r, draw: (w, w),
}


def knapsack(family: str, n: int, largest: int, seed: int, copies: float = 1) -> Problem:
    """Return n items with weights up to ``largest``, and room for about half of their total."""
    draw = np.random.default_rng([n, seed]).integers
    weights, profits = KNAPSACK_FAMILIES[family](draw(1, largest + 1, n), largest, draw)
    room = weights.sum() // 2
    return Problem(profits, [weights], row_upper=room, upper=copies, integrality=1, maximize=True)


def subset_sum(n: int, bits: int, seed: int, form: str = "equation") -> Problem:
    """Numbers of that many bits: hit a planted sum, fill half of their total, or split evenly."""
    rng = np.random.default_rng([n, bits, seed])
    a = rng.integers(1, 2**bits, n)
    if form == "fill":
        return Problem(a, [a], row_upper=a.sum() // 2, upper=1, integrality=1, maximize=True)
    if form == "equation":
        b = a @ rng.integers(0, 2, n)
        return Problem(np.zeros(n), [a], row_lower=b, row_upper=b, upper=1, integrality=1)
    return Problem(
        np.append(np.zeros(n), 1),
        [np.append(2 * a, -1), np.append(2 * a, 1)],
        row_lower=[-np.inf, a.sum()],
        row_upper=[a.sum(), np.inf],
        upper=np.append(np.ones(n), np.inf),
        integrality=np.arange(n + 1) < n,
    )


def counters(m: int, n: int, seed: int) -> Problem:
    """Reach m totals with the fewest presses of n buttons, each of which raises some by one."""
    rng = np.random.default_rng([m, n, seed])
    a = rng.random((m, n)) < 0.5
    a[rng.integers(m, size=n), np.arange(n)] = True
    b = a @ rng.integers(0, 30, n)
    return Problem(np.ones(n), a.astype(float), row_lower=b, row_upper=b, integrality=1)


def wide(kind: str, m: int, n: int, seed: int) -> Problem:
    """A few rows and many columns: packing, covering, or a line-up with exact counts."""
    rng = np.random.default_rng([m, n, seed])
    a = rng.integers(1, 1000, (m, n))
    c = a.sum(axis=0) // m + rng.integers(0, 500, n)
    if kind == "packing":
        c = rng.integers(1, 1000, n)
        return Problem(c, a, row_upper=a.sum(axis=1) // 20, upper=1, integrality=1, maximize=True)
    if kind == "correlated":
        return Problem(c, a, row_upper=10_000, upper=1, integrality=1, maximize=True)
    if kind == "covering":
        return Problem(c, a, row_lower=rng.integers(20_000, 30_000, m), integrality=1)
    counts = rng.integers(1, 5, m - 1)
    a[1:] = rng.integers(m - 1, size=n) == np.arange(m - 1)[:, None]
    limits = {"row_lower": [0, *counts], "row_upper": [400 * counts.sum(), *counts]}
    return Problem(
        a[0] + rng.integers(0, 200, n), a, **limits, upper=1, integrality=1, maximize=True
    )
