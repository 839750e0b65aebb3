"""A solver for Pyomo. Import this, and ``SolverFactory("fastilp")`` finds it.

See docs/guides/libraries/pyomo.md.
"""

import io
from contextlib import ExitStack, nullcontext, redirect_stdout
from datetime import UTC, datetime
from importlib import import_module
from math import isfinite
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from fastilp._errors import import_extra
from fastilp._result import Result, Status
from fastilp._solving.solve import solve
from fastilp.interop._start import completed

if not TYPE_CHECKING:
    import_extra("pyomo.environ", "pyomo")

from pyomo.common.config import ConfigValue
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.staleflag import StaleFlagManager

from fastilp.interop._pyomo_model import Loader, Translation

__all__ = ["FastILP"]

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.NODE_LIMIT: TerminationCondition.iterationLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.NUMERICAL_ERROR: TerminationCondition.error,
}


class FastILP(SolverBase):
    """Solves a Pyomo model in this process, through the interface of ``pyomo.contrib.solver``.

    Args:
        **config: Pyomo's usual settings, such as ``time_limit``, ``rel_gap`` and ``tee``;
            ``warmstart``; and ``solver_options``, a dict of options for ``fastilp.solve``.

    Example:
        >>> import pyomo.environ as pyo
        >>> import fastilp.interop.pyomo
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var(within=pyo.Integers, bounds=(0, 3.5))
        >>> model.goal = pyo.Objective(expr=model.x, sense=pyo.maximize)
        >>> results = pyo.SolverFactory("fastilp").solve(model)
        >>> model.x.value
        3.0
    """

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare("warmstart", ConfigValue(False, bool, "Start from the variables' values."))

    def available(self) -> Availability:
        """Say that the solver is ready, as it always is."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """Return fastilp's version."""
        return tuple(map(int, import_module("fastilp").__version__.split(".")[:3]))

    def solve(self, model: Any, **settings: Any) -> Results:
        """Solve the model as it stands, and return Pyomo's Results. The settings last one solve."""
        began, started = datetime.now(UTC), perf_counter()
        config = self.config(value=settings, preserve_implicit=True)
        StaleFlagManager.mark_all_as_stale()
        translation, log = Translation(model, config.symbolic_solver_labels), io.StringIO()
        with ExitStack() as stack:
            if config.tee:
                streams = stack.enter_context(TeeStream(log, *config.tee))
                stack.enter_context(redirect_stdout(streams.STDOUT))
            result = solve(translation.problem, **_options(config, translation))
        results = _results(translation, result)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log.getvalue()
        results.timing_info.start_timestamp = began
        results.timing_info.wall_time = perf_counter() - started
        results.timing_info.timer = config.timer or HierarchicalTimer()
        if result.status is not Status.OPTIMAL and config.raise_exception_on_nonoptimal_result:
            raise NoOptimalSolutionError()
        if config.load_solutions:
            self._load(results.solution_loader)
        return results

    def _load(self, loader: Loader) -> None:
        if not loader.get_number_of_solutions():
            raise NoFeasibleSolutionError()
        loader.load_solution()


class _Classic(LegacySolverWrapper, FastILP):
    """What ``pyomo.environ.SolverFactory`` makes. It behaves as the classic solvers there do."""

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, *, warmstart: bool | None = None, **settings: Any) -> Any:
        twin = _Classic()  # Pyomo's wrapper would keep one call's settings for all later calls
        twin.config = {k: v for k, v in self.config.items() if k in twin.config}
        if warmstart is not None:
            twin.config.warmstart = warmstart
        settings.pop("suffixes", None)  # whichever the model declares are filled
        logfile = settings.pop("logfile", None)
        with Path(logfile).open("w", encoding="utf-8") if logfile else nullcontext() as file:
            twin.config.tee = settings.pop("tee", twin.config.tee)
            settings["tee"] = [*twin.config.tee, *([file] if file else [])]
            return LegacySolverWrapper.solve(twin, model, **settings)

    def _load(self, loader: Loader) -> None:
        if loader.get_number_of_solutions():  # otherwise the termination condition says why not
            loader.load_solution()

    def _solution_handler(self, load: bool, model: Any, results: Any, *classic: Any) -> Any:
        loader = results.solution_loader
        if loader.get_number_of_solutions():  # Pyomo's wrapper asks for duals even of a MIP
            results.incumbent_objective = results.extra_info.result.objective
            if results.extra_info.result.duals is None:
                loader.get_duals = loader.get_reduced_costs = dict
        return super()._solution_handler(load, model, results, *classic)


def _options(config: Any, translation: Translation) -> dict[str, Any]:
    options = {
        "time_limit": config.time_limit,
        "gap": config.rel_gap,
        "absolute_gap": config.abs_gap,
        "threads": config.threads or None,
        "log": bool(config.tee),
        **config.solver_options.value(),
    }
    if config.warmstart:
        values = [variable.value for variable in translation.column]
        options |= completed(translation.problem, values, options["time_limit"])
    return options


def _results(translation: Translation, result: Result) -> Results:
    results = Results()
    results.solution_loader = Loader(translation, result)
    results.termination_condition = _CONDITIONS[result.status]
    if results.solution_loader.get_number_of_solutions():
        optimal = result.status is Status.OPTIMAL
        results.solution_status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
        results.incumbent_objective = result.objective if translation.objectives else None
    if translation.objectives and isfinite(result.bound):
        results.objective_bound = result.bound
    results.extra_info.result, results.extra_info.problem = result, translation.problem
    return results


SolverFactory.register("fastilp", doc="fastilp, in this process")(FastILP, _Classic)
