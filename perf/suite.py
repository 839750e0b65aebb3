"""What the benchmarks on public model sets share: the models, HiGHS, the means and the report."""

import argparse
import csv
import math
import multiprocessing
import os
import platform
import resource
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import fastilp

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Model:
    """A line of a folder's expected.csv. ``highs_seconds`` is None if HiGHS took over 30 s."""

    name: str
    path: Path
    status: str
    objective: float | None
    highs_seconds: float | None

    def read(self) -> fastilp.Problem:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fastilp.FormatWarning)
            return fastilp.read(self.path)


@dataclass(frozen=True)
class Run:
    """One solver's answer, and the time it took without reading or loading the model."""

    status: str
    objective: float | None
    seconds: float
    iterations: int = 0
    nodes: int = 0
    bound: float | None = None
    method: str = ""

    def verdict(self, model: Model) -> str:
        """Return "right", "wrong", or the status of a run that claims no answer."""
        if self.status not in ("optimal", "infeasible", "unbounded"):
            return self.status
        if self.status == model.status == "optimal":
            error = abs(self.objective - model.objective)
            return "right" if error <= TOLERANCE * max(1.0, abs(model.objective)) else "wrong"
        return "right" if self.status == model.status else "wrong"


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    """Add --data, which FASTILP_DATA can stand in for."""
    folder = os.environ.get("FASTILP_DATA")
    text = "the folder of public test problems (default: $FASTILP_DATA)"
    parser.add_argument("--data", type=Path, default=folder, required=not folder, help=text)


def models(folder: Path) -> list[Model]:
    """Read a folder's expected.csv. Without a highs_seconds column, every model counts as easy."""
    with open(folder / "expected.csv", newline="") as file:
        return [
            Model(
                Path(row["file"]).name.removesuffix(".gz").rpartition(".")[0],
                folder / row["file"],
                row["status"],
                float(row["objective"]) if row["objective"] else None,
                float(seconds) if (seconds := row.get("highs_seconds", "0")) else None,
            )
            for row in csv.DictReader(file)
        ]


def run_fastilp(problem: fastilp.Problem, clock: Any = time.perf_counter, **options: Any) -> Run:
    """Time one call of ``fastilp.solve``. Compile the kernels first."""
    started = clock()
    result = fastilp.solve(problem, **options)
    seconds = clock() - started
    counts = result.iterations, result.nodes
    return Run(str(result.status), result.objective, seconds, *counts, result.bound, result.method)


def load_highs(problem: fastilp.Problem, **options: Any) -> Any:
    """Return a quiet ``highspy.Highs`` that holds the problem, with one thread and gap 0."""
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    highs.passModel(_highs_model(problem))
    return highs


def run_highs(
    problem: fastilp.Problem,
    clock: Any = time.perf_counter,
    on_solution: Any = None,
    **options: Any,
) -> Run:
    """Time HiGHS on one thread with gap 0. ``options`` are its own, such as time_limit.

    ``on_solution`` is called with the objective of each better integer solution.
    """
    import highspy

    highs = load_highs(problem, **options)
    if on_solution is not None:
        tell = highs.cbMipImprovingSolution.subscribe
        tell(lambda event: on_solution(event.data_out.objective_function_value))
    started = clock()
    highs.run()
    seconds = clock() - started
    info = highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    status = status.removesuffix(" reached").replace(" ", "_")
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    objective = info.objective_function_value if feasible or status == "optimal" else None
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.crossover_iteration_count
    iterations = sum(max(count, 0) for count in counts)
    bound = None if problem.is_lp else info.mip_dual_bound
    return Run(status, objective, seconds, iterations, max(info.mip_node_count, 0), bound)


def _highs_model(problem: fastilp.Problem) -> Any:
    import highspy
    from scipy.sparse import csc_array

    if problem.sos:
        raise ValueError("HiGHS has no special ordered sets")
    lp, matrix = highspy.HighsLp(), csc_array(problem.A)
    lp.num_row_, lp.num_col_ = problem.shape
    lp.col_cost_, lp.offset_ = np.array(problem.c), problem.offset
    lp.col_lower_, lp.col_upper_ = problem.lower, problem.upper
    lp.row_lower_, lp.row_upper_ = problem.row_lower, problem.row_upper
    lp.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if not problem.is_lp:
        lp.integrality_ = [highspy.HighsVarType(kind) for kind in problem.integrality.tolist()]
    return lp


def run_gurobi(
    problem: fastilp.Problem, clock: Any = time.perf_counter, time_limit: float = math.inf
) -> Run:
    """Time Gurobi on one thread with gap 0. Its free licence takes 2,000 rows and columns."""
    from grader.peers import Gurobi

    model = Gurobi(problem)._model
    model.Params.TimeLimit = time_limit
    started = clock()
    model.optimize()
    seconds = clock() - started
    status = {2: "optimal", 3: "infeasible", 5: "unbounded", 9: "time_limit"}.get(model.Status)
    objective = model.ObjVal if model.SolCount else None
    counts = int(model.IterCount), int(model.NodeCount)
    return Run(status or f"status {model.Status}", objective, seconds, *counts, model.ObjBound)


def _measured(run: Any, problem: fastilp.Problem, limit: float) -> tuple[Run, float]:
    return run(problem, time_limit=limit), peak_megabytes()


def isolated(run: Any, problem: fastilp.Problem, limit: float) -> tuple[Run, float]:
    """Run in a forked process, which has the kernels loaded. Also return its peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_measured, run, problem, limit).result()


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    """Return the geometric mean of value + shift, minus the shift."""
    return math.exp(sum(math.log(value + shift) for value in values) / len(values)) - shift


def hardware() -> str:
    """Describe the processor."""
    name, info = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            name = line.partition(":")[2].strip()
    return f"{name}, {os.cpu_count()} cores"


def print_heading(module: str, packages: Iterable[str] = ("numba", "highspy")) -> None:
    """Print the command, the hardware and the versions that a table belongs to."""
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"Command: `{' '.join(['python', '-m', module, *sys.argv[1:]])}`")
    print(f"Hardware: {hardware()}; Python {platform.python_version()}, {versions}\n", flush=True)


def print_header(*titles: str) -> None:
    """Begin a Markdown table."""
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table, at once, so that a long run shows its progress."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
