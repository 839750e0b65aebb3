"""Special ordered sets of type 1 over bounded columns, rewritten with binaries.

The LP, presolve, cuts and pseudocosts know nothing of a set. They all understand z_j binary,
l_j z_j <= x_j <= u_j z_j, and sum z_j <= 1.
"""

import numpy as np

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Ints
from fastilp._engines.mip.domain.bounds import new_domain
from fastilp._engines.mip.domain.model import build_model
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.settings import Settings
from fastilp._extending.growth import with_columns, with_rows
from fastilp._problem import Problem

_SMALLEST_BOUND = 1e-3  # a coefficient below this would be lost in the tolerances


def with_set_binaries(problem: Problem) -> tuple[Problem, Ints]:
    """Return the new problem, and for each new binary the column that it allows to be nonzero."""
    none, n = np.empty(0, np.int64), len(problem.c)
    if not any(members.kind == 1 for members in problem.sos):
        return problem, none
    if not propagate(domain := new_domain(build_model(problem))):
        return problem, none
    lower, upper = np.minimum(domain.lower, 0), np.maximum(domain.upper, 0)
    is_tame = np.maximum(-lower, upper) <= Settings.set_bound
    is_taken = [s.kind == 1 and is_tame[list(s.columns)].all() for s in problem.sos]
    taken = [s.columns for s, take in zip(problem.sos, is_taken, strict=True) if take]
    members = np.array([j for columns in taken for j in columns], np.int64)
    is_binary = (problem.integrality != 0) & (problem.lower == 0) & (problem.upper == 1)
    used = np.flatnonzero(np.bincount(members[~is_binary[members]]))
    binary, kept = np.arange(n), [s for s, t in zip(problem.sos, is_taken, strict=True) if not t]
    binary[used] = n + np.arange(len(used))
    problem = with_columns(problem.replace(sos=kept), np.zeros(len(used)), upper=1, integrality=1)
    for sign, reach, own in ((1.0, upper, problem.upper), (-1.0, -lower, -problem.lower)):
        tied = used[own[used] > 0]
        rows, sizes = np.tile(np.arange(len(tied)), 2), np.maximum(reach[tied], _SMALLEST_BOUND)
        entries = rows, np.append(tied, binary[tied]), np.append(np.full(len(tied), sign), -sizes)
        A = SparseMatrix.from_entries(*entries, (len(tied), n + len(used)))
        problem = with_rows(problem, A, -np.inf, 0.0)
    rows = np.repeat(np.arange(len(taken)), [len(columns) for columns in taken])
    shape = len(taken), n + len(used)
    A = SparseMatrix.from_entries(rows, binary[members], np.ones(len(rows)), shape)
    return with_rows(problem, A, -np.inf, 1.0), used
