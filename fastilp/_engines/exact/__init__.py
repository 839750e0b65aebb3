"""Proofs in exact arithmetic. docs/internals/exact.md describes the method.

Floating point only makes suggestions here. What is claimed rests on two functions alone:
``bounds.bound_from`` for every bound, and ``Model.admits`` for every solution.
"""
