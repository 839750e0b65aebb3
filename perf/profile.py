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

import fastilp
from fastilp._native import cache
from fastilp._native.compiler.objects import object_code, optimised
from fastilp._native.compiler.pipeline import Library
from fastilp._native.loader import link, linker
from fastilp._solving.warmup import all_kernels
from perf.problems import generated

# Too small to be told apart from their callers.
SMALL = (
    "vectors",
    "packs",
    "state",
    "fractionality",
    "swap_labels",
    "blocking_bound",
    "_margin",
    "_size_reduce",
)


def is_apart(symbol: str) -> bool:
    """Whether a function inside a kernel's object deserves its own line."""
    names = set(kernel_name(symbol).split("."))
    return symbol.startswith("_ZN7fastilp") and names.isdisjoint(SMALL)


def keep_kernels_apart() -> None:
    """Mark each internal kernel as never to be inlined. Call before anything is compiled."""
    add = Library.add_ir_module

    def add_apart(library, module):
        for function in module.functions:
            if function.blocks and is_apart(function.name):
                function.attributes.discard("alwaysinline")
                function.attributes.add("noinline")
        add(library, module)

    Library.add_ir_module = add_apart


def kernel_name(symbol: str) -> str:
    """Turn _ZN7fastilp5dense5pivot5pivotB2v1... into pivot.pivot."""
    parts, rest = [], symbol.removeprefix("_ZN")
    while digits := rest[: len(rest) - len(rest.lstrip("0123456789"))]:
        parts.append(rest[len(digits) : len(digits) + int(digits)])
        rest = rest[len(digits) + int(digits) :]
    return ".".join(parts[-2:]) or ".".join(symbol.split(".")[-2:])


def compile_with_symbols(inlined: bool) -> Path:
    """Compile the dense engine into the cache, and tell perf where each of its functions is."""
    kernels = [k for k in all_kernels() if "_engines.dense" in k.symbol]
    folder, names = os.environ["FASTILP_CACHE_DIR"], set()
    for kernel in kernels:
        module = optimised(kernel) if inlined else optimised(kernel, is_apart)
        for function in module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                if function.name != kernel.symbol:  # another object may hold a copy
                    function.name += f".{len(names)}"
                names.add(function.name)
        cache.write(kernel, object_code(kernel, module), folder)
    link(kernels)
    found = sorted((linker().get_function_address(name), name) for name in names)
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
        os.environ["FASTILP_CACHE_DIR"], cache.BUILT = folder, f"{folder}/none"
        if not args.inlined:
            keep_kernels_apart()
        symbols = compile_with_symbols(args.inlined)
        problems = generated(args.size, 20_000 // args.size)
        fastilp.intopt(*problems[0])
        samples = f"{folder}/perf.data"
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
