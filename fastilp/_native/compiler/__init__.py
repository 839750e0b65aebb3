"""Teach Numba the types that kernels use, and turn a kernel into object code."""
