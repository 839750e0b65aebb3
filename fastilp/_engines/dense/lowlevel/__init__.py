"""Small Numba extensions that the dense kernels are written in.

``views`` are arrays without reference counts, ``records`` name the parts of one flat array, and
``packs`` are SIMD vectors; ``calls`` reach a kernel by its address. Each is also plain Python, so
the kernels run with NUMBA_DISABLE_JIT=1.
"""
