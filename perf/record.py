"""Record a pyperf run of each dense kernel and of whole solves.

    python -m perf.record before          # writes perf/runs/before.json
    python -m perf.record --only pivot intopt_20 -o run.json

pyperf's own options work too, such as --fast and --rigorous.
"""

import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import pyperf

import fastilp
from perf import kernels
from perf.problems import generated

RUNS = Path(__file__).parent / "runs"

# Benchmark: n, the number of problems, and whether they are integer.
SOLVES = {
    "intopt_2": (2, 200, True),
    "intopt_5": (5, 200, True),
    "intopt_10": (10, 200, True),
    "intopt_20": (20, 200, True),
    "intopt_30": (30, 10, True),
    "simplex_20": (20, 200, False),
    "solve_2": (2, 200, True),  # building a Problem and calling solve
}
problems_of = cache(generated)


def time_kernel(name: str, loops: int) -> float:
    memory, repeat = kernels.solved_root(), kernels.LOOPS[name]
    repeat(memory, 2)
    started = time.perf_counter()
    repeat(memory, loops)
    return time.perf_counter() - started


def build_and_solve(a, b, c) -> fastilp.Result:
    return fastilp.solve(fastilp.Problem(c, a, row_upper=b, integrality=1, maximize=True))


def time_solves(name: str, loops: int) -> float:
    n, count, integer = SOLVES[name]
    function: Callable = fastilp.intopt if integer else fastilp.simplex
    function = build_and_solve if name.startswith("solve") else function
    problems = problems_of(n, count)
    function(*problems[0])
    started = time.perf_counter()
    for _ in range(loops):
        for a, b, c in problems:
            function(a, b, c)
    return time.perf_counter() - started


def counts(name: str) -> dict[str, float]:
    """Return a benchmark's mean nodes and pivots, and a sum of optima that must never change."""
    n, count, integer = SOLVES[name]
    results = [fastilp.solve(arrays.problem(integer)) for arrays in problems_of(n, count)]
    return {
        "nodes": sum(result.nodes for result in results) / count,
        "pivots": sum(result.iterations for result in results) / count,
        "objective_sum": sum(result.objective or 0.0 for result in results),
    }


def print_pivot_rate(pivot: pyperf.Benchmark, peak: pyperf.Benchmark) -> None:
    rate = kernels.PIVOT_MULTIPLY_ADDS / pivot.mean()
    most = kernels.PEAK_MULTIPLY_ADDS / peak.mean()
    print(f"The pivot does {rate / 1e9:.1f} billion multiply-adds a second: ", end="")
    print(f"{rate / most:.0%} of the measured peak of {most / 1e9:.1f} billion.")


def main() -> None:
    runner = pyperf.Runner(
        processes=6,
        values=4,
        min_time=0.05,
        program_args=("-m", "perf.record"),
        add_cmdline_args=lambda command, args: command.extend(["--only", *args.only]),
    )
    names, parser = [*kernels.LOOPS, *SOLVES], runner.argparser
    parser.prog, parser.description = "python -m perf.record", __doc__.splitlines()[0]
    parser.add_argument("name", nargs="?", help="write the run to perf/runs/NAME.json")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="BENCHMARK")
    args = runner.parse_args()
    args.copy_env = True  # Numba's settings must reach the worker processes
    if args.name and not args.output:
        RUNS.mkdir(exist_ok=True)
        args.output = str(RUNS / f"{args.name}.json")
        if Path(args.output).exists():
            parser.error(f"{args.output} exists: choose another name, or delete it")

    if not args.worker:
        fastilp.intopt([[1]], [1], [1])  # compile here, where it is announced

    done = {}
    for task, name in enumerate(dict.fromkeys(args.only)):
        if name in SOLVES:
            metadata = counts(name) if args.worker_task == task else {}
            timer, count = partial(time_solves, name), SOLVES[name][1]
            done[name] = runner.bench_time_func(name, timer, inner_loops=count, metadata=metadata)
        else:
            done[name] = runner.bench_time_func(name, partial(time_kernel, name))
    if not args.worker and {"pivot", "peak"} <= done.keys():
        print_pivot_rate(done["pivot"], done["peak"])


if __name__ == "__main__":
    main()
