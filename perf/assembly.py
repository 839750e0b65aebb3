"""Read the dense kernels' machine code.

python -m perf.assembly            # count packed and scalar arithmetic, and reference counting
python -m perf.assembly pivot      # print one kernel; "search" is the whole node loop
"""

import argparse
import re
from typing import Any, NamedTuple

from fastilp._engines.dense.tree.search import search
from fastilp._native.compiler.objects import machine, optimised
from perf import kernels
from perf.suite import print_header, print_heading, print_row

KERNELS: dict[str, Any] = {**kernels.LOOPS, "search": search}
_ARITHMETIC = r"^\s+v?(?:fn?m(?:add|sub)\d*|add|sub|mul|div|max|min|round|rndscale|cmp\w*?)"
_PACKED = re.compile(_ARITHMETIC + r"pd\s|^\s+f\w+\s+v\d+\.2d", re.MULTILINE)  # x86, then ARM
_SCALAR = re.compile(_ARITHMETIC + r"sd\s|^\s+f(?!mov)\w+\s+d\d+", re.MULTILINE)


class Counts(NamedTuple):
    packed: int
    scalar: int
    runtime_calls: int  # allocation and reference counting


def assembly_of(name: str) -> str:
    """Compile a kernel afresh, since stored code has no text."""
    module = optimised(KERNELS[name])  # first, as compiling sets LLVM up
    return str(machine().emit_assembly(module))


def count(text: str) -> Counts:
    return Counts(
        len(_PACKED.findall(text)), len(_SCALAR.findall(text)), len(re.findall("NRT_|alloc", text))
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m perf.assembly", description=__doc__)
    parser.add_argument("kernel", nargs="?", choices=KERNELS)
    args = parser.parse_args()
    if args.kernel:
        print(assembly_of(args.kernel))
        return
    print_heading("perf.assembly", ["numba"])
    print_header("Kernel", "Packed instructions", "Scalar", "Reference counts and allocations")
    for name in KERNELS:
        print_row(name, *count(assembly_of(name)))


if __name__ == "__main__":
    main()
