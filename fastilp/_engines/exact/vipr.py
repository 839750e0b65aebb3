"""Write a proof as a VIPR 1.0 certificate, in the user's own variables, rows and sense.

The format is Cheung, Gleixner and Steffy's: cert_spec_v1_0.md in github.com/scipopt/vipr. A split
becomes two assumptions, a leaf a linear combination, and an inner node the union of its two cases.
"""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from math import gcd, inf
from typing import NamedTuple

from fastilp._engines.exact.bounds import Bound, Value, rounded_up, terms_of
from fastilp._engines.exact.model import LOWER, UPPER, Point, Row
from fastilp._engines.exact.tree.nodes import Node, Split, Tree

_SENSES = "GL"  # by side
_SHORT = 2000  # bits: below any limit that Python can be told to put on ``str`` of an int


class _Source(NamedTuple):
    """The constraint that states one limit. Its left side is the model's row over ``divisor``."""

    index: int  # type: ignore[assignment]
    divisor: int


def certificate(tree: Tree, proved: Value, solution: Point | None) -> Iterator[str]:
    """Yield the lines. ``proved`` is the tree's bound, which must not exceed the solution's."""
    return _Writer(tree, proved, solution).lines()


class _Writer:
    def __init__(self, tree: Tree, proved: Value, solution: Point | None) -> None:
        self._model, self._root, self._solution = tree.model, tree.root, solution
        self._proved = _simplified(proved, tree.model.cost_step)
        self._sources: tuple[dict[int, _Source], dict[int, _Source]] = {}, {}  # by side, variable
        self._count = 0
        self._sign = 1 if tree.model.cost_scale > 0 else -1
        self._sense = _SENSES[self._sign < 0]

    def lines(self) -> Iterator[str]:
        model, problem = self._model, self._model.problem
        variables = _names(problem.variable_names, "x", model.n)
        integers = [str(j) for j in range(model.n) if model.steps[j]]
        if problem.offset:
            yield f"% VIPR has no constant in the objective. Add {problem.offset!r} to its values."
        yield from ("VER 1.0", f"VAR {model.n}", *variables, f"INT {len(integers)}", *integers)
        yield f"OBJ {'max' if problem.maximize else 'min'}"
        yield _vector(enumerate(model.cost), model.cost_scale)
        bounds = list(self._constraints(range(model.n), variables))
        names = variables + _names(problem.row_names, "r", len(model.rows))
        rows = list(self._constraints(range(model.n, len(names)), names))
        yield from (f"CON {len(bounds) + len(rows)} {len(bounds)}", *bounds, *rows)
        yield from self._claim_and_solution()
        if self._proved == -inf:
            yield "DER 0"
            return
        roundings = list(self._roundings())
        rounds_objective = rounded_up(self._proved, model.cost_step) != self._proved
        yield f"DER {len(roundings) + 4 * self._splits() + 1 + 2 * rounds_objective}"
        yield from roundings
        yield from self._tree()
        if rounds_objective:
            yield from self._objective_rounding()

    def _row(self, k: int) -> Row:
        return [(k, 1)] if k < self._model.n else self._model.rows[k - self._model.n]

    def _state(self, k: int, sense: str, limit: int, divisor: int) -> str:
        """Format a limit on variable k, which the next constraint's index then stands for."""
        for side in (LOWER, UPPER) if sense == "E" else (_SENSES.index(sense),):
            self._sources[side][k] = _Source(self._count, divisor)
        right = _number(limit, divisor * self._model.limit_scale)
        return f"{sense} {right} {_vector(self._row(k), divisor)}"

    def _step(self, claim: str, reason: str, last_use: int = -1) -> str:
        self._count += 1
        return f"d{self._count - 1} {claim} {{ {reason} }} {last_use}"

    def _constraints(self, variables: range, names: list[str]) -> Iterator[str]:
        """Each name gets a suffix, which keeps it apart from all others."""
        model = self._model
        for k in variables:
            lower, upper = model.stated[LOWER][k], model.stated[UPPER][k]
            sides = [("E", lower)] if lower == upper else [("G", lower), ("L", upper)]
            for sense, limit in sides:
                if limit is not None:
                    stated = self._state(k, sense, limit, model.unit(k) // model.limit_scale)
                    yield f"{names[k]}:{self._count} {stated}"
                    self._count += 1

    def _objective(self, value: Value) -> str:
        if isinstance(value, float):
            return "inf" if self._sign * value > 0 else "-inf"
        model = self._model
        return _number(value.numerator, value.denominator * model.cost_scale * model.limit_scale)

    def _claim_and_solution(self) -> Iterator[str]:
        model, solution = self._model, self._solution
        best = inf if solution is None else model.objective(solution)
        ends = [self._objective(end) for end in (rounded_up(self._proved, model.cost_step), best)]
        yield "RTP infeas" if self._proved == inf else f"RTP range {' '.join(ends[:: self._sign])}"
        yield f"SOL {int(solution is not None)}"
        if solution is not None:
            values = enumerate(solution.values[: model.n])
            yield f"best {_vector(values, solution.denominator * model.limit_scale)}"

    def _roundings(self) -> Iterator[str]:
        """Round the limits of integer-valued variables. An equation cannot be, so it is copied."""
        model = self._model
        for side, sense in enumerate(_SENSES):
            for k, (stated, limit) in enumerate(
                zip(model.stated[side], model.limits[side], strict=True)
            ):
                if stated is not None and limit is not None and stated != limit:
                    index, old = self._sources[side][k]
                    divisor = model.steps[k] // model.limit_scale
                    copy = self._state(k, sense, stated, divisor)
                    yield self._step(
                        copy, f"lin 1 {index} {_number(old, divisor)}", self._count + 1
                    )
                    yield self._step(
                        self._state(k, sense, limit, divisor), f"rnd 1 {self._count - 1} 1"
                    )

    def _split_of(self, node: Node) -> Split | None:
        """A node whose own bound is enough needs none of its children."""
        return None if node.bound.value >= self._proved else node.split

    def _splits(self) -> int:
        """Count the splits that are needed, and note in ``_sizes`` the steps for each subtree."""
        order = [self._root]
        for node in order:
            if split := self._split_of(node):
                order += split.below, split.above
        self._sizes: dict[Node, int] = {}
        for node in reversed(order):
            split = self._split_of(node)
            self._sizes[node] = (
                3 + self._sizes[split.below] + self._sizes[split.above] if split else 1
            )
        return len(order) // 2

    def _tree(self) -> Iterator[str]:
        """Walk the tree with a stack of generators, since it may be too deep for recursion."""
        self._claim = "G 1 0"
        if self._proved != inf:
            self._claim = f"{self._sense} {self._objective(self._proved)} OBJ"
        stack = [self._subtree(self._root, -1)]
        while stack:
            if (item := next(stack[-1], None)) is None:
                stack.pop()
            elif isinstance(item, str):
                yield item
            else:
                stack.append(self._subtree(*item))

    def _subtree(self, node: Node, last_use: int) -> Iterator[str | tuple[Node, int]]:
        if (split := self._split_of(node)) is None:
            yield self._step(self._claim, self._combination(node.bound), last_use)
            return
        k, step = split.variable, self._model.steps[split.variable]
        union, cases = self._count + self._sizes[node] - 1, []
        for side, child in ((UPPER, split.below), (LOWER, split.above)):
            outer, index = self._sources[side].get(k), self._count
            limit = (split.floor + (side == LOWER)) * step
            assumed = self._state(k, _SENSES[side], limit, step // self._model.limit_scale)
            yield self._step(assumed, "asm", union)
            yield child, union
            cases.append(f"{self._count - 1} {index}")
            if outer is not None:
                self._sources[side][k] = outer
        yield self._step(self._claim, f"uns {' '.join(cases)}", last_use)

    def _combination(self, bound: Bound) -> str:
        if bound.crossed is None:
            terms = terms_of(self._model, bound.weight, bound.multipliers)
        else:
            terms = [(bound.crossed, 1), (bound.crossed, -1)]
        divisor = bound.weight * self._model.cost_scale or gcd(*(factor for _, factor in terms))
        sources = ((self._sources[factor < 0][k], factor) for k, factor in terms)
        return f"lin {_vector(((s.index, factor * s.divisor) for s, factor in sources), divisor)}"

    def _objective_rounding(self) -> Iterator[str]:
        """Scale the objective to whole coefficients, round its bound, and scale it back."""
        model, sense = self._model, self._sense
        value = rounded_up(self._proved, model.cost_step)
        content, scale = model.cost_step // model.limit_scale, abs(model.cost_scale)
        steps = _number(self._sign * int(value), model.cost_step)
        whole = f"{sense} {steps} {_vector(enumerate(model.cost), self._sign * content)}"
        yield self._step(whole, f"rnd 1 {self._count - 1} {_number(scale, content)}")
        claim = f"{sense} {self._objective(value)} OBJ"
        yield self._step(claim, f"lin 1 {self._count - 1} {_number(content, scale)}")


def _simplified(value: Value, step: int) -> Value:
    """Return a shorter bound that rounds up to the same step, since every node repeats it."""
    if not step or not isinstance(value, Fraction):
        return value
    return Fraction(rounded_up(value, step)) - step + Fraction(step, 1 << _halvings(value, step))


def _halvings(value: Fraction, step: int) -> int:
    """How often a step must be halved to fit between the value and the multiple below it."""
    return (-(-step // (value % step or step)) - 1).bit_length()


def _names(given: Sequence[str] | None, prefix: str, count: int) -> list[str]:
    """Return the user's names if they are distinct words, and otherwise numbered ones."""
    names = list(given or ())
    names += [f"{prefix}{k}" for k in range(len(names), count)]
    words = all(
        name.isprintable() and name.split() == [name] and len(name) < 1000 for name in names
    )
    return names if words and len(set(names)) == count else _names(None, prefix, count)


def _vector(entries: Iterable[tuple[int, int]], denominator: int) -> str:
    terms = [f"{index} {_number(value, denominator)}" for index, value in entries if value]
    return " ".join([str(len(terms)), *terms])


def _number(top: int, bottom: int) -> str:
    common = gcd(top, bottom) if bottom > 0 else -gcd(top, bottom)
    return _digits(top // common) + ("" if bottom == common else f"/{_digits(bottom // common)}")


def _digits(number: int) -> str:
    return str(number if number.bit_length() < _SHORT else Decimal(number))
