"""The bases of open nodes, in a ring of bounded size that overwrites the oldest.

A record is the number of binding cuts, then two bits for each column and model row, then those
cuts. A node whose record is gone starts from whatever basis the LP has.
"""

from fastilp._base.types import Int8s, Int32s
from fastilp._engines.lp.simplex import AT_UPPER, BASIC, set_basis
from fastilp._engines.mip.domain.pool import WAITING, Pool, load_chosen
from fastilp._native import Record, kernel, resized

_MAX_WORDS = 2**26
_PER_WORD = 15
NO_BASIS = -2 * _MAX_WORDS  # an address whose record is always gone


class Bases(Record):
    pool: Pool
    ring: Int32s
    written: int  # words so far; a record's address modulo _MAX_WORDS is its place in the ring
    status: Int8s


@kernel
def store_basis(bases: Bases) -> int:
    """Record the LP's basis and return its address."""
    pool, lp = bases.pool, bases.pool.lp
    fixed = lp.n + pool.model.m
    longest = 2 + fixed // _PER_WORD + lp.m - pool.model.m
    if bases.written % _MAX_WORDS + longest > _MAX_WORDS:
        bases.written += _MAX_WORDS - bases.written % _MAX_WORDS
    address = bases.written
    first = address % _MAX_WORDS
    if first + longest > len(bases.ring):
        bases.ring = resized(bases.ring, min(2 * (first + longest), _MAX_WORDS))
    ring, place = bases.ring, first + 1
    for start in range(0, fixed, _PER_WORD):
        word = 0
        for k in range(min(_PER_WORD, fixed - start)):
            word |= int(lp.status[start + k]) << (2 * k)
        ring[place] = word
        place += 1
    ring[first] = 0
    for i in range(pool.model.m, lp.m):
        if lp.status[lp.n + i] != BASIC:
            ring[place] = pool.row_of[i]
            ring[first] += 1
            place += 1
    bases.written += place - first
    return address


@kernel
def load_basis(bases: Bases, address: int) -> None:
    """Give the LP a recorded basis, and bring back the cuts that were binding in it."""
    if address < bases.written - _MAX_WORDS:
        return
    pool, lp, ring = bases.pool, bases.pool.lp, bases.ring
    fixed, first = lp.n + pool.model.m, address % _MAX_WORDS
    cuts, missing = first + 1 + (fixed + _PER_WORD - 1) // _PER_WORD, 0
    for t in range(cuts, cuts + ring[first]):
        if pool.state[ring[t]] == WAITING:
            pool.chosen[missing] = ring[t]
            missing += 1
    load_chosen(pool, missing)
    if lp.n + lp.m > len(bases.status):
        bases.status = resized(bases.status, lp.n + 2 * lp.m)
    place = first + 1
    for start in range(0, fixed, _PER_WORD):
        for k in range(min(_PER_WORD, fixed - start)):
            bases.status[start + k] = (ring[place] >> (2 * k)) & 3
        place += 1
    for i in range(pool.model.m, lp.m):
        pool.marked[pool.row_of[i]] = 0
    for t in range(cuts, cuts + ring[first]):
        pool.marked[ring[t]] = 1
    for i in range(pool.model.m, lp.m):
        bases.status[lp.n + i] = AT_UPPER if pool.marked[pool.row_of[i]] else BASIC
    set_basis(lp, bases.status)
