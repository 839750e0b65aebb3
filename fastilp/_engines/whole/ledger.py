"""What engines that work on a WholeModel have found and proved, and how they are run."""

from collections.abc import Callable, Generator
from fractions import Fraction
from math import ceil, floor, inf, isfinite

import numpy as np

from fastilp._base.products import dot
from fastilp._base.tolerances import ABSOLUTE_GAP, DATA_ERROR, RELATIVE_GAP
from fastilp._base.types import Floats
from fastilp._engines.monitor import Monitor
from fastilp._engines.verify import is_feasible
from fastilp._engines.whole.model import WholeModel, exact_dot
from fastilp._options import Options
from fastilp._result import Result, Status

SLICE = 10_000_000  # work between two looks at the limits; a unit is about a nanosecond
NODE = 20_000  # these engines have no tree of LPs, so this much work counts as a node
_FOREIGN_ERROR = 1e-6  # by which another engine's bound may be off, absolutely and relatively

# An engine yields the work that it has done after each slice, and returns when it can do no more.
Steps = Generator[float, None, None]


class Ledger:
    """Costs here are the model's. Points that cost more than ``most`` are of no interest, and no
    point of interest costs less than ``least``. The solve is over when the two cross.
    """

    def __init__(self, model: WholeModel, options: Options, monitor: Monitor) -> None:
        self.model, self.options, self.monitor = model, options, monitor
        self.least: float = -inf
        self.most: float = inf
        self.slice = SLICE  # about how much work an engine should do before it yields
        self._sign = -1 if monitor.problem.maximize else 1
        self._seen: Floats | None = None
        self._is_coarse = model.unit > ABSOLUTE_GAP and (model.cost == model.true_cost).all()
        self._cutoff = inf if options.cutoff is None else self._sign * options.cutoff
        if isfinite(self._cutoff):
            self.most = floor(self._cost_at(self._cutoff + DATA_ERROR * abs(self._cutoff)))

    @property
    def is_closed(self) -> bool:
        """Whether no point of interest is left."""
        return self.least > self.most or self.least == inf

    def submit(self, y: Floats) -> bool:
        """Offer a point of the model to the monitor. Return whether the problem admits it."""
        model, problem = self.model, self.monitor.problem
        x = model.step * (model.origin + y) + 0.0
        if not is_feasible(problem, x):
            return False
        known = self.monitor.x
        self.monitor.offer(x)
        self._seen = self._seen if self.monitor.x is known else self.monitor.x
        self._exclude(y, dot(problem.c, x) + problem.offset)
        return True

    def prove(self, least: float) -> None:
        """Record that no point of interest costs less."""
        self.least = max(self.least, least)
        # Between whole costs, the points of no interest may begin just above `most`.
        if isfinite(bound := min(self.least, self.most + int(self._is_coarse))):
            self.monitor.tighten(self._sign * float(self.model.base + self.model.unit * int(bound)))

    def catch_up(self) -> None:
        """Take in the point and the bound that other engines have left in the monitor."""
        model, monitor = self.model, self.monitor
        if monitor.x is not self._seen and monitor.x is not None and monitor.objective is not None:
            self._seen = monitor.x
            self._exclude(monitor.x / model.step - model.origin, monitor.objective)
        if self._is_coarse and isfinite(bound := self._sign * monitor.bound):
            safe = bound - _FOREIGN_ERROR * (1 + abs(bound))
            self.least = max(self.least, ceil(self._cost_at(safe)))

    def result(self) -> Result:
        """Return the result of a closed solve."""
        monitor, bound = self.monitor, self._cutoff
        if (objective := monitor.objective) is not None:
            bound = min(bound, self._sign * objective - self.options.allowed_gap(objective))
        monitor.tighten(self._sign * bound)
        monitor.poll()  # the callback and the log see the last incumbent too
        return monitor.result(Status.INFEASIBLE if objective is None else Status.OPTIMAL)

    def _cost_at(self, objective: float) -> Fraction:
        return (Fraction(objective) - self.model.base) / self.model.unit

    def _exclude(self, y: Floats, objective: float) -> None:
        """Lose interest in the points that are not enough of an improvement on y."""
        model, allowed = self.model, self.options.allowed_gap(objective)
        if not self._is_coarse:
            allowed = max(allowed, 0.9 * (ABSOLUTE_GAP + RELATIVE_GAP * abs(objective)))
        whole = np.rint(y)
        cost = exact_dot(model.cost, whole) + Fraction(
            dot(model.true_cost - model.cost, whole) + dot(model.true_cost, y - whole)
        )
        self.most = min(self.most, ceil(cost - Fraction(min(allowed, 1e300)) / model.unit) - 1)


class Specialist:
    """One engine's solve, which can be put aside and resumed, and which may retire unfinished.

    ``promise`` is how much work it deserves for each unit that the general search gets.
    """

    def __init__(
        self, name: str, engine: Callable[[Ledger], Steps], ledger: Ledger, promise: float
    ) -> None:
        self.name, self.ledger, self.promise = name, ledger, promise
        self.work, self.is_retired = 0.0, False
        self._steps = engine(ledger)

    def credit(self, searched: float) -> float:
        """Return the work that is still due to it, when the general search has done that much."""
        return 0.0 if self.is_retired else self.promise * searched - self.work

    def resume(self, work: float) -> Result | None:
        """Run until the solve ends, or return None after about that much work or on retiring."""
        ledger, monitor, end = self.ledger, self.ledger.monitor, self.work + work
        monitor.method = self.name
        while not self.is_retired and self.work < end:
            if (stop := monitor.poll()) is not None:
                return monitor.result(stop)
            if (nodes_left := ledger.options.node_limit - monitor.nodes) <= 0:
                return monitor.result(Status.NODE_LIMIT)
            ledger.catch_up()
            ledger.slice = ceil(min(SLICE, NODE * nodes_left, end - self.work))
            done = None if ledger.is_closed else next(self._steps, None)
            counted, self.work = ceil(self.work / NODE), self.work + (done or 0)
            monitor.nodes += min(ceil(self.work / NODE) - counted, nodes_left)
            if ledger.is_closed:
                return ledger.result()
            self.is_retired = done is None
        return None

    def close(self) -> None:
        """Give back the engine's memory and threads."""
        self._steps.close()
        self.is_retired = True
