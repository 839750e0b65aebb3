"""Check a VIPR 1.0 certificate in one pass, keeping only the constraints that are still needed.

The format is Cheung, Gleixner and Steffy's: cert_spec_v1_0.md in github.com/scipopt/vipr.
"""

import re
from fractions import Fraction
from heapq import heappop, heappush
from typing import NamedTuple

from fastilp._checker.constraints import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    combination,
    is_split,
    rounded,
)
from fastilp._checker.numerals import Ratio, as_ratio, shown
from fastilp._checker.statement import Statement, require_same
from fastilp._checker.stream import MAX_BYTES, Source, Words, quoted
from fastilp._checker.verdict import Refuted, Verdict
from fastilp._problem import Problem

_COMMENTS = re.compile(rb"(?:\s*+%[^\n]*+)*+\s*+")
_VERSION = re.compile(rb"VER\s+\S+\s+VAR\s")
_SUFFIX = re.compile(r"\.vipr(\.(gz|bz2|xz))?$", re.I)
_SENSES = {b"L": AT_MOST, b"E": EQUAL, b"G": AT_LEAST}
_MAX_COUNT = MAX_BYTES // 2  # each thing that is counted takes two bytes or more
_MAX_HELD = 50_000_000  # terms and assumptions of the steps that may still be used


class _Fact(NamedTuple):
    constraint: Constraint
    assumptions: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return len(self.constraint.terms) + len(self.assumptions)


def is_certificate(source: Source) -> bool:
    """Whether the file begins as a certificate does, or is named as one."""
    return bool(_SUFFIX.search(source.path) or _VERSION.match(source.head, len(_comments(source))))


def _comments(source: Source) -> bytes:
    match = _COMMENTS.match(source.head)
    return match[0] if match else b""


def check_certificate(source: Source, problem: Problem | None) -> Verdict:
    """Check every step, and that the certificate is about ``problem`` if there is one."""
    words = Words(source, skip=len(_comments(source).split()))
    try:
        statement = _read_statement(words)
        if problem is not None:
            try:
                require_same(statement, problem)
            except Refuted as reason:
                message = f"the certificate is about another problem: {reason}"
                return Verdict(False, "certificate", message)
        offset = Fraction(*as_ratio(problem.offset if problem is not None else 0))
        return _Argument(words, statement).follow(offset)
    except Refuted as reason:
        return Verdict(False, "certificate", f"line {words.line}: {reason}")
    except OverflowError as error:
        raise words.error(str(error)) from None


def _read_statement(words: Words) -> Statement:
    words.keyword(b"VER")
    words.keyword(b"1.0")
    n = _section(words, b"VAR")
    variables = [words.take().decode(errors="replace") for _ in range(n)]
    words.keyword(b"INT")
    count = words.whole("the number of integer variables", n + 1)
    integers = {words.whole("a variable's index", n) for _ in range(count)}
    words.keyword(b"OBJ")
    sense = AT_LEAST if words.keyword(b"min", b"max") == b"min" else AT_MOST
    objective = Constraint.of(sense, _read_vector(words, "a variable's index", n))
    statement = Statement(variables, integers, sense, objective, [], [])
    m = _section(words, b"CON")
    words.whole("the number of bounds", m + 1)
    for _ in range(m):
        statement.names.append(words.take().decode(errors="replace"))
        statement.constraints.append(_read_constraint(words, statement))
    return statement


def _section(words: Words, keyword: bytes) -> int:
    words.keyword(keyword)
    return words.whole(f"the count after {keyword.decode()}", _MAX_COUNT)


def _read_vector(words: Words, what: str, size: int) -> dict[int, Ratio]:
    vector: dict[int, Ratio] = {}
    for _ in range(words.whole("the number of terms", size + 1)):
        if (index := words.whole(what, size)) in vector:
            raise words.error(f"index {index} appears twice")
        vector[index] = words.ratio()
    return vector


def _read_constraint(words: Words, statement: Statement) -> Constraint:
    sense, limit = _SENSES[words.keyword(*_SENSES)], words.ratio()
    if words.skip_if(b"OBJ"):
        return statement.objective.with_limit(sense, limit)
    terms = _read_vector(words, "a variable's index", len(statement.variables))
    return Constraint.of(sense, terms, limit)


