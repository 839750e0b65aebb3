"""The three kinds of dense kernel. None counts references, so none can allocate."""

from fastilp._kernel import kernel

# Called from Python, and from other kernels.
entry_kernel = kernel(refcount=False)
# Called from other kernels only.
inner_kernel = kernel(refcount=False, internal=True)
# The same, and compiled into each caller: the node loop and small helpers.
inline_kernel = kernel(refcount=False, internal=True, inline=True)
