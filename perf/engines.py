"""Time the dense and the sparse engine on LPs of each size and density, to set method="auto"."""

import argparse
import statistics

import numpy as np
from scipy import sparse

import fastilp
from perf.suite import print_header, print_heading, print_row, run_fastilp

SHAPES = [
    (50, 50),
    (140, 140),
    (300, 300),
    (700, 700),
    (20, 1000),
    (20, 10_000),
    (1000, 20),
    (10_000, 20),
]


def packing_lp(shape: tuple[int, int], density: float, seed: int) -> fastilp.Problem:
    """Return an LP with entries of both signs, some equations, and a finite optimum."""
    rng, (m, n) = np.random.default_rng([*shape, seed]), shape
    a = rng.uniform(-0.5, 1, shape) * (rng.random(shape) < density)
    activity, is_equation = a @ rng.random(n), rng.random(m) < 0.2 * min(n / m, 1)
    return fastilp.Problem(
        rng.random(n),
        sparse.csr_array(a),
        row_lower=np.where(is_equation, activity, -np.inf),
        row_upper=activity + ~is_equation * rng.random(m),
        upper=10,
        maximize=True,
    )


def cell(shape: tuple[int, int], density: float) -> str:
    problems = [packing_lp(shape, density, seed) for seed in range(3)]
    dense, other = (
        statistics.median(run_fastilp(problem, method=method).seconds for problem in problems)
        for method in ("dense", "sparse")
    )
    return f"{other / dense:.2g} ({fastilp.solve(problems[0]).method})"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m perf.engines", description=__doc__)
    parser.add_argument("--densities", type=float, nargs="+", default=[0.01, 0.1, 0.3, 1])
    args = parser.parse_args()
    print_heading("perf.engines", ["numba"])
    fastilp.warmup()
    print("The sparse engine's time over the dense one's, and what \"auto\" picks:\n")
    print_header("Rows x columns", *(f"{density:.0%} nonzero" for density in args.densities))
    for m, n in SHAPES:
        print_row(f"{m} x {n}", *(cell((m, n), density) for density in args.densities))


if __name__ == "__main__":
    main()
