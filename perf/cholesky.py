"""The interior point's factorisation beside SciPy's SuperLU, on Netlib's normal equations.

Each factorises A W A' + V, for random diagonals W and V, and solves once. fastilp orders once per
LP, and its factorisation includes forming the matrix. SuperLU is handed the matrix, in symmetric
mode and already in its own minimum degree order, so its time has no ordering in it either.
"""

import argparse
import sys
import time
from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from fastilp import Problem
from fastilp._engines.lp import simplex
from fastilp._engines.lp.interior import forms, normal
from fastilp._engines.lp.interior.newton import NewtonSolver
from perf import suite

MODELS = ["25fv47", "80bau3b", "d2q06c", "degen3", "fit2p", "pilot87", "stocfor3", "qap8", "qap12"]
_SYMMETRIC = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}


def timed(run: Callable[[], Any]) -> tuple[Any, float]:
    """Return the result, and the best processor time in ms of up to five runs."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1.0:
        started = time.process_time()
        result = run()
        times.append(time.process_time() - started)
    return result, 1e3 * min(times)


def compare(model: suite.Model) -> tuple[list[object], bool]:
    """Return a row of the table, and whether the two solutions agree."""
    A, rng = csc_array(model.read().A), np.random.default_rng(0)
    m, n = A.shape
    A = csc_array(A @ diags_array(1 / np.maximum(abs(A).max(axis=0).toarray(), 1.0)))
    weight, r = rng.uniform(0.5, 2, n + m), rng.normal(size=m)
    limits = np.zeros(n), np.full(n, inf), np.zeros(m), np.full(m, inf)
    lp = simplex.create(np.ones(n), Problem(np.ones(n), A)._sparse, *limits, scale=False)
    system, analysis = timed(lambda: normal.prepare(forms.plan(lp, lambda: None)[0], lambda: None))
    system.weight[:] = weight
    ours = timed(lambda: normal.factorize(system, lambda: None))[1]
    dx, dy = np.empty(n + m), np.empty(m)
    NewtonSolver(system, lambda: None).solve(r, np.zeros(n + m), dx, dy, inf)

    matrix = csc_array(A @ diags_array(weight[:n]) @ A.T + diags_array(weight[n:]))
    order = np.argsort(splu(matrix, "MMD_AT_PLUS_A", **_SYMMETRIC).perm_c)
    matrix = csc_array(matrix[order][:, order])
    lu, theirs = timed(lambda: splu(matrix, "NATURAL", **_SYMMETRIC))
    entries = int(system.factor.panels.entries), lu.L.nnz
    times = (f"{value:.1f}" for value in (analysis, ours, theirs, theirs / ours))
    return [model.name, m, *entries, *times], np.allclose(lu.solve(r[order]), dy[order], atol=1e-6)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m perf.cholesky", description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS, help="names such as afiro")
    suite.add_data_argument(parser)
    arguments = parser.parse_args()
    models = {model.name: model for model in suite.models(arguments.data / "netlib")}
    if missing := set(arguments.models) - set(models):
        sys.exit(f"no such model: {', '.join(sorted(missing))}")
    suite.print_heading("perf.cholesky")
    sizes = "rows", "entries stored", "SuperLU's L"
    suite.print_header(
        "model", *sizes, "analysis ms", "fastilp ms", "SuperLU ms", "speed-up", "note"
    )
    failed = False
    for name in arguments.models:
        row, agree = compare(models[name])
        suite.print_row(*row, "" if agree else "the solutions differ")
        failed |= not agree
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
