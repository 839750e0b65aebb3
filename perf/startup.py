"""Time whole processes that solve one model, against peers, taking turns.

python -m perf.startup            # with the kernels stored
python -m perf.startup --cold     # also `fastilp warmup` from an empty cache
python -m perf.startup --wheel F  # also the first two solves after installing the wheel F
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import fastilp
from perf.suite import print_header, print_heading, print_row

INTOPT = "import fastilp; fastilp.intopt([[-0.5, 1], [3, 1]], [4, 18], [1, 2])"
SOLVE = "import fastilp; assert fastilp.solve(fastilp.read({!r}), method='sparse').gap < 1e-9"
HIGHS = """import highspy
h = highspy.Highs()
for option in ("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0):
    h.setOptionValue(*option)
h.readModel({!r})
h.run()
assert h.getModelStatus() == highspy.HighsModelStatus.kOptimal"""
PEAK = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def seconds(*arguments: str, python: str = sys.executable, **options: object) -> float:
    started = time.perf_counter()
    subprocess.run([python, *arguments], check=True, stdout=subprocess.DEVNULL, **options)
    return time.perf_counter() - started


def peak_megabytes(script: str) -> str:
    if not Path("/proc/self/status").exists():
        return "-"
    return f"{int(subprocess.check_output([sys.executable, '-c', script + PEAK])) * 1.024e-3:.0f}"


def compare(title: str, ours: str, peer: str, runs: int) -> None:
    pairs = [(seconds("-c", ours), seconds("-c", peer)) for _ in range(runs + 1)][1:]
    a, b = (statistics.median(times) for times in zip(*pairs, strict=True))
    print_row(title, f"{a:.3f}", f"{b:.3f}", f"{a / b:.2f}", *map(peak_megabytes, (ours, peer)))


def time_first_solves(wheel: Path, script: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        cache = {**os.environ, "FASTILP_CACHE_DIR": f"{folder}/cache"}
        where = {"python": f"{folder}/bin/python", "cwd": folder, "env": cache}
        seconds("-m", "pip", "install", "-q", str(wheel.resolve()), **where)
        first, second = seconds("-c", script, **where), seconds("-c", script, **where)
        compiled = len(list(Path(folder, "cache").glob("*.o")))
    print(f"\nAfter installing: {first:.3f} s, then {second:.3f} s; {compiled} kernels compiled.")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m perf.startup",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    egout = Path(os.environ.get("FASTILP_DATA", "."), "miplib3", "egout.mps.gz")
    parser.add_argument("--model", type=Path, default=egout, help="default: MIPLIB 3's egout")
    parser.add_argument("--runs", type=int, default=21)
    parser.add_argument("--cold", action="store_true")
    parser.add_argument("--wheel", type=Path)
    args = parser.parse_args(arguments)
    if not args.model.exists():
        parser.error(f"{args.model} is missing: set FASTILP_DATA, or give --model")
    model = str(args.model.resolve())

    fastilp.warmup()
    print_heading("perf.startup", ("numpy", "llvmlite", "highspy"))
    print_header("Whole process, median", "fastilp, s", "Peer, s", "Ratio", "Peak MB", "Peer's")
    compare("`intopt` on 2 x 2; `import numpy`", INTOPT, "import numpy", args.runs)
    compare(f"{args.model.name}; highspy", SOLVE.format(model), HIGHS.format(model), args.runs)
    if args.wheel:
        time_first_solves(args.wheel, SOLVE.format(model))
    if args.cold:
        with tempfile.TemporaryDirectory() as folder:
            cold = seconds(
                "-m", "fastilp", "warmup", env={**os.environ, "FASTILP_CACHE_DIR": folder}
            )
        print(f"\n`fastilp warmup` from nothing: {cold:.0f} s.")


if __name__ == "__main__":
    main()
