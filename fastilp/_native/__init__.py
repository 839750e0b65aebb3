"""What kernels are written in, and how they become machine code. See docs/internals/kernels.md.

Only ``compiler`` imports Numba, and only when stored code is missing. The rest is plain Python,
which also defines what each operation means when NUMBA_DISABLE_JIT=1 runs kernels as they stand.
"""

# ruff: noqa: F401 (the engines import these from here)
from fastilp._native.arrays import as_matrix, copy, highest_bit, lowest_bit, resized, two_product
from fastilp._native.kernels import kernel
from fastilp._native.records import CACHE_LINE, Record, Zeros, shaped
