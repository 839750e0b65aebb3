"""The problems that the dense benchmarks run on."""

import tarfile
from pathlib import Path

import numpy as np

from grader.generator import Arrays, course_problem


def generated(n: int, count: int) -> list[Arrays]:
    """Return seeded course-like problems; the same ones in every revision and on every machine."""
    return [course_problem(n, seed) for seed in range(count)]


def from_course(data: Path) -> dict[int, list[Arrays]]:
    """Return the problems of course.tar.gz by n, in the order of their names."""
    with tarfile.open(data / "course.tar.gz") as archive:
        files = {m.name: archive.extractfile(m).read() for m in archive if m.name.endswith("/i")}
    problems: dict[int, list[Arrays]] = {}
    for _, text in sorted(files.items()):
        numbers = np.array(text.split(), float)
        m, n = map(int, numbers[:2])
        c, a, b = (part.copy() for part in np.split(numbers[2:], [n, n + m * n]))
        problems.setdefault(n, []).append(Arrays(a.reshape(m, n), b, c))
    return problems
