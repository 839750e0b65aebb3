"""A solver for PuLP 2, 3 and 4: ``prob.solve(FastILP())``. docs/pulp.md is the manual."""

from collections.abc import Mapping
from copy import copy
from math import inf, isfinite
from typing import TYPE_CHECKING, Any

import numpy as np

from fastilp._base.types import Floats
from fastilp._errors import import_extra
from fastilp._problem import SOS, Problem
from fastilp._result import Result, Status
from fastilp._solving.solve import solve

if TYPE_CHECKING:
    import pulp
else:
    pulp = import_extra("pulp", "pulp")

__all__ = ["FastILP"]

# PuLP 4 returns an object that describes the solve; earlier versions return a status code.
_RETURNS_STATS = hasattr(pulp.LpSolver, "buildStats")
_STATUS_NAMES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.NODE_LIMIT: "NodeLimit",
    Status.INTERRUPTED: "Interrupted",
    Status.NUMERICAL_ERROR: "NumericalError",
}

# The effort spent on filling in a warm start that leaves some variables without a value.
_COMPLETION_NODES = 500


class FastILP(pulp.LpSolver):
    """Solves a PuLP model in this process. The arguments are named as for PuLP's own solvers.

    Further keyword arguments, such as ``seed`` or ``method``, go to ``fastilp.solve``. After a
    solve, ``prob.solverModel`` is the ``fastilp.Problem`` and ``solver.result`` its ``Result``.
    """

    name = "FastILP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        gapRel: float | None = None,
        maxNodes: int | None = None,
        threads: int | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        named = {"gapRel": gapRel, "maxNodes": maxNodes, "threads": threads, "warmStart": warmStart}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **named, **options)
        self.result: Result | None = None

    def available(self) -> bool:
        """Always true: there is nothing else to install."""
        return True

    def copy(self) -> "FastILP":
        """Return a solver with the same settings; PuLP's own method would drop most."""
        twin = copy(self)
        twin.optionsDict = dict(self.optionsDict)
        return twin

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        """Solve ``lp`` and store the answer in it. PuLP's ``solve`` calls this."""
        started = pulp.apis.core.clocks() if _RETURNS_STATS else None
        variables, constraints = lp.variables(), _constraints(lp)
        problem = _problem(lp, variables, constraints)
        lp.solverModel = problem = problem if self.mip else problem.relaxed()
        self.result = result = self._solve(problem, variables)

        # The point of an unbounded problem is feasible, but PuLP's users would take it as solved.
        x = None if result.status is Status.UNBOUNDED else result.x
        slacks = None if x is None else [-row.constant for row in constraints] - problem.A @ x
        _assign(variables, "varValue", x)
        _assign(variables, "dj", result.reduced_costs)
        _assign(constraints, "slack", slacks)
        _assign(constraints, "pi", result.duals)
        if not _RETURNS_STATS:
            lp.assignStatus(*_status_codes(result))
            return lp.status
        status = pulp.LpSolveStatus[_STATUS_NAMES[result.status]]
        bound = result.bound if isfinite(result.bound) else None
        return self.buildStats(lp, status, x is not None, start=started, best_bound=bound)

    def _solve(self, problem: Problem, variables: list[Any]) -> Result:
        options = {"time_limit": self.timeLimit, "log": bool(self.msg), **self.optionsDict}
        for theirs, ours in (("gapRel", "gap"), ("maxNodes", "node_limit")):
            if theirs in options:
                options[ours] = options.pop(theirs)
        if options.pop("warmStart", False):
            options["start"], seconds = _start(problem, variables, options["time_limit"])
            if seconds and options["time_limit"] is not None:
                options["time_limit"] = max(options["time_limit"] - seconds, 0)
        return solve(problem, **options)


def _constraints(lp: Any) -> list[Any]:
    return lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())


def _problem(lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
    from scipy.sparse import csr_array

    column = {_identity(variable): j for j, variable in enumerate(variables)}
    costs = np.zeros(len(variables))
    for variable, cost in lp.objective.items():
        costs[column[_identity(variable)]] = cost
    starts, indices, values = [0], [], []
    for constraint in constraints:
        for variable, value in constraint.items():
            indices.append(column[_identity(variable)])
            values.append(value)
        starts.append(len(indices))
    return Problem(
        costs,
        csr_array((np.array(values, float), indices, starts), shape=(len(constraints), len(costs))),
        row_lower=[_limit(row.getLb(), -inf) for row in constraints],
        row_upper=[_limit(row.getUb(), inf) for row in constraints],
        lower=[_limit(variable.lowBound, -inf) for variable in variables],
        upper=[_limit(variable.upBound, inf) for variable in variables],
        integrality=[variable.cat != pulp.LpContinuous for variable in variables],
        maximize=lp.sense == pulp.LpMaximize,
        offset=lp.objective.constant,
        sos=_sets(lp, variables, column),
        name=lp.name,
        variable_names=[variable.name for variable in variables],
        row_names=[row.name or f"_C{i + 1}" for i, row in enumerate(constraints)],
    )


def _identity(variable: Any) -> int:
    """PuLP 4 makes a new object at each access to a variable, and numbers them instead."""
    return variable.id if _RETURNS_STATS else id(variable)


def _limit(value: float | None, none: float) -> float:
    return none if value is None else value


def _sets(lp: Any, variables: list[Any], column: Mapping[int, int]) -> list[SOS]:
    """Read the special ordered sets, which PuLP 4 shows only in its export of the model."""
    if _RETURNS_STATS:
        if not lp.has_sos():
            return []
        exported = lp.toDataclass()
        kinds = exported.sos1, exported.sos2
    else:
        kinds = lp.sos1.values(), lp.sos2.values()
    named = {variable.name: j for j, variable in enumerate(variables)}
    sets = []
    for kind, groups in enumerate(kinds, start=1):
        for weights in groups:
            columns = [named.get(v) if isinstance(v, str) else column.get(id(v)) for v in weights]
            if None in columns:
                raise ValueError("an SOS has a variable that is in no constraint or objective")
            sets.append(SOS(kind, [j for j in columns if j is not None], list(weights.values())))
    return sets


def _start(
    problem: Problem, variables: list[Any], time_limit: float | None
) -> tuple[Floats | None, float]:
    """Return the variables' current values, completed if need be, and the seconds that took."""
    values = np.array([variable.varValue for variable in variables], float)
    given = np.isfinite(values)
    if given.all():
        return values, 0.0
    if problem.is_lp or not given.any():
        return None, 0.0
    rest = problem.replace(
        lower=np.where(given, values, problem.lower), upper=np.where(given, values, problem.upper)
    )
    result = solve(rest, node_limit=_COMPLETION_NODES, time_limit=time_limit)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result.x, result.seconds


def _assign(items: list[Any], attribute: str, values: Floats | None) -> None:
    """Store the values, or clear those of an earlier solve."""
    numbers = [None] * len(items) if values is None else (values + 0.0).tolist()
    for item, number in zip(items, numbers, strict=True):
        setattr(item, attribute, number)


def _status_codes(result: Result) -> tuple[int, int]:
    """Return PuLP 2 and 3's status and solution status, as its CBC interface sets them."""
    if result.status is Status.OPTIMAL:
        return pulp.LpStatusOptimal, pulp.LpSolutionOptimal
    if result.status is Status.INFEASIBLE:
        return pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible
    if result.status is Status.UNBOUNDED:
        return pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded
    if result.status is Status.NUMERICAL_ERROR:
        return pulp.LpStatusUndefined, pulp.LpSolutionNoSolutionFound
    if result.x is None:
        return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
    return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
