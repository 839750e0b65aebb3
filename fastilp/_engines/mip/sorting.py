"""One sort for every kernel: Numba's own needs arrays and takes seconds to compile."""

from fastilp._base.types import Floats, Int32s
from fastilp._native import kernel


@kernel
def sort_descending(key: Floats, item: Int32s, count: int) -> None:
    """Shell-sort the first ``count`` pairs (key, item) in place, largest key first."""
    gap = 1
    while 3 * gap < count:
        gap = 9 * gap // 4 + 1
    while gap > 0:
        for k in range(gap, count):
            moved_key, moved_item = key[k], item[k]
            hole = k
            while hole >= gap and key[hole - gap] < moved_key:
                key[hole], item[hole] = key[hole - gap], item[hole - gap]
                hole -= gap
            key[hole], item[hole] = moved_key, moved_item
        gap = 1 if gap == 2 else 4 * gap // 9
