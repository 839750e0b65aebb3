"""Compare two pyperf runs or git revisions: times, their significance, nodes and pivots.

    python -m perf.compare before after        # runs from perf.record, by name or file
    python -m perf.compare HEAD .              # a revision against the working tree

It exits with 1 if an answer has changed.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import pyperf
from scipy.stats import ttest_ind

from perf.suite import print_header, print_row

ROOT = Path(__file__).parent.parent
SIGNIFICANCE = 0.05


def load(source: str, record_options: list[str]) -> pyperf.BenchmarkSuite:
    """Open a stored run, or record one of the working tree (".") or of a revision."""
    for path in (Path(source), ROOT / "perf" / "runs" / f"{source}.json"):
        if path.is_file():
            try:
                return pyperf.BenchmarkSuite.load(str(path))
            except (ValueError, KeyError, AttributeError, OSError) as error:
                raise ValueError(f"{path} is not a pyperf run: {error}") from error
    with tempfile.TemporaryDirectory() as folder:
        tree = ROOT if source == "." else check_out(source, Path(folder) / "tree")
        print(f"Recording {source} ...", file=sys.stderr, flush=True)
        output = f"{folder}/run.json"
        command = [sys.executable, "-m", "perf.record", "--quiet", "-o", output, *record_options]
        environment = {**os.environ, "PYTHONPATH": str(tree)}  # not the installed fastilp
        if subprocess.run(command, cwd=tree, env=environment, stdout=sys.stderr).returncode:
            raise ValueError(f"perf.record failed on {source}")
        return pyperf.BenchmarkSuite.load(output)


def check_out(revision: str, tree: Path) -> Path:
    """Copy a revision to a new folder, and leave the repository as it is."""
    command = ["git", "rev-parse", "--verify", "-q", "--end-of-options", f"{revision}^{{commit}}"]
    commit = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    if not commit:
        raise ValueError(f"{revision!r} is not a file, a recorded run or a git revision")
    subprocess.run(["git", "clone", "-q", "--shared", "--no-checkout", ROOT, tree], check=True)
    subprocess.run(["git", "checkout", "-q", "--detach", commit], cwd=tree, check=True)
    return tree


def change(old: pyperf.Benchmark, new: pyperf.Benchmark) -> str:
    """Welch's t-test on the processes' means, since values from one process are not independent."""
    samples = [
        [statistics.fmean(run.values) for run in benchmark.get_runs() if run.values]
        for benchmark in (old, new)
    ]
    ratio = old.mean() / new.mean()
    text = f"{ratio:.2f}x faster" if ratio >= 1 else f"{1 / ratio:.2f}x slower"
    if min(map(len, samples)) < 2:
        return f"{text} (too few runs to judge)"
    p = ttest_ind(*samples, equal_var=False).pvalue
    return f"{text} (p = {p:.2g})" if p < SIGNIFICANCE else f"not significant ({text})"


def counts(old: dict, new: dict, key: str) -> str:
    if key not in old or key not in new:
        return ""
    return f"{old[key]:,.1f}" + ("" if old[key] == new[key] else f" -> {new[key]:,.1f}")


def print_comparison(old_run: pyperf.BenchmarkSuite, new_run: pyperf.BenchmarkSuite) -> bool:
    """Print the table, and return whether both runs got the same answers."""
    old_names, new_names = old_run.get_benchmark_names(), new_run.get_benchmark_names()
    changed = []
    print_header("Benchmark", "Old", "New", "Change", "Nodes", "Pivots")
    for name in filter(new_names.__contains__, old_names):
        old, new = old_run.get_benchmark(name), new_run.get_benchmark(name)
        times = [benchmark.format_value(benchmark.mean()) for benchmark in (old, new)]
        facts = old.get_metadata(), new.get_metadata()
        print_row(name, *times, change(old, new), counts(*facts, "nodes"), counts(*facts, "pivots"))
        sums = [metadata.get("objective_sum") for metadata in facts]
        if None not in sums and not math.isclose(*sums, rel_tol=1e-9):
            changed.append(name)
    if alone := sorted(set(old_names) ^ set(new_names)):
        print(f"\nIn one run only: {', '.join(alone)}")
    if changed:
        print(f"\nTHE ANSWERS DIFFER in {', '.join(changed)}: one of the two is wrong.")
    return not changed


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m perf.compare",
        description=__doc__,
        epilog="Other options, such as --only and --fast, go to perf.record.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("old", help="a run's name or file, a git revision, or . for this tree")
    parser.add_argument("new", nargs="?", default=".", help="likewise (default: .)")
    args, record_options = parser.parse_known_args(arguments)
    try:
        runs = [load(source, record_options) for source in (args.old, args.new)]
    except ValueError as error:
        parser.error(str(error))
    return 0 if print_comparison(*runs) else 1


if __name__ == "__main__":
    sys.exit(main())
