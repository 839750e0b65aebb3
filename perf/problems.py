"""The problems that the dense benchmarks run on."""

import tarfile
from pathlib import Path

import numpy as np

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
