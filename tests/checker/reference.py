"""The VIPR specification, followed word for word in fractions, to judge the checker by."""

from fractions import Fraction
from math import ceil, floor

SIGNS = {"G": 1, "E": 0, "L": -1}


def is_proof(text):
    """Whether a certificate proves its claim about the problem that it states."""
    try:
        Reference(text).check()
    except (AssertionError, LookupError, ValueError, ZeroDivisionError, StopIteration):
        return False
    return True


def dominates(first, second):
    (a, sign, limit), (b, wanted, needed) = first, second
    if not a and (limit != 0 if sign == 0 else sign * limit > 0):
        return True
    tighter = limit == needed if wanted == 0 else wanted * limit >= wanted * needed
    return a == b and sign in (0, wanted) and tighter


def value(a, x):
    return sum(a[j] * x.get(j, 0) for j in a)


class Reference:
    def __init__(self, text):
        lines = [line for line in text.splitlines() if not line.startswith("%")]
        self.word = iter(" ".join([*lines, "END"]).split()).__next__

    def after(self, keyword):
        assert self.word() == keyword
        return self.word()

    def index(self, below, word=None):
        index = int(word or self.word())
        assert 0 <= index < below
        return index

    def vector(self, size, count=None):
        count = self.index(size + 1, count)
        vector = {self.index(size): Fraction(self.word()) for _ in range(count)}
        assert len(vector) == count
        return vector

    def constraint(self):
        _, sign, limit, count = self.word(), SIGNS[self.word()], Fraction(self.word()), self.word()
        a = self.objective if count == "OBJ" else self.vector(self.n, count)
        return {j: a[j] for j in a if a[j]}, sign, limit

    def is_integral(self, a):
        return all(j in self.integers and a[j].denominator == 1 for j in a)

    def check(self):
        assert self.after("VER") == "1.0"
        self.n = len([self.word() for _ in range(self.index(10**9, self.after("VAR")))])
        self.integers = {self.index(self.n) for _ in range(self.index(10**9, self.after("INT")))}
        sense = {"min": 1, "max": -1}[self.after("OBJ")]
        self.objective = {j: c for j, c in self.vector(self.n).items() if c}
        m = int(self.after("CON"))
        self.index(m + 1)
        self.known = [(self.constraint(), set(), -1) for _ in range(m)]
        ends = [] if self.after("RTP") == "infeas" else [self.word(), self.word()][::sense]
        values = [self.solution() for _ in range(self.index(10**9, self.after("SOL")))]
        for _ in range(self.index(10**9, self.after("DER"))):
            self.step()
        assert self.word() == "END"
        if ends and "inf" not in ends[1]:
            assert any(sense * found <= sense * Fraction(ends[1]) for found in values)
        goal = (self.objective, sense, Fraction(ends[0])) if ends else ({}, 1, 1)
        assert dominates(self.known[-1][0], goal) and not self.known[-1][1]

    def solution(self):
        _, x = self.word(), self.vector(self.n)
        assert all(x.get(j, 0) % 1 == 0 for j in self.integers)
        for (a, sign, limit), _, _ in self.known:
            assert sign * (value(a, x) - limit) >= 0 if sign else value(a, x) == limit
        return value(self.objective, x)

    def earlier(self, index):
        constraint, assumptions, last_use = self.known[index]
        assert last_use == -1 or last_use >= len(self.known)
        return constraint, assumptions

    def step(self):
        claim, reason = self.constraint(), self.after("{")
        if reason == "asm":
            assumptions = {len(self.known)}
        else:
            assumptions = self.union(claim) if reason == "uns" else self.total(claim, reason)
        last_use = int(self.after("}"))
        assert last_use >= -1
        self.known.append((claim, assumptions, last_use))

    def union(self, claim):
        indices = [self.index(len(self.known)) for _ in range(4)]
        first, case, second, other = map(self.earlier, indices)
        below, above = sorted([case[0], other[0]], key=lambda constraint: constraint[1])
        assert below[1] == -1 and above == (below[0], 1, below[2] + 1)
        assert self.is_integral(below[0]) and below[2] % 1 == 0
        assert dominates(first[0], claim) and dominates(second[0], claim)
        return (first[1] - {indices[1]}) | (second[1] - {indices[3]})

    def total(self, claim, reason):
        parts = [(y, *self.earlier(i)) for i, y in self.vector(len(self.known)).items()]
        (sign,) = {1 if y * row[1] > 0 else -1 for y, row, _ in parts if y * row[1]} or {0}
        a = {j: s for j in range(self.n) if (s := sum(y * row[0].get(j, 0) for y, row, _ in parts))}
        limit = sum(y * row[2] for y, row, _ in parts)
        if reason == "rnd":
            assert sign and self.is_integral(a)
            limit = ceil(limit) if sign > 0 else floor(limit)
        assert dominates((a, sign, limit), claim)
        return set().union(*(assumptions for _, _, assumptions in parts))
