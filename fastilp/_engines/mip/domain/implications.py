"""What fixing a binary column implies: the conflict graph and the variable bounds.

A literal is 2 j + v and stands for x_j = v. Probing sets each literal in turn and propagates,
which finds the cliques within rows and those that only several rows together imply.
"""

import numpy as np

from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.mip.domain.bounds import LOWER, UPPER, Domain, commit, tighten, undo
from fastilp._engines.mip.domain.propagation import propagate
from fastilp._engines.mip.settings import Settings
from fastilp._native import Record, Zeros, kernel, resized


class Implications(Record):
    domain: Domain
    probed: Int8s

    # conflict[start[l]:end[l]] are the literals that cannot hold together with literal l.
    start: Int32s
    end: Int32s
    conflict: Int32s
    conflict_count: int

    # Variable bounds: bound[k] of a column that is not binary is at_zero[k] + slope[k] x_binary[k].
    count: int
    bound: Int32s
    binary: Int32s
    at_zero: Floats
    slope: Floats

    slot: Int32s  # by bound: its latest variable bound


def new_implications(domain: Domain) -> Implications:
    """Return a table in which no column has been probed."""
    n = domain.model.n
    return Implications(
        domain=domain,
        probed=Zeros(n),
        start=Zeros(2 * n),
        end=Zeros(2 * n),
        slot=np.full(2 * n, -1, np.int32),
    )


@kernel
def _record(table: Implications, literal: int, first: int) -> None:
    """Store what the trail from entry ``first`` on says about a literal."""
    domain, j = table.domain, literal >> 1
    if table.conflict_count + domain.size > len(table.conflict):
        table.conflict = resized(table.conflict, 2 * (table.conflict_count + domain.size))
    if table.count + domain.size > len(table.bound):
        size = 2 * (table.count + domain.size)
        table.bound = resized(table.bound, size)
        table.binary = resized(table.binary, size)
        table.at_zero = resized(table.at_zero, size)
        table.slope = resized(table.slope, size)
    table.start[literal] = table.conflict_count
    for t in range(first, domain.size):
        bound = domain.trail_bound[t]
        k = bound >> 1
        lower, upper = domain.global_lower[k], domain.global_upper[k]
        if domain.model.integer[k] and lower == 0 and upper == 1:
            table.conflict[table.conflict_count] = bound  # x_k <= 0 rules out literal 2 k + 1
            table.conflict_count += 1
            continue
        otherwise = upper if bound & 1 else lower
        if abs(otherwise) == np.inf:
            continue
        slot = table.slot[bound]
        if slot < 0 or table.binary[slot] != j:
            slot = table.slot[bound] = table.count
            table.count += 1
            table.bound[slot], table.binary[slot] = bound, j
            table.at_zero[slot], table.slope[slot] = otherwise, 0.0
        implied = domain.upper[k] if bound & 1 else domain.lower[k]
        at_one = implied if literal & 1 else table.at_zero[slot] + table.slope[slot]
        if not literal & 1:
            table.at_zero[slot] = implied
        table.slope[slot] = at_one - table.at_zero[slot]
    table.end[literal] = table.conflict_count


@kernel
def probe(table: Implications, columns: Int32s, count: int, max_work: float) -> int:
    """At the root, probe the binaries among ``columns`` that are new, and fix what must be fixed.

    Return whether the problem is still feasible.
    """
    domain = table.domain
    stop = domain.work + max_work
    for t in range(count):
        j = columns[t]
        full = (
            table.conflict_count > Settings.max_conflicts
            or table.count > Settings.max_variable_bounds
        )
        if full or domain.work > stop:
            break
        if table.probed[j] or domain.lower[j] != 0 or domain.upper[j] != 1:
            continue
        table.probed[j] = 1
        size = domain.size
        for value in range(2):
            tighten(domain, 2 * j + (LOWER if value else UPPER), value)
            feasible = propagate(domain)
            if feasible:
                _record(table, 2 * j + value, size + 1)
            undo(domain, size)
            if not feasible:
                tighten(domain, 2 * j + (UPPER if value else LOWER), 1 - value)
                if not propagate(domain):
                    return 0
                break
    if domain.size:
        commit(domain)
    return propagate(domain)
