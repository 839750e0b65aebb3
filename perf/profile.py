"""Show where the dense engine's time goes, kernel by kernel, with Linux's ``perf``.

    python -m perf.profile [--size 20] [--inlined]

The kernels are compiled afresh, as separate functions so that each gets its own line. That adds
the cost of a call to each; --inlined profiles the code as it ships.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Too small to be told apart from their callers.
ALWAYS_INLINED = ("fastilp.dense.vectors", "fastilp.dense.state")
ALSO_INLINED = ("fractionality", "swap_labels", "blocking_bound", "_margin", "_size_reduce")


def keep_kernels_apart() -> None:
    """Mark each internal kernel as never to be inlined. Call before anything is compiled."""
    from fastilp._linking import _LinkOnlyLibrary

    add = _LinkOnlyLibrary.add_ir_module
    small = [module.rpartition(".")[2] for module in ALWAYS_INLINED] + list(ALSO_INLINED)

    def add_apart(library, module):
        for function in module.functions:
            name = function.name
            if function.blocks and not any(f"{len(part)}{part}" in name for part in small):
                function.attributes.discard("alwaysinline")
                function.attributes.add("noinline")
        add(library, module)

    _LinkOnlyLibrary.add_ir_module = add_apart


def kernel_name(symbol: str) -> str:
    """Turn _ZN7fastilp5dense5pivot5pivotB2v1... into pivot.pivot."""
    parts, rest = [], symbol.removeprefix("_ZN")
    while digits := rest[: len(rest) - len(rest.lstrip("0123456789"))]:
        parts.append(rest[len(digits) : len(digits) + int(digits)])
        rest = rest[len(digits) + int(digits) :]
    return ".".join(parts[-2:]) or symbol


def write_symbol_map(kernel) -> Path:
    """Tell perf the names of the functions inside a compiled kernel."""
    library = kernel.overloads[kernel.signatures[0]].library
    names = [function.name for function in library.get_defined_functions()]
    found = sorted((library.get_pointer_to_function(name), name) for name in names)
    ends = [address for address, _ in found[1:]] + [found[-1][0] + 4096]
    path = Path(f"/tmp/perf-{os.getpid()}.map")  # the one place where perf looks
    with path.open("w") as file:
        for (address, name), end in zip(found, ends, strict=True):
            print(f"{address:x} {min(end - address, 1 << 17):x} {kernel_name(name)}", file=file)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m perf.profile", description=__doc__)
    parser.add_argument("--size", type=int, default=20, help="n of the course-like problems")
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--inlined", action="store_true")
    args = parser.parse_args()
    if not shutil.which("perf"):
        sys.exit("perf is not installed (on Debian: apt-get install linux-perf)")

    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # a cached kernel has no symbol table
        if not args.inlined:
            keep_kernels_apart()
        import fastilp
        from fastilp._engines.dense.tree.advance import advance
        from perf.problems import generated

        problems = generated(args.size, 20_000 // args.size)
        fastilp.intopt(*problems[0])
        symbols, samples = write_symbol_map(advance), f"{folder}/perf.data"
        recorder = subprocess.Popen(["perf", "record", "-q", "-o", samples, "-p", str(os.getpid())])
        end = time.perf_counter() + args.seconds
        while time.perf_counter() < end:
            for problem in problems:
                fastilp.intopt(*problem)
        recorder.send_signal(signal.SIGINT)
        recorder.wait()
        report = ["report", "-i", samples, "--stdio", "-q", "--sort=symbol", "--percent-limit=0.4"]
        subprocess.run(["perf", *report], check=True)
        symbols.unlink()


if __name__ == "__main__":
    main()
