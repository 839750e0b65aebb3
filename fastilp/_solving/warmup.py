"""Compile every engine ahead of time, by solving small problems that reach all their kernels."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from fastilp._problem import Problem
from fastilp._solving.batch import solve_many
from fastilp._solving.solve import solve
from fastilp._solving.standard import intopt


def warmup(*, log: bool = False) -> None:
    """Compile and cache all kernels, so that no later solve has to. ``log`` prints each step."""
    rng = np.random.default_rng(0)
    a = rng.integers(1, 100, (12, 40)) * (rng.random((12, 40)) < 0.5)
    b, c = a.sum(axis=1) // 2, a.sum(axis=0) + rng.integers(1, 30, 40)
    mip = Problem(c, a, row_upper=b, upper=1, integrality=np.arange(40) < 36, maximize=True)
    lp = mip.relaxed()
    steps: dict[str, Callable[[], object]] = {
        "dense engine": lambda: (intopt([[1, 2]], [3], [1, 1]), solve(lp), solve_many([lp])),
        "sparse simplex": lambda: solve(lp, method="sparse"),
        "interior point": lambda: solve(lp, method="interior"),
        "branch and cut": lambda: solve(mip, method="sparse"),
    }
    for name, step in steps.items():
        started = perf_counter()
        step()
        if log:
            print(f"{name}: ready in {perf_counter() - started:.1f} s", flush=True)
