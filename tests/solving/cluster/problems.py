import numpy as np

from fastilp import Problem


def knapsacks(seed, m=10, n=40, **changes):
    """Several knapsacks with values that follow the weights: easy to fill, slow to prove."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (m, n))
    values = weights.mean(axis=0).round() + rng.integers(1, 500, n)
    limits = {"row_upper": weights.sum(axis=1) // 2, "upper": 1}
    return Problem(values, weights, integrality=1, maximize=True, **limits).replace(**changes)


def tiny_problems(count):
    return [knapsacks(seed, 2, 6) for seed in range(count)]
