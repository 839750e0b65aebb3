"""The time and memory that reading a file takes, against HiGHS.

python -m perf.reading                    # generated files of a million nonzeros
python -m perf.reading --millions 1 10    # and of ten million
python -m perf.reading FILE...            # your own files
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fastilp
from fastilp._base.matrix import SparseMatrix
from perf.suite import print_header, print_heading, print_row

# Nonzeros for each row and for each column. Rows and columns cost time of their own.
SHAPES = {"square": (20, 20), "tall": (4, 16), "wide": (16, 4)}

# A fresh process for each reading, so that its peak memory (Linux's figure) belongs to that file.
CHILD = """
import re, sys, time, numpy
if sys.argv[1] == "fastilp":
    from fastilp import read
else:
    import highspy
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    def read(path):
        if highs.readModel(path) == highspy.HighsStatus.kError:
            sys.exit(f"HiGHS cannot read {path}")
def megabytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
before, started = megabytes("VmRSS"), time.process_time()
read(sys.argv[2])
print(time.process_time() - started, megabytes("VmHWM") - before)
"""


def generate(nonzeros: int, shape: str) -> fastilp.Problem:
    """A random integer program with bounds, and with names such as a modeller gives."""
    rng, (per_row, per_column) = np.random.default_rng(0), SHAPES[shape]
    m, n = nonzeros // per_row, nonzeros // per_column
    stride = n // per_row
    columns = rng.integers(0, stride, (m, per_row)) + stride * np.arange(per_row)
    values = rng.integers(1, 1000, m * per_row) / 8
    return fastilp.Problem(
        rng.integers(1, 100, n),
        SparseMatrix(values, columns.ravel(), per_row * np.arange(m + 1), (m, n)),
        row_upper=rng.integers(1, 100, m),
        upper=rng.integers(1, 9, n),
        integrality=1,
        maximize=True,
        variable_names=[f"ship({j // 500},{j % 500})" for j in range(n)],
        row_names=[f"limit_{i}" for i in range(m)],
    )


def generated(millions: list[float], folder: Path) -> Iterator[Path]:
    for size in millions:
        for shape in SHAPES:
            for suffix in ("mps", "lp"):
                if not (path := folder / f"{shape}-{size:g}M.{suffix}").exists():
                    fastilp.write(generate(round(size * 1e6), shape), path)
                yield path


def measure(reader: str, path: Path) -> list[float]:
    output = subprocess.check_output([sys.executable, "-c", CHILD, reader, path])
    return [float(word) for word in output.split()]


def compare(path: Path, repeats: int) -> None:
    """The two take turns, so that a busy spell slows both. The least of each figure counts."""
    runs = [[measure(reader, path) for reader in ("fastilp", "highs")] for _ in range(repeats)]
    (seconds, peak), (their_seconds, their_peak) = np.min(runs, axis=0)
    times = f"{seconds:.2f}", f"{their_seconds:.2f}", f"{seconds / their_seconds:.2f}"
    print_row(path.name, *times, f"{peak:.0f}", f"{their_peak:.0f}", f"{peak / their_peak:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--millions", type=float, nargs="+", default=[1], help="of nonzeros")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="reuse the generated files")
    args = parser.parse_args()
    print_heading("perf.reading", ("numpy", "highspy"))
    print_header("File", "fastilp (s)", "HiGHS (s)", "Ratio", "fastilp (MB)", "HiGHS (MB)", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for path in args.files or generated(args.millions, args.keep or Path(folder)):
            compare(path, args.repeats)


if __name__ == "__main__":
    main()