class _Argument:
    """The sections RTP, SOL and DER: a claim, solutions that attain it, and steps that bound it."""

    def __init__(self, words: Words, statement: Statement) -> None:
        self._words, self._statement, self._sense = words, statement, statement.sense
        self._facts = {k: _Fact(constraint) for k, constraint in enumerate(statement.constraints)}
        self._count, self._held = len(self._facts), 0
        self._expiries: list[tuple[int, int]] = []  # a heap of (last use, index)
        self._best: Fraction | None = None

    def follow(self, offset: Fraction) -> Verdict:
        """Read to the end of the file. The verdict's values include ``offset``."""
        words = self._words
        words.keyword(b"RTP")
        infeasible = words.keyword(b"infeas", b"range") == b"infeas"
        ends = [None, None] if infeasible else [self._end(b"-inf"), self._end(b"inf")]
        bound, attained = ends[:: self._sense]
        self._check_solutions(infeasible, bound, attained)
        last = None
        for _ in range(_section(words, b"DER")):
            last = self._step()
        if not words.at_end():
            raise words.error(f"{quoted(words.take())} follows the last step")
        if infeasible:
            self._conclude(last, Constraint(AT_LEAST, {}, 1, 1))
            return Verdict(True, "certificate", "the problem is infeasible", "infeasible")
        if bound is not None:
            goal = self._statement.objective.with_limit(self._sense, bound.as_integer_ratio())
            self._conclude(last, goal)
        best, bound = (None if value is None else value + offset for value in (self._best, bound))
        return _range_verdict(best, bound)

    def _end(self, infinity: bytes) -> Fraction | None:
        return None if self._words.skip_if(infinity) else Fraction(*self._words.ratio())

    def _check_solutions(
        self, infeasible: bool, bound: Fraction | None, attained: Fraction | None
    ) -> None:
        values = (self._solution() for _ in range(_section(self._words, b"SOL")))
        best = self._best = min(values, key=lambda value: self._sense * value, default=None)
        if attained is not None and (best is None or self._sense * (best - attained) > 0):
            raise Refuted(f"no solution attains the claimed objective {shown(attained)}")
        # Steps that use `sol` speak only of better solutions, so the best must meet the claim.
        if best is not None and (
            infeasible or (bound is not None and self._sense * (best - bound) < 0)
        ):
            raise Refuted(f"a solution with objective {shown(best)} contradicts the claim")

    def _solution(self) -> Fraction:
        """Check one solution, and return its objective."""
        statement, name = self._statement, quoted(self._words.take())
        values = _read_vector(self._words, "a variable's index", len(statement.variables))
        _, x, _, scale = Constraint.of(EQUAL, values)
        for j, value in x.items():
            if j in statement.integers and value % scale:
                raise Refuted(f"solution {name} has a fractional {quoted(statement.variables[j])}")
        for row, constraint in zip(statement.names, statement.constraints, strict=True):
            if not constraint.admits(_activity(constraint, x), scale):
                raise Refuted(f"solution {name} breaks {quoted(row)}")
        return Fraction(_activity(statement.objective, x), scale * statement.objective.denominator)

    def _step(self) -> _Fact:
        words, index = self._words, self._count
        name, claim = words.take(), _read_constraint(words, self._statement)
        words.keyword(b"{")
        try:
            fact = self._facts[index] = _Fact(claim, tuple(self._justify(claim)))
        except Refuted as reason:
            raise Refuted(f"step {quoted(name)} does not follow: {reason}") from None
        self._held += fact.size
        if self._held > _MAX_HELD:
            raise words.error(f"the steps still in use hold over {_MAX_HELD:,} numbers")
        words.keyword(b"}")
        if not words.skip_if(b"-1"):
            heappush(self._expiries, (words.whole("the index of a last use", _MAX_COUNT), index))
        while self._expiries and self._expiries[0][0] <= index:
            self._held -= self._facts.pop(heappop(self._expiries)[1]).size
        self._count += 1
        return fact

    def _justify(self, claim: Constraint) -> set[int]:
        """Read and check a reason. Return the assumptions that the claim then rests on."""
        reason = self._words.keyword(b"asm", b"lin", b"rnd", b"uns", b"sol")
        if reason == b"asm":
            return {self._count}
        if reason == b"uns":
            return self._unsplit(claim)
        if reason == b"sol":
            if not self._cutoff().dominates(claim):
                raise Refuted("no solution is that good")
            return set()
        multipliers = _read_vector(self._words, "an earlier constraint's index", self._count)
        facts = [(multiplier, self._fact(k)) for k, multiplier in multipliers.items()]
        total = combination([(multiplier, fact.constraint) for multiplier, fact in facts])
        if reason == b"rnd":
            total = rounded(total, self._statement.integers)
        if not total.dominates(claim):
            raise Refuted("its multipliers give another constraint, or a weaker one")
        return set().union(*(fact.assumptions for _, fact in facts))

    def _unsplit(self, claim: Constraint) -> set[int]:
        indices = [self._words.whole("an earlier constraint's index", self._count) for _ in "1234"]
        first, case, second, other_case = map(self._fact, indices)
        if not is_split(case.constraint, other_case.constraint, self._statement.integers):
            raise Refuted("its two cases do not cover every integer point")
        if not (first.constraint.dominates(claim) and second.constraint.dominates(claim)):
            raise Refuted("it is not shown in both cases")
        return ({*first.assumptions} - {indices[1]}) | ({*second.assumptions} - {indices[3]})

    def _cutoff(self) -> Constraint:
        """Return what holds of every solution that is better than the best one listed."""
        if self._best is None:
            raise Refuted("there is no solution")
        objective = self._statement.objective
        limit = self._best - self._sense * objective.is_integral(self._statement.integers)
        return objective.with_limit(-self._sense, limit.as_integer_ratio())

    def _fact(self, index: int) -> _Fact:
        if index not in self._facts:
            raise Refuted(f"it uses constraint {index} after that one's stated last use")
        return self._facts[index]

    def _conclude(self, last: _Fact | None, goal: Constraint) -> None:
        if last is None or not last.constraint.dominates(goal):
            raise Refuted("the last step does not give what RTP claims")
        if last.assumptions:
            raise Refuted(f"the last step still rests on assumption {min(last.assumptions)}")


def _activity(constraint: Constraint, x: dict[int, int]) -> int:
    return sum(a * x[j] for j, a in constraint.terms.items() if j in x)


def _range_verdict(best: Fraction | None, bound: Fraction | None) -> Verdict:
    if best is not None and best == bound:
        return Verdict(True, "certificate", f"the optimum is {shown(best)}", "optimal", best, bound)
    parts = [] if best is None else [f"a solution has objective {shown(best)}"]
    parts.append("no bound is claimed" if bound is None else f"no solution beats {shown(bound)}")
    return Verdict(True, "certificate", ", and ".join(parts), "bounded", best, bound)
