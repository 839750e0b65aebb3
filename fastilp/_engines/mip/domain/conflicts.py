"""Conflict analysis (Achterberg): from a dead end, learn which few bounds were to blame.

An inequality that the domain cannot meet is explained by some entries of the trail. The latest
of those are replaced by their own reasons until one entry since the last decision is left.
"""

from math import inf

import numpy as np

from fastilp._base.tolerances import FEASIBILITY
from fastilp._base.types import Floats, Int8s, Int32s
from fastilp._engines.mip.domain.bounds import DECISION, FIRST_CLAUSE, Domain
from fastilp._engines.mip.domain.clauses import MAX_LENGTH, vacant_clause, watch
from fastilp._engines.mip.domain.pool import Pool
from fastilp._engines.mip.domain.proofs import Proof, new_proof, sum_rows
from fastilp._engines.mip.domain.pseudocosts import Pseudocosts, blame
from fastilp._engines.mip.sorting import sort_descending
from fastilp._native import Record, Zeros, kernel, resized

_MAX_BLAMED = 4 * MAX_LENGTH  # an analysis that grows beyond this is given up


class Conflicts(Record):
    domain: Domain
    costs: Pseudocosts
    enabled: bool
    credit: float  # each analysis costs some, and each clause learned earns some
    longest: int  # the most bounds in a clause

    clause: int  # the last one learned
    first: int  # the trail entries of its two latest bounds; -1 if it has only one
    second: int
    involved: Int32s  # the columns that its analysis met, latest first
    involved_count: int

    blamed: Int8s  # by trail entry
    count: int
    key: Floats
    entry: Int32s
    proof: Proof
    columns: Int32s  # 0, 1, 2, ...


