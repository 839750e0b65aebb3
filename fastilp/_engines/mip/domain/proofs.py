"""Sum the model's rows with the LP's multipliers. Any multipliers give a valid inequality."""

from math import inf

from fastilp._base.types import Floats, Int32s
from fastilp._engines.lp.simplex import BASIC, farkas_row, reduced_cost_of
from fastilp._engines.mip.domain.bounds import Domain
from fastilp._engines.mip.domain.pool import Pool
from fastilp._native import Record, Zeros, kernel, resized

_CANCELLED = 1e-9  # a coefficient this much smaller than its terms is zero against a missing bound


class Proof(Record):
    """Every solution has cost @ x >= constant + coefficients @ x, or 0 in place of cost @ x."""

    pool: Pool
    domain: Domain
    constant: float
    size: float  # of the terms of the constant
    coefficients: Floats  # by column
    sizes: Floats  # of the terms of each coefficient
    rows: Int32s
    multipliers: Floats


def new_proof(domain: Domain, pool: Pool) -> Proof:
    """Return room for a proof."""
    n = domain.model.n
    return Proof(pool=pool, domain=domain, coefficients=Zeros(n), sizes=Zeros(n))


@kernel
def _read_duals(proof: Proof) -> int:
    lp, count = proof.pool.lp, 0
    for i in range(lp.m):
        if lp.status[lp.n + i] != BASIC:
            proof.rows[count], proof.multipliers[count] = i, reduced_cost_of(lp, lp.n + i)
            count += 1
    return count


@kernel
def sum_rows(proof: Proof, with_cost: bool) -> None:
    """Fill the proof from the LP's duals, or without the cost from its Farkas row."""
    lp, model = proof.pool.lp, proof.domain.model
    proof.rows = resized(proof.rows, lp.m + 1)
    proof.multipliers = resized(proof.multipliers, lp.m + 1)
    count = _read_duals(proof) if with_cost else farkas_row(lp, proof.rows, proof.multipliers)
    proof.constant = proof.size = 0.0
    for j in range(model.n):
        proof.coefficients[j] = model.cost[j] if with_cost else 0.0
        proof.sizes[j] = abs(proof.coefficients[j])
    for k in range(count):
        row, y = proof.pool.row_of[proof.rows[k]], proof.multipliers[k]
        side = model.rows.lower[row] if y > 0 else model.rows.upper[row]
        if abs(side) < inf:
            proof.constant += y * side
            proof.size += abs(y) * (abs(side) + 1)
            for t in range(model.rows.start[row], model.rows.end[row]):
                j, term = model.rows.index[t], y * model.rows.value[t]
                proof.coefficients[j] -= term
                proof.sizes[j] += abs(term)
            proof.domain.work += 2.0 * (model.rows.end[row] - model.rows.start[row])


@kernel
def proved_bound(proof: Proof, with_cost: bool) -> float:
    """Return the least cost in the domain that the LP's multipliers prove.

    Without the cost, a positive result proves that the domain holds no solution.
    """
    sum_rows(proof, with_cost)
    domain, bound = proof.domain, proof.constant
    for j in range(domain.model.n):
        d = proof.coefficients[j]
        limit = domain.lower[j] if d > 0 else domain.upper[j]
        if abs(limit) < inf:
            bound += d * limit
        elif abs(d) > _CANCELLED * proof.sizes[j]:
            return -inf
    return bound
