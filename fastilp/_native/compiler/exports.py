"""Let users' own Numba code call stored kernels."""

from llvmlite import binding

from fastilp._native.compiler.objects import declare
from fastilp._native.kernels import Kernel
from fastilp._native.loader import address_of


def export(*kernels: object) -> None:
    """Load the kernels now, since a user's cached function may refer to them without warning."""
    for kernel in kernels:
        if isinstance(kernel, Kernel):
            binding.add_symbol(kernel.symbol, address_of(kernel))
            declare(kernel)