def new_conflicts(domain: Domain, pool: Pool, costs: Pseudocosts) -> Conflicts:
    """Return an analyser that is switched off."""
    n = domain.model.n
    return Conflicts(
        domain=domain,
        costs=costs,
        credit=100.0,
        longest=min(4 + domain.model.integer_count // 12, MAX_LENGTH),
        key=Zeros(n),
        entry=Zeros(n + MAX_LENGTH),
        proof=new_proof(domain, pool),
        columns=np.arange(n, dtype=np.int32),
    )


@kernel
def _explain(
    conflicts: Conflicts,
    index: Int32s,
    value: Floats,
    row: int,
    sign: float,
    limit: float,
    end: int,
) -> float:
    """Blame trail entries before ``end`` that push a row's least activity past a limit.

    ``row`` is the model's row within index and value, or -1 for all of them. If entry ``end``
    exists it is what the row deduced, and is assumed false. Return what is still missing.
    """
    domain, rows, count = conflicts.domain, conflicts.domain.model.rows, 0
    first, last = (rows.start[row], rows.end[row]) if row >= 0 else (0, len(index))
    deduced = domain.trail_bound[end] >> 1 if end < domain.size else -1
    for k in range(first, last):
        j, a = index[k], sign * value[k]
        if a == 0:
            continue
        if j == deduced:
            # A real column's bound is implied as soon as the row can just be met there.
            limit -= a * domain.trail_new[end] + (
                abs(a) if domain.model.integer[j] else 2 * FEASIBILITY
            )
            continue
        t = domain.latest[2 * j + int(a < 0)]
        while t >= end:
            t = domain.trail_previous[t]
        always = a * (domain.global_lower[j] if a > 0 else domain.global_upper[j])
        here = a * domain.trail_new[t] if t >= 0 else always
        if here > always and (always == -inf or conflicts.blamed[t]):
            conflicts.count += 1 - conflicts.blamed[t]
            conflicts.blamed[t], always = 1, here
        elif here > always:
            conflicts.key[count], conflicts.entry[count] = (here - always) * (1 - 1e-9 * t / end), t
            count += 1
        limit -= always
    domain.work += 10.0 * (last - first + 5 * count)
    sort_descending(conflicts.key, conflicts.entry, count)
    for k in range(count):
        if limit < -FEASIBILITY * 2:
            break
        limit -= conflicts.key[k]
        conflicts.blamed[conflicts.entry[k]] = 1
        conflicts.count += 1
    return limit


@kernel
def _explain_reason(conflicts: Conflicts, reason: int, end: int) -> int:
    """Blame what let a row or a clause deduce entry ``end``. Return whether that worked."""
    domain, clauses = conflicts.domain, conflicts.domain.clauses
    if reason >= 0:
        rows, sign = domain.model.rows, 1.0 - 2.0 * (reason & 1)
        limit = domain.limit[reason]
        return int(
            _explain(conflicts, rows.index, rows.value, reason >> 1, sign, limit, end)
            < -FEASIBILITY
        )
    # The clause may have been replaced since, so check that it still gives the deduction.
    start = (FIRST_CLAUSE - reason) * MAX_LENGTH
    for place in range(start, start + clauses.length[FIRST_CLAUSE - reason]):
        bound, sign = clauses.bound[place], 1.0 - 2.0 * (clauses.bound[place] & 1)
        needed, t, earliest = sign * clauses.value[place], domain.latest[bound], -1
        if end < domain.size and domain.trail_bound[end] == bound ^ 1:
            if needed > sign * domain.trail_new[end] + 1:
                return 0
            continue
        if sign * (domain.global_upper if bound & 1 else domain.global_lower)[bound >> 1] >= needed:
            continue
        while t >= 0 and sign * domain.trail_new[t] >= needed:
            earliest, t = t, domain.trail_previous[t]
        if not 0 <= earliest < end:
            return 0
        conflicts.count += 1 - conflicts.blamed[earliest]
        conflicts.blamed[earliest] = 1
    return 1


@kernel
def _resolve(conflicts: Conflicts) -> None:
    """Turn the blamed entries into a clause of integer bounds, if a short one comes out."""
    domain, clauses, length = conflicts.domain, conflicts.domain.clauses, 0
    kept = conflicts.domain.model.n  # where in ``entry`` the clause is put together
    decision, conflicts.involved_count = -1, 0
    for t in range(domain.size - 1, -1, -1):
        if not conflicts.blamed[t]:
            continue
        if decision < 0:
            decision = t
            while decision > 0 and domain.trail_reason[decision] != DECISION:
                decision -= 1
        earlier = t - 1
        while earlier >= decision and not conflicts.blamed[earlier]:
            earlier -= 1
        conflicts.blamed[t], reason = 0, domain.trail_reason[t]
        conflicts.count -= 1
        conflicts.involved[conflicts.involved_count] = domain.trail_bound[t] >> 1
        conflicts.involved_count += 1
        if domain.model.integer[domain.trail_bound[t] >> 1] and earlier < decision:
            if length == conflicts.longest:
                return
            conflicts.entry[kept + length] = t
            length += 1
            continue
        hopeless = reason == DECISION or conflicts.count > _MAX_BLAMED
        if hopeless or not _explain_reason(conflicts, reason, t):
            return
    if length == 0:
        return
    clause = conflicts.clause = vacant_clause(clauses)
    conflicts.first = conflicts.entry[kept]
    conflicts.second = conflicts.entry[kept + 1] if length > 1 else -1
    clauses.length[clause], clauses.used[clause] = max(length, 2), 0
    clauses.is_new[clause] = 1
    for k in range(max(length, 2)):  # a lone bound is written twice, for its two watchers
        t, place = conflicts.entry[kept + min(k, length - 1)], clause * MAX_LENGTH + k
        clauses.bound[place], clauses.value[place] = domain.trail_bound[t], domain.trail_new[t]
        blame(conflicts.costs, domain.trail_bound[t])
    watch(clauses, 2 * clause)
    watch(clauses, 2 * clause + 1)
    conflicts.credit = min(conflicts.credit + 3, 100.0)


@kernel
def _begin(conflicts: Conflicts) -> int:
    """Clear the blame. Return whether an analysis is due: seldom, if few have given a clause."""
    conflicts.credit += 0.05
    if not conflicts.enabled or conflicts.credit < 1 or conflicts.domain.size == 0:
        return 0
    conflicts.credit -= 1
    if len(conflicts.blamed) < conflicts.domain.size:
        conflicts.blamed = resized(conflicts.blamed, 2 * conflicts.domain.size)
        conflicts.involved = resized(conflicts.involved, 2 * conflicts.domain.size)
    for t in range(conflicts.domain.size):
        conflicts.blamed[t] = 0
    conflicts.count = 0
    return 1


@kernel
def learn_from_domain(conflicts: Conflicts) -> None:
    """Analyse a domain that propagation has just found infeasible."""
    domain = conflicts.domain
    if domain.culprit == DECISION or not _begin(conflicts):
        return
    if _explain_reason(conflicts, domain.culprit, domain.size):
        _resolve(conflicts)


@kernel
def learn_from_lp(conflicts: Conflicts, cutoff: float) -> None:
    """Analyse an LP that has just passed the cutoff, or is infeasible if that is inf."""
    if not _begin(conflicts):
        return
    proof = conflicts.proof
    sum_rows(proof, cutoff < inf)
    value = proof.coefficients
    for j in range(len(value)):
        value[j] = value[j] if abs(value[j]) > 1e-14 * proof.size else 0.0
    limit = (cutoff if cutoff < inf else 0.0) - proof.constant + 1e-9 * proof.size
    missing = _explain(conflicts, conflicts.columns, value, -1, 1.0, limit, conflicts.domain.size)
    if missing < -FEASIBILITY and conflicts.count <= _MAX_BLAMED:
        _resolve(conflicts)
