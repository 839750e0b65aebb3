"""Time batches and single hard problems on a local Dask cluster against one process."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import fastilp
from fastilp._errors import import_extra
from perf.problems import generated
from perf.suite import print_header, print_heading, print_row


def knapsacks(seed: int, m: int, n: int) -> fastilp.Problem:
    """Return m knapsack rows over n items whose values follow their weights."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (m, n))
    values = weights.mean(axis=0).round() + rng.integers(1, 500, n)
    half = weights.sum(axis=1) // 2
    return fastilp.Problem(values, weights, row_upper=half, upper=1, integrality=1, maximize=True)


def batch(count: int, m: int, n: int) -> Callable[..., list[fastilp.Result]]:
    return partial(fastilp.solve_many, [knapsacks(k, m, n) for k in range(count)], threads=1)


def course(count: int, n: int, stacked: bool) -> Callable[..., Any]:
    arrays = generated(n, count)
    if stacked:
        a, b, c = map(np.array, zip(*arrays, strict=True))
        return lambda executor: fastilp.solve_stacked(a, b, c, threads=1, executor=executor)[0]
    problems = [
        fastilp.Problem(c, a, row_upper=b, integrality=1, maximize=True) for a, b, c in arrays
    ]
    return partial(fastilp.solve_many, problems, threads=1)


def single(m: int, n: int, method: str) -> Callable[..., list[fastilp.Result]]:
    return lambda **options: [fastilp.solve(knapsacks(0, m, n), method=method, **options)]


CASES = {
    "course": ("12,000 course problems, n = 20", partial(course, 12_000, 20, False)),
    "stacked": ("the same, stacked", partial(course, 12_000, 20, True)),
    "tiny": ("20,000 knapsacks of 2 x 6", partial(batch, 20_000, 2, 6)),
    "small": ("400 knapsacks of 10 x 40", partial(batch, 400, 10, 40)),
    "short": ("one of 10 x 100, dense engine", partial(single, 10, 100, "dense")),
    "long": ("one of 20 x 100, dense engine", partial(single, 20, 100, "dense")),
    "sparse": ("one of 10 x 100, branch and cut", partial(single, 10, 100, "sparse")),
}


def load_engines() -> None:
    """Keep compiling and loading kernels off the clock."""
    fastilp.solve_many([knapsacks(0, 2, 6)])
    for method in ("dense", "sparse"):
        fastilp.solve(knapsacks(0, 5, 30), method=method)


def race(title: str, solve: Callable[..., Any], client: Any) -> None:
    seconds, answers = [], []
    for executor in (None, client):
        started = time.perf_counter()
        results = solve(executor=executor)
        seconds.append(time.perf_counter() - started)
        answers.append(np.array([getattr(each, "objective", each) for each in results], float))
    if not np.allclose(*answers, rtol=1e-9, equal_nan=True):
        raise SystemExit(f"{title}: the cluster's answers differ")
    print_row(title, *(f"{value:.2f}" for value in (*seconds, seconds[0] / seconds[1])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    args = parser.parse_args()
    distributed = import_extra("distributed", "dask")
    print_heading("perf.cluster", ("numba", "distributed"))
    load_engines()
    with distributed.Client(
        n_workers=args.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as client:
        client.run(load_engines)
        print_header("Work", "one thread (s)", f"{args.workers} workers (s)", "speed-up")
        for title, make in map(CASES.get, args.cases):
            race(title, make(), client)


if __name__ == "__main__":
    main()
