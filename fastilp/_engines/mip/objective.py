"""Objectives that can take only evenly spaced values."""

from fractions import Fraction
from math import lcm

import numpy as np

from fastilp._base.types import Floats
from fastilp._problem import Problem

_MAX_DENOMINATOR = 10**6


def whole_multiple(values: Floats, tolerance: float) -> int:
    """Return a small factor that makes all values whole within a relative tolerance, or 0."""
    factor = 1
    while factor <= _MAX_DENOMINATOR:
        scaled = factor * values
        wrong = np.abs(scaled - np.rint(scaled)) > tolerance * np.abs(scaled)
        if not wrong.any():
            return factor
        fraction = Fraction(float(values[wrong][0])).limit_denominator(_MAX_DENOMINATOR)
        if factor % fraction.denominator == 0:
            break
        factor = lcm(factor, fraction.denominator)
    return 0


def objective_step(problem: Problem) -> float:
    """Return a number of which c @ x is a multiple at every solution, or 0."""
    costs = problem.c[problem.c != 0]
    if not len(costs) or not problem.integrality[problem.c != 0].all():
        return 0.0
    smallest = np.abs(costs).min()
    for unit in (1.0, smallest):
        factor = whole_multiple(costs / unit, 1e-14)
        if factor and factor * np.abs(costs).max() / unit < 1e12:
            whole = np.rint(factor * costs / unit).astype(np.int64)
            return float(np.gcd.reduce(np.abs(whole)) * unit / factor)
    return 0.0


def with_whole_reals(problem: Problem) -> Problem:
    """Make the real columns integers if some optimum has them all whole, as a schedule's times do.

    That is so if, for any values of the integers, the rows only bound the reals and the differences
    of two of them by whole numbers: such a system's vertices are whole.
    """
    A, real = problem._sparse, problem.integrality == 0
    entry, m = real[A.indices], problem.shape[0]
    if not entry.any() or problem.sos or (np.abs(A.data[entry]) != 1).any():
        return problem
    plus, minus = (np.bincount(A.row_of, entry & (A.data == a), m) for a in (1, -1))
    rows = plus + minus > 0
    limits = problem.row_lower[rows], problem.row_upper[rows], problem.lower, problem.upper
    numbers = np.concatenate([A.data[rows[A.row_of]], *limits])
    if max(plus.max(), minus.max()) > 1 or (numbers != np.rint(numbers)).any():
        return problem
    return problem.replace(integrality=1)
