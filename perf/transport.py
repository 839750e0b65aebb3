"""Time and peak memory on a transport problem: every source can ship to every sink.

Each solver runs in a process of its own, so the peak is all that a user's script would hold:
Python, its libraries, the model and the solve.
"""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.sparse import eye_array, kron, vstack

import fastilp
from perf import suite

METHODS = ("simplex", "interior")
SOLVERS = {
    "fastilp simplex": (suite.run_fastilp, {"method": "sparse"}),
    "fastilp interior": (suite.run_fastilp, {"method": "interior"}),
    "HiGHS simplex": (suite.run_highs, {"solver": "simplex"}),
    "HiGHS interior": (suite.run_highs, {"solver": "ipm"}),
}


def transport(size: int, seed: int = 0) -> fastilp.Problem:
    """Return a balanced problem whose costs are distances between random points in a square."""
    rng = np.random.default_rng(seed)
    sources, sinks = rng.uniform(0, 100, (2, size, 2))
    cost = np.linalg.norm(sources[:, None] - sinks[None], axis=2)
    supply = rng.integers(50, 150, size)
    demand = rng.permutation(supply)
    ones = np.ones((1, size))
    A = vstack([kron(eye_array(size), ones), kron(ones, eye_array(size))])
    return fastilp.Problem(
        cost.ravel(),
        A,
        row_lower=np.concatenate([np.full(size, -np.inf), demand]),
        row_upper=np.concatenate([supply, np.full(size, np.inf)]),
    )


def measure(solver: str, size: int) -> tuple[suite.Run, float]:
    """Return a solver's run and this process's peak memory in MB."""
    run, options = SOLVERS[solver]
    run(transport(5), **options)  # loads the kernels
    outcome = run(transport(size), **options)
    unit = 1 if sys.platform == "darwin" else 1024
    return outcome, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m perf.transport", description=__doc__)
    parser.add_argument("--size", type=int, default=500, help="sources, and as many sinks")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    size = arguments.size
    suite.print_heading("perf.transport")
    print(f"{2 * size:,} rows and {size * size:,} variables\n")
    suite.print_header("solver", "status", "objective", "iterations", "seconds", "peak MB")
    objectives = []
    for solver in (name for name in SOLVERS if name.split()[1] in arguments.methods):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            run, peak = pool.submit(measure, solver, size).result()
        objectives.append(run.objective if run.status == "optimal" else np.nan)
        figures = f"{objectives[-1]:.4f}", run.iterations, f"{run.seconds:.2f}", f"{peak:.0f}"
        suite.print_row(solver, run.status, *figures)
    return int(not np.allclose(objectives, objectives[-1], rtol=suite.TOLERANCE))


if __name__ == "__main__":
    sys.exit(main())
