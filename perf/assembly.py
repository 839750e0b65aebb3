"""Read the dense kernels' machine code.

python -m perf.assembly            # count packed and scalar arithmetic, and reference counting
python -m perf.assembly pivot      # print one kernel; "run" is the whole engine, inlined
"""

import argparse
import re
from typing import Any, NamedTuple

from fastilp._engines.dense.kernels import entry_kernel
from fastilp._engines.dense.tree.advance import advance
from perf import kernels
from perf.suite import print_header, print_heading, print_row

KERNELS = {**kernels.LOOPS, "advance": advance}
_ARITHMETIC = r"^\s+v?(?:fn?m(?:add|sub)\d*|add|sub|mul|div|max|min|round|rndscale|cmp\w*?)"
_PACKED = re.compile(_ARITHMETIC + r"pd\s|^\s+f\w+\s+v\d+\.2d", re.MULTILINE)  # x86, then ARM
_SCALAR = re.compile(_ARITHMETIC + r"sd\s|^\s+f(?!mov)\w+\s+d\d+", re.MULTILINE)
_FUNCTION = re.compile(r"^_?_ZN7fastilp.*?:$|^_?_ZN4perf.*?:$", re.MULTILINE)


class Counts(NamedTuple):
    packed: int
    scalar: int
    runtime_calls: int  # allocation and reference counting


def assembly_of(name: str) -> str:
    """Compile a kernel afresh, since cached code has no text, and leave out its Python wrapper."""
    from numba import types
    from numba.core.caching import NullCache

    fresh: Any = entry_kernel(KERNELS[name].py_func)
    fresh._cache = NullCache()
    rest = (types.int64, types.int64, types.boolean) if name == "run" else (types.int64,)
    fresh.compile((types.float64[::1], *rest))
    text = fresh.inspect_asm(fresh.signatures[0])
    ends = re.compile(r"^\.?Lfunc_end|^\s+\.cfi_endproc", re.MULTILINE)
    starts = [function.start() for function in _FUNCTION.finditer(text)]
    return "\n".join(text[start : ends.search(text, start).start()] for start in starts)


def count(text: str) -> Counts:
    return Counts(len(_PACKED.findall(text)), len(_SCALAR.findall(text)), text.count("NRT_"))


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
