"""C-like structs and separately compiled routines, for kernels with a large shared state.

Numba counts references to every array it touches, checks every signed index for wrap-around, and
optimises each callee again inside each caller. A simplex iteration can afford none of these::

    class Stack(Struct):            # a plain pointer in kernels
        size: int
        items: Floats               # pointer and length; starts empty, owned by the struct

    @routine                        # compiled once, for the annotated types
    def push(stack: Stack, item: float) -> None:
        if stack.size == len(stack.items):
            stack.items = resized(stack.items, 2 * stack.size + 1)
        stack.items[stack.size] = item
        stack.size += 1

In a kernel an array field takes one non-negative integer index, and ``len``. ``NUMBA_BOUNDSCHECK``
checks that index, and with ``NUMBA_DISABLE_JIT`` all of this is ordinary Python.
"""

from fastilp._engines.lp.native.routines import link, routine
from fastilp._engines.lp.native.spans import bit, copy, highest_bit, lowest_bit, resized
from fastilp._engines.lp.native.structs import Struct

__all__ = ["Struct", "bit", "copy", "highest_bit", "link", "lowest_bit", "resized", "routine"]
