"""Time the dense and the sparse engine on LPs of each size and density, to set method="auto"."""

import argparse
import statistics

import numpy as np
from scipy import sparse

import fastilp
from perf.suite import print_header, print_heading, print_row, run_fastilp


def packing_lp(n: int, density: float, seed: int) -> fastilp.Problem:
    """Return a square LP with entries of both signs, some equations, and a finite optimum."""
    rng = np.random.default_rng([n, seed])
    a = rng.uniform(-0.5, 1, (n, n)) * (rng.random((n, n)) < density)
    activity, is_equation = a @ rng.random(n), rng.random(n) < 0.2
    return fastilp.Problem(
        rng.random(n),
        sparse.csr_array(a),
        row_lower=np.where(is_equation, activity, -np.inf),
        row_upper=activity + ~is_equation * rng.random(n),
        upper=10,
        maximize=True,
    )


def cell(n: int, density: float) -> str:
    problems = [packing_lp(n, density, seed) for seed in range(3)]
    dense, other = (
        statistics.median(run_fastilp(problem, method=method).seconds for problem in problems)
        for method in ("dense", "sparse")
    )
    return f"{other / dense:.2g} ({fastilp.solve(problems[0]).method})"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m perf.engines", description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[50, 100, 200, 400, 800])
    parser.add_argument("--densities", type=float, nargs="+", default=[0.005, 0.02, 0.1, 1])
    args = parser.parse_args()
    print_heading("perf.engines", ["numba"])
    fastilp.warmup()
    print("The sparse engine's time over the dense one's, and what \"auto\" picks:\n")
    print_header("m = n", *(f"{density:.1%} nonzero" for density in args.densities))
    for n in args.sizes:
        print_row(n, *(cell(n, density) for density in args.densities))


if __name__ == "__main__":
    main()
