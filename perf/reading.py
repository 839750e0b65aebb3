"""How quickly files are read: against HiGHS, and as they grow.

python -m perf.reading                    # the public files, from FASTILP_DATA
python -m perf.reading --scaling 1 10     # generated files, in millions of nonzeros
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

import fastilp
from perf.suite import print_header, print_heading, print_row

FORMATS = ("course", "mps", "cplex-lp", "lpsolve-lp")
PER_ROW = 20

# A fresh process for each file, so that its peak memory (Linux's figure) belongs to that file.
CHILD = """
import re, sys, time, scipy.sparse
from fastilp import read
def megabytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
before, started = megabytes("VmRSS"), time.process_time()
read(sys.argv[1])
print(time.process_time() - started, megabytes("VmHWM") - before)
"""


def best_time(action: Callable[[], object]) -> float:
    return min(timeit.repeat(action, "gc.enable()", number=1, repeat=3))


def read_with_highs(path: Path) -> None:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")


def compare(data: Path) -> None:
    largest = max((data / "miplib3").glob("*.mps*"), key=lambda path: path.stat().st_size)
    print_header("File", "Nonzeros", "fastilp (s)", "HiGHS (s)", "Ratio")
    for path, peer in ((largest, True), (data / "zju" / "case1.lp", False)):
        ours = best_time(partial(fastilp.read, path))
        theirs = best_time(partial(read_with_highs, path)) if peer else None
        cells = (f"{theirs:.2f}", f"{ours / theirs:.1f}") if theirs else ("-", "-")
        print_row(path.name, f"{fastilp.read(path).A.nnz:,}", f"{ours:.2f}", *cells)


def generate(nonzeros: int, dense: bool) -> fastilp.Problem:
    """A square problem with the course's shape, dense or with PER_ROW entries in each row."""
    rng = np.random.default_rng(0)
    n = math.isqrt(nonzeros) if dense else nonzeros // PER_ROW
    if dense:
        A = rng.integers(1, 1000, (n, n)) / 8
    else:
        stride = n // PER_ROW
        columns = rng.integers(0, stride, (n, PER_ROW)) + stride * np.arange(PER_ROW)
        starts = PER_ROW * np.arange(n + 1)
        A = csr_array((rng.integers(1, 1000, n * PER_ROW) / 8, columns.ravel(), starts), (n, n))
    c, b = rng.integers(1, 100, (2, n))
    return fastilp.Problem(c, A, row_upper=b, integrality=1, maximize=True)


def scale(millions: list[float], formats: list[str], folder: Path) -> None:
    print_header("Format", "Nonzeros", "File (MB)", "CPU time (s)", "Peak memory (MB)")
    for format in formats:
        for size in millions:
            path, nonzeros = folder / f"{format}-{size:g}", round(size * 1e6)
            if not path.exists():
                fastilp.write(generate(nonzeros, dense=format == "course"), path, format=format)
            output = subprocess.check_output([sys.executable, "-c", CHILD, path])
            seconds, peak = map(float, output.split())
            megabytes = path.stat().st_size / 1e6
            print_row(format, f"{nonzeros:,}", f"{megabytes:.0f}", f"{seconds:.2f}", f"{peak:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--scaling", type=float, nargs="+", metavar="MILLIONS")
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="reuse the generated files")
    args = parser.parse_args()
    if not args.scaling and not os.environ.get("FASTILP_DATA"):
        parser.error("set FASTILP_DATA to the folder of public test problems")
    print_heading("perf.reading", ("numpy", "highspy"))
    if args.scaling:
        with tempfile.TemporaryDirectory() as folder:
            scale(args.scaling, args.formats, args.keep or Path(folder))
    else:
        compare(Path(os.environ["FASTILP_DATA"]))


if __name__ == "__main__":
    main()
