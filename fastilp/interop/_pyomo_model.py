"""Read a Pyomo model as it stands into a Problem, and a Result back into its components."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core import Block, Constraint, Objective, SOSConstraint, Suffix, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from fastilp._base.matrix import SparseMatrix
from fastilp._base.types import Floats
from fastilp._problem import SOS, Problem
from fastilp._result import Result, Status

_UNDERSTOOD = {Block, Constraint, Objective, SOSConstraint, Suffix}


class Translation:
    """The active parts of a model. Parameters and fixed variables count as their values."""

    def __init__(self, model: Any, with_names: bool) -> None:
        _require_understood(model)
        self.model = model
        self.column = ComponentMap()  # of each variable that is used
        self.constraints = list(model.component_data_objects(Constraint, active=True))
        self.objectives = list(model.component_data_objects(Objective, active=True))
        if len(self.objectives) > 1:
            raise ValueError("the model has multiple active objectives: deactivate all but one")
        self.problem = self._problem()
        if with_names:
            self.problem = self.problem.replace(
                variable_names=[variable.name for variable in self.column],
                row_names=[constraint.name for constraint in self.constraints],
            )

    def _problem(self) -> Problem:
        A, row_lower, row_upper = self._rows()
        goal = self.objectives[0] if self.objectives else None
        columns, costs, offset = ([], [], 0.0) if goal is None else self._terms(goal.expr, goal)
        sets = [self._set(s) for s in self.model.component_data_objects(SOSConstraint, active=True)]
        lower, upper, integrality = np.array([_domain(v) for v in self.column]).reshape(-1, 3).T
        return Problem(
            np.bincount(np.array(columns, int), costs, len(lower)),
            SparseMatrix.from_entries(*A, (len(row_lower), len(lower))),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            integrality=integrality,
            maximize=goal is not None and goal.sense == maximize,
            offset=offset,
            sos=sets,
        )

    def _rows(self) -> tuple[tuple[list[int], list[int], list[float]], list[float], list[float]]:
        rows, columns, values, row_lower, row_upper = [], [], [], [], []
        for i, constraint in enumerate(self.constraints):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            used, coefficients, constant = self._terms(body, constraint)
            rows += [i] * len(used)
            columns += used
            values += coefficients
            row_lower.append(-inf if lower is None else lower - constant)
            row_upper.append(inf if upper is None else upper - constant)
        return (rows, columns, values), row_lower, row_upper

    def _terms(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise util.IncompatibleModelError(f"{owner.name} is not linear, as fastilp requires")
        return self._columns(terms.linear_vars), list(terms.linear_coefs), float(terms.constant)

    def _columns(self, variables: Iterable[Any]) -> list[int]:
        return [self.column.setdefault(variable, len(self.column)) for variable in variables]

    def _set(self, members: Any) -> SOS:
        if members.level not in (1, 2):
            raise util.IncompatibleModelError(f"{members.name} must be an SOS of level 1 or 2")
        weights = [weight for _, weight in members.get_items()]
        return SOS(members.level, self._columns(members.get_variables()), weights)


def _require_understood(model: Any) -> None:
    if not model.is_constructed():
        raise ValueError("the model is abstract: solve model.create_instance(...) instead")
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        if issubclass(kind, ActiveComponent):
            raise util.IncompatibleModelError(
                f"fastilp cannot take an active {kind.__name__}: transform the model first"
            )


def _domain(variable: Any) -> tuple[float, float, bool]:
    if variable.fixed:  # a member of a set
        return variable.value, variable.value, False
    if not (variable.is_continuous() or variable.is_integer()):
        raise util.IncompatibleModelError(f"{variable.name} must be real, integer or binary")
    lower, upper = variable.bounds
    return -inf if lower is None else lower, inf if upper is None else upper, variable.is_integer()


class Loader(SolutionLoader):
    """Pyomo's view of one Result."""

    def __init__(self, translation: Translation, result: Result) -> None:
        self._pyomo_model, self._translation, self._result = translation.model, translation, result
        # The point of an unbounded problem is feasible, but Pyomo's users would take it as solved.
        self._x = None if result.status is Status.UNBOUNDED else result.x

    def get_number_of_solutions(self) -> int:
        return int(self._x is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if self._x is None:
            raise util.NoSolutionError()
        return self._by_variable(self._x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        if self._result.reduced_costs is None:
            raise util.NoReducedCostsError()
        return self._by_variable(self._result.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        if self._result.duals is None:
            raise util.NoDualsError()
        duals = dict(zip(self._translation.constraints, self._result.duals.tolist(), strict=True))
        return duals if cons_to_load is None else {row: duals[row] for row in cons_to_load}

    def load_import_suffixes(self) -> None:
        """Fill ``dual`` and ``rc``. They are only cleared if there are no duals, as for a MIP."""
        if self._result.duals is None:
            self._collect_and_clear_import_suffixes()
        else:
            super().load_import_suffixes()

    def _by_variable(self, values: Floats, chosen: Iterable[Any] | None) -> Any:
        column, numbers = self._translation.column, values.tolist()
        variables = column if chosen is None else (v for v in chosen if v in column)
        return ComponentMap((variable, numbers[column[variable]]) for variable in variables)
