"""The model: it adds objectives to the declarations, builds a Problem and solves it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastilp._base.fields import checked_text
from fastilp._base.types import Floats
from fastilp._extending.curves import settle, settling, with_curves
from fastilp._parts import Level
from fastilp._piecewise import Curve
from fastilp._problem import Problem
from fastilp._result import Result
from fastilp._solving.repeated.solutions import solutions
from fastilp._solving.repeated.solver import Solver
from fastilp.modeling._block import as_block
from fastilp.modeling._columns import KIND, LOWER, UPPER
from fastilp.modeling._constraint import Constraint
from fastilp.modeling._declarations import Declarations
from fastilp.modeling._expression import Expression, Sum
from fastilp.modeling._rows import checked_constraint, stack_limits, stack_rows
from fastilp.modeling._solution import Solution

LazyConstraints = Callable[[Floats], Any]


class Model(Declarations):
    """A linear or mixed-integer model, written with named variables and ordinary operators.

    Anything can be added, changed or removed between solves. Build it from one thread at a time.

    Args:
        name: A name for files and reports.

    Example:
        >>> model = fastilp.Model()
        >>> x = model.variable("x", integer=True)
        >>> _ = model.add(2 * x <= 7, "budget")
        >>> model.maximize(x)
        >>> model.solve()[x]
        3.0
    """

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.name = checked_text(name, "name")
        self._objective: Expression = Sum(self._columns, [], 0.0)
        self._maximize = False
        self._tie_breaks: list[tuple[Expression, Level]] = []  # in the first objective's sense
        self._solvers: list[Solver] = []  # popped while in use, so that threads never share one

    @property
    def objective(self) -> Expression:
        """The expression last given to ``minimize`` or ``maximize``; at first, zero."""
        return self._objective

    def minimize(self, objective: Expression | ArrayLike) -> None:
        """Make the least value of this expression the goal, in place of all earlier objectives.

        Args:
            objective: One expression.

        Example:
            >>> model = fastilp.Model()
            >>> model.minimize(2 * model.variable("x", lower=3) + 1)
            >>> model.solve().objective
            7.0
        """
        self._objective, self._maximize = self._checked_objective(objective), False
        self._tie_breaks = []

    def maximize(self, objective: Expression | ArrayLike) -> None:
        """Make the greatest value of this expression the goal, in place of all earlier objectives.

        Args:
            objective: One expression.

        Example:
            >>> model = fastilp.Model()
            >>> model.maximize([2, 3] @ model.variables("x", 2, upper=1))
            >>> model.solve().objective
            5.0
        """
        self.minimize(objective)
        self._maximize = True

    def then_minimize(
        self, objective: Expression | ArrayLike, *, absolute: float = 0.0, relative: float = 0.0
    ) -> None:
        """Among the optima of the objectives so far, look for the least value of this one.

        Args:
            objective: One expression.
            absolute: How much the objective just before this one may lose for its sake.
            relative: The same, as a share of that objective's optimum. The larger loss applies.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variables("x", 2, upper=8)
            >>> _ = model.add(x.sum() <= 10)
            >>> model.maximize(x.sum())
            >>> model.then_minimize(x[0])
            >>> model.solve()[x]
            array([2., 8.])
        """
        self._then(objective, False, Level(absolute=absolute, relative=relative))

    def then_maximize(
        self, objective: Expression | ArrayLike, *, absolute: float = 0.0, relative: float = 0.0
    ) -> None:
        """Among the optima of the objectives so far, look for the greatest value of this one.

        Args:
            objective, absolute, relative: As for ``then_minimize``.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variable("x", lower=5)
            >>> model.minimize(x)
            >>> model.then_maximize(x, absolute=2)
            >>> round(model.solve()[x], 6)
            7.0
        """
        self._then(objective, True, Level(absolute=absolute, relative=relative))

    def problem(self) -> Problem:
        """Turn the model as it stands into arrays, for ``fastilp.write`` or ``fastilp.prove``.

        Returns:
            A Problem, with columns and rows in the order in which they were added. The rows of
            piecewise-linear functions come last.

        Example:
            >>> model = fastilp.Model()
            >>> _ = model.add(model.variables("x", 3).sum() <= 1)
            >>> model.problem().shape
            (1, 3)
        """
        return self._assembled(complete=True)[0]

    def solve(
        self, *, relax: bool = False, lazy: LazyConstraints | None = None, **options: Any
    ) -> Solution:
        """Solve the model. If only bounds, limits or costs have changed, go on from the last solve.

        Args:
            relax: Whether to solve the LP relaxation instead.
            lazy: Given a candidate point, returns the constraints that it breaks, if any.
            **options: Those of ``fastilp.solve``.

        Returns:
            A Solution: a Result that can also be read by variable and by constraint.

        Example:
            >>> model = fastilp.Model()
            >>> model.maximize(model.variable("x", upper=2.5, integer=True))
            >>> model.solve(time_limit=10).objective, model.solve(relax=True).objective
            (2.0, 2.5)
        """
        problem, loose = self._assembled(complete=lazy is None)
        problem = problem.relaxed() if relax else problem
        try:
            solver = self._solvers.pop()
            solver._adopt(problem)
        except IndexError:
            solver = Solver(problem)
        result = solver.solve(lazy=self._as_rows(lazy), **options)
        self._solvers = [solver]
        return self._reader(problem, loose)(result)

    def solutions(
        self, *, lazy: LazyConstraints | None = None, **options: Any
    ) -> Iterator[Solution]:
        """List the model's solutions, best first, no two alike in their integer variables.

        Args:
            lazy: As for ``solve``.
            **options: Those of ``fastilp.solutions``, such as ``limit`` and ``within``.

        Returns:
            An iterator of Solutions.

        Example:
            >>> model = fastilp.Model()
            >>> x = model.variable("x", upper=9, integer=True)
            >>> model.maximize(x)
            >>> [solution[x] for solution in model.solutions(limit=3)]
            [9.0, 8.0, 7.0]
        """
        problem, loose = self._assembled(complete=lazy is None)
        results = solutions(problem, lazy=self._as_rows(lazy), **options)
        return map(self._reader(problem, loose), results)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        rows = sum(prod(row.shape) for row in self._constraints.values())
        return f"<Model{title}: {rows} rows, {self._columns.count} variables>"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_layout": None, "_solvers": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self)  # a model stored by an earlier release lacks some attributes
        self.__dict__.update(state)

    def _checked_objective(self, objective: Any) -> Expression:
        if isinstance(objective, Constraint):
            raise TypeError("the objective must be an expression, not a constraint")
        block = as_block(objective, self._columns)
        if block.size != 1:
            raise ValueError(
                f"the objective must be one expression, but has shape {block.shape}: "
                "add it up with .sum(), or write costs @ x"
            )
        return block.sum()

    def _then(self, objective: Any, maximize: bool, level: Level) -> None:
        expression = self._checked_objective(objective) * (1 if maximize == self._maximize else -1)
        self._tie_breaks.append((expression, replace(level, offset=expression._constant)))

    def _costs(self, objective: Expression) -> Any:
        _, columns, costs = objective._entries()
        return np.bincount(columns, costs, self._columns.count)

    def _assembled(self, complete: bool) -> tuple[Problem, list[Curve]]:
        """Return the Problem, and the curves that need no set. With lazy rows, all need one."""
        table = self._columns.table[:, : self._columns.count]
        row_lower, row_upper = stack_limits(self._constraints.values())
        problem = Problem(
            self._costs(self._objective),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=table[LOWER],
            upper=table[UPPER],
            integrality=table[KIND],
            maximize=self._maximize,
            offset=self._objective._constant,
            sos=self._sets,
            tie_breaks=tuple(self._costs(expression) for expression, _ in self._tie_breaks),
            levels=[level for _, level in self._tie_breaks],
            name=self.name,
            **self._fixed_arguments(),
        )
        loose = settling(problem, self._curves) if complete else []
        return with_curves(problem, self._curves, loose), loose

    def _reader(self, problem: Problem, loose: list[Curve]) -> Callable[[Result], Solution]:
        """Return what turns this problem's results into solutions, however the model changes."""
        constraints = dict(self._constraints)

        def read(result: Result) -> Solution:
            if loose and result.x is not None:
                settle(result.x, loose)
                result.objective = problem.objectives(result.x)[0]
            return Solution(result, problem, self._columns, constraints)

        return read

    def _as_rows(self, lazy: LazyConstraints | None) -> Any:
        if not callable(lazy):
            return lazy  # solve accepts None, and says what is wrong with anything else

        def rows(point: Floats) -> Iterable[tuple[Any, float, float]]:
            broken = lazy(point)
            constraint = checked_constraint(() if broken is None else broken, self._columns)
            return list(stack_rows([constraint]).as_triples())

        return rows
