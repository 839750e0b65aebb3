"""A solver for PuLP 2, 3 and 4: ``prob.solve(FastILP())``.

docs/guides/libraries/pulp.md is the manual.
"""

from collections.abc import Mapping
from contextlib import redirect_stdout
from copy import copy
from math import inf, isfinite
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fastilp._base.processors import processor_count
from fastilp._base.types import Floats
from fastilp._errors import import_extra
from fastilp._problem import SOS, Problem
from fastilp._result import Result, Status
from fastilp._solving.solve import solve
from fastilp.interop._start import completed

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

_OPTIONS = {"gapRel": "gap", "gapAbs": "absolute_gap", "maxNodes": "node_limit"}


class FastILP(pulp.LpSolver):
    """Solves a PuLP model in this process. The arguments are named as for PuLP's own solvers.

    After a solve, ``prob.solverModel`` is the ``fastilp.Problem`` and ``solver.result`` its
    ``Result``. Once this module is imported, ``pulp.getSolver("FastILP")`` finds the class too.

    Args:
        mip: False solves the LP relaxation.
        msg: Whether to print the log.
        timeLimit: Seconds.
        gapRel, gapAbs: Stop once the bound is within this share or distance of the objective.
        maxNodes: The most branch-and-bound nodes to solve.
        threads: How many threads to use; 0 means one for each processor.
        warmStart: Whether to start from the variables' present values.
        logPath: A file that takes the log in place of the screen.
        keepFiles: Whether to leave the model in the current folder, as ``NAME-pulp.mps``.
        **options: Others of ``fastilp.solve``, such as ``seed`` or ``tolerance``.

    Example:
        >>> import pulp
        >>> from fastilp.interop.pulp import FastILP
        >>> prob = pulp.LpProblem("example", pulp.LpMaximize)
        >>> x = getattr(prob, "add_variable", pulp.LpVariable)("x", 0, 3.5, "Integer")
        >>> prob += x
        >>> status = prob.solve(FastILP(msg=False))
        >>> x.value()
        3.0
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
        gapAbs: float | None = None,
        logPath: str | PathLike[str] | None = None,
        keepFiles: bool = False,
        **options: Any,
    ) -> None:
        options |= {"gapRel": gapRel, "gapAbs": gapAbs, "maxNodes": maxNodes, "threads": threads}
        options |= {"warmStart": warmStart, "logPath": logPath and fspath(logPath)}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)
        self.keepFiles = keepFiles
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
        if self.keepFiles:
            lp.writeMPS(f"{Path(lp.name).name}-pulp.mps", mip=self.mip)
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
        given = {_OPTIONS.get(name, name): value for name, value in self.optionsDict.items()}
        options = {"time_limit": self.timeLimit, "log": bool(self.msg), **given}
        if options.get("threads") == 0:
            options["threads"] = processor_count()
        if options.pop("warmStart", False):
            options |= completed(problem, [v.varValue for v in variables], options["time_limit"])
        if not (path := options.pop("logPath", None)):
            return solve(problem, **options)
        with Path(path).open("w", encoding="utf-8") as file, redirect_stdout(file):
            return solve(problem, **{**options, "log": True})


# PuLP has no way to register a solver but this list, which getSolver and listSolvers read.
pulp.apis._all_solvers.append(FastILP)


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
        integrality=[variable.cat == pulp.LpInteger for variable in variables],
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
