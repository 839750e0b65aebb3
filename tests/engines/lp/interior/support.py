"""Problems of the shapes that trouble an interior point, and a solve that keeps its log."""

import contextlib
import io
import re
from math import inf

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, kron, random_array, vstack

from fastilp import Problem, solve


def planted(A, seed, free=0.0):
    """Return min c x with A x = b, and its optimum. It is degenerate on both sides."""
    rng = np.random.default_rng(seed)
    m, n = A.shape
    side = rng.choice(4, n, p=[0.4, 0.1, 0.4, 0.1])  # at lower, at upper, inside, tied at lower
    x = np.choose(side, [0.0, 5.0, rng.uniform(1, 4, n), 0.0])
    d = np.choose(side, [1.0, -1.0, 0.0, 0.0]) * rng.uniform(0.1, 2, n)
    is_free = (side == 2) & (rng.random(n) < free)
    upper = np.where((side == 1) | ((rng.random(n) < 0.3) & ~is_free), 5.0, inf)
    c, b = A.T @ rng.normal(size=m) + d, A @ x
    lower = np.where(is_free, -inf, 0.0)
    return Problem(c, A, row_lower=b, row_upper=b, lower=lower, upper=upper), c @ x


def sparse_matrix(m, n, seed, per_column=3):
    rng = np.random.default_rng(seed)
    return csr_array(
        random_array((m, n), density=per_column / m, random_state=rng) + eye_array(m, n)
    )


def with_dependent_rows(A, seed):
    return csr_array(vstack([A, sparse_matrix(A.shape[0] // 2, A.shape[0], seed) @ A, A[:3]]))


def with_dense_columns(A, count, seed):
    """The last rows have entries in the dense columns alone."""
    rng = np.random.default_rng(seed)
    A = vstack([A, csr_array((count // 2, A.shape[1]))])
    return csr_array(hstack([A, csr_array(rng.normal(size=(A.shape[0], count)))]))


def assignment(size, costs):
    ones = np.ones((1, size))
    A = vstack([kron(eye_array(size), ones), kron(ones, eye_array(size))])
    return Problem(np.ravel(costs), A, row_lower=1, row_upper=1)


def solve_logged(problem, **options):
    """Return the result, the dense columns, and the simplex pivots after the crossover."""
    with contextlib.redirect_stdout(io.StringIO()) as out:
        result = solve(problem, method="interior", log=True, **options)

    def number(pattern):
        found = re.search(pattern.replace("#", r"([\d,]+)"), out.getvalue())
        return int(found[1].replace(",", "")) if found else 0

    own = number("point takes # iterations") + number("Crossover takes # pivots")
    return result, number("# columns are dense"), result.iterations - own
