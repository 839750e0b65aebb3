"""Three small Numba extensions that the dense kernels are written in.

``views`` are arrays without reference counts, ``records`` name the parts of one flat array, and
``packs`` are SIMD vectors. Each is also plain NumPy, so the kernels run with NUMBA_DISABLE_JIT=1.
"""
