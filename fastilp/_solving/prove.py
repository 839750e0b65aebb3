"""``prove``: the exact optimum, with a certificate that others can check."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from math import gcd, inf

from fastilp._base import clock
from fastilp._base.arguments import nonnegative, whole_number
from fastilp._base.writing import write_lines
from fastilp._engines.exact.bounds import Value, rounded_up
from fastilp._engines.exact.engine import Prover
from fastilp._engines.exact.model import Model, Point, as_fraction, exact_model, to_float
from fastilp._engines.exact.tree.nodes import Node, Tree
from fastilp._engines.exact.vipr import certificate
from fastilp._errors import FormatError
from fastilp._problem import Problem, checked_problem
from fastilp._result import Result, Status
from fastilp._solving.solve import solve


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """What ``prove`` has established, in exact arithmetic.

    Attributes:
        status: "optimal", "infeasible" or "unbounded" once proved, or else what ended the run.
        objective: The objective at ``x``, or None. An unbounded problem has none.
        x: The best solution found, or None. It meets every row and bound exactly.
        bound: No solution is better than this. It is a Fraction, or a float that is infinite.
        ray: For an unbounded problem, whole numbers that can be added to ``x`` again and again,
            each time giving a better solution.
        nodes: How many nodes were proved.
        seconds: How long it took, without compilation.

    Example:
        >>> fastilp.prove(fastilp.Problem([1], [[3]], row_lower=2)).x
        (Fraction(2, 3),)
    """

    status: Status
    objective: Fraction | None
    bound: Fraction | float
    ray: tuple[int, ...] | None
    nodes: int
    seconds: float
    _point: Point | None  # in the user's units
    _lines: Callable[[], Iterator[str]]

    @cached_property
    def x(self) -> tuple[Fraction, ...] | None:
        """The best solution found, or None."""
        # Reducing thousands of long fractions takes seconds, so it waits until it is asked for.
        point = self._point
        return point and tuple(Fraction(value, point.denominator) for value in point.values)

    def __repr__(self) -> str:
        """Round the numbers, which may have more digits than Python is willing to print."""
        values = {"objective": self.objective, "bound": self.bound}
        shown = (
            f", {name} {to_float(*value.as_integer_ratio()):.12g}"
            for name, value in values.items()
            if isinstance(value, Fraction)
        )
        return f"<Proof: {self.status}{''.join(shown)}>"

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a VIPR 1.0 certificate. After a limit, it proves the bound and the solution so far.

        Args:
            path: The file to write. It is compressed if its name ends in .gz, .bz2 or .xz.

        Raises:
            FormatError: The problem is unbounded, which VIPR cannot state.

        Example:
            >>> fastilp.prove(fastilp.Problem([1], [[3]], row_lower=2)).write("proof.vipr")
            >>> fastilp.check(None, "proof.vipr").status
            'optimal'
        """
        if self.status is Status.UNBOUNDED:
            raise FormatError(
                "a VIPR certificate cannot hold the ray that proves a problem unbounded",
                os.fsdecode(path),
            )
        write_lines(os.fsdecode(path), self._lines())


def prove(
    problem: Problem, *, time_limit: float | None = None, node_limit: int | None = None
) -> Proof:
    """Solve a linear or mixed-integer program exactly, with no tolerance.

    Each float stands for the shortest decimal that reads back as it, so 0.1 is one tenth. A limit
    or Ctrl-C ends the run with the solution and the bound proved so far.

    Args:
        problem: A problem whose variables are real or integer.
        time_limit: Seconds, not counting compilation.
        node_limit: The most nodes of the proof's tree to solve.

    Returns:
        A Proof. Its ``write`` method saves a certificate for ``fastilp.check`` or another checker.

    Raises:
        ValueError: The problem has special ordered sets, semi-continuous variables, indicators or
            tie-breaks, which a certificate cannot state.

    Example:
        >>> proof = fastilp.prove(fastilp.Problem([1], [[0.3]], row_lower=0.1))
        >>> print(proof.status, proof.objective)
        optimal 1/3
    """
    if features := checked_problem(problem)._beyond_linear():
        raise ValueError(f"prove cannot take {features}, which a VIPR certificate cannot state")
    seconds = inf if time_limit is None else nonnegative(time_limit, "time_limit")
    nodes = inf if node_limit is None else whole_number(node_limit, "node_limit", 0)
    started = clock.now()
    try:
        model = exact_model(problem, poll=partial(_require_time, started + seconds))
        prover = Prover(model, _solve_fast, started + seconds, nodes)
    except TimeoutError:
        return _nothing_proved(problem, Status.TIME_LIMIT, started)
    except KeyboardInterrupt:
        return _nothing_proved(problem, Status.INTERRUPTED, started)
    return _conclusion(model, prover, prover.run(), started)


def _require_time(deadline: float) -> None:
    if clock.now() >= deadline:
        raise TimeoutError


def _nothing_proved(problem: Problem, status: Status, started: float) -> Proof:
    """End a run that was stopped before the problem had been turned into whole numbers."""
    bound, lines = inf if problem.maximize else -inf, partial(_bare_statement, problem)
    return Proof(status, None, bound, None, 0, clock.now() - started, None, lines)


def _bare_statement(problem: Problem) -> Iterator[str]:
    return certificate(Tree(exact_model(problem), Node()), -inf, None)


def _solve_fast(problem: Problem, seconds: float) -> Result:
    return solve(problem, time_limit=seconds)


def _conclusion(model: Model, prover: Prover, status: Status, started: float) -> Proof:
    (tree, proved), point = prover.best_tree(), prover.incumbent.best[1]
    if prover.ray is not None and status is not Status.INFEASIBLE:
        proved = -inf  # the tree was grown without the objective
    best = inf if point is None else model.objective(point)
    proved = min(proved, best)
    lines = partial(certificate, tree.with_objective_of(model), proved, point)
    objective = x = ray = None
    if point is not None:
        objective = Fraction(_in_users_terms(model, best))
        x = Point(point.values[: model.n], point.denominator * model.limit_scale)
    if status is Status.UNBOUNDED and prover.ray is not None:
        objective, ray = None, _whole(prover.ray, model.n)
    bound = _in_users_terms(model, rounded_up(proved, model.cost_step))
    return Proof(status, objective, bound, ray, prover.nodes, clock.now() - started, x, lines)


def _in_users_terms(model: Model, value: Value) -> Value:
    if isinstance(value, float):
        return -value if model.problem.maximize else value
    return value / (model.cost_scale * model.limit_scale) + as_fraction(model.problem.offset)


def _whole(ray: Point, n: int) -> tuple[int, ...]:
    common = gcd(*ray.values[:n])
    return tuple(value // common for value in ray.values[:n])
