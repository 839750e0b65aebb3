"""What kernels are written in, and how they become machine code. See docs/internals/kernels.md.

Only ``compiler`` imports Numba, and only when stored code is missing. The rest is plain Python,
which also defines what each operation means when NUMBA_DISABLE_JIT=1 runs kernels as they stand.
"""

from fastilp._native.arrays import (
    aligned,
    as_matrix,
    bit,
    copy,
    highest_bit,
    lowest_bit,
    resized,
    two_product,
)
from fastilp._native.kernels import kernel
from fastilp._native.records import CACHE_LINE, Record, Zeros, shaped

__all__ = [
    "CACHE_LINE",
    "Record",
    "Zeros",
    "aligned",
    "as_matrix",
    "bit",
    "copy",
    "highest_bit",
    "kernel",
    "lowest_bit",
    "resized",
    "shaped",
    "two_product",
]
