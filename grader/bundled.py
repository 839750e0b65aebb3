"""The recipe for problems/. ``python -m grader generate DIR --bundled`` follows it."""

from typing import Any

import numpy as np

from grader.generator import Arrays, course_problem

# For each n, the first seeds that a direct translation of Appendix B can manage: it has to
# branch, and it needs at most 2,000 nodes best first, and 50,000 with a stack or a queue.
_SEEDS = {2: [4], 3: [1], 4: [1], 6: [0], 8: [0], 10: [0], 12: [0], 14: [0], 16: [0], 18: [1]}
_SEEDS[20] = [7, 9, 12, 15, 28]


def bundled_problems(solver: str = "fastilp") -> dict[str, Arrays]:
    """Return each problem under its folder's name. ``solver`` is as for ``course_problem``."""
    problems = {
        "2/appendix-b": _arrays([[-0.5, 1], [3, 1]], [4, 18], [1, 2]),
        # A thin triangle with no integer point in it, so the relaxation alone does not tell.
        "2/infeasible": _arrays([[-5, 4], [5, 2], [1, -6]], [-3, 11, -1], [3, 2]),
        # The origin is infeasible, and z grows without limit along (1, 1, 0).
        "3/unbounded": _arrays([[2, -3, 1], [-4, 2, 3], [-1, -1, -2]], [7, 9, -3], [2, 1, -1]),
        # Nine limits meet at the origin, in five dimensions: the first pivots go nowhere.
        "5/degenerate": _arrays(
            [
                [1, -2, 1, 0, -1],
                [-1, 1, 2, -3, 0],
                [2, 0, -3, 1, -1],
                [0, 3, -1, -2, -2],
                [2, 3, 4, 3, 5],
                [1, 1, 1, 1, 1],
            ],
            [0, 0, 0, 0, 47, 15],
            [7, 5, 4, 2, 1],
        ),
        "12/knapsack": _knapsack(
            weights=[23, 31, 29, 44, 53, 38, 63, 85, 89, 82, 17, 71],
            values=[34, 39, 41, 52, 66, 45, 75, 93, 103, 91, 22, 84],
            capacity=300,
        ),
    }
    for n, seeds in _SEEDS.items():
        for k, seed in enumerate(seeds, 1):
            name = f"{n}/random-{k}" if len(seeds) > 1 else f"{n}/random"
            problems[name] = course_problem(n, seed, solver=solver)
    return problems


def _arrays(*parts: Any) -> Arrays:
    return Arrays(*(np.array(part, dtype=np.float64) for part in parts))


def _knapsack(weights: list[int], values: list[int], capacity: int) -> Arrays:
    """One row for the capacity, and one for each item, which can be taken once."""
    n = len(weights)
    return _arrays([weights, *np.eye(n)], [capacity] + [1] * n, values)
