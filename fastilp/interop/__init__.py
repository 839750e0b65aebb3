"""Drop-in replacements for other libraries' entry points.

docs/guides/libraries/scipy.md describes these two.
"""

from fastilp.interop._linprog import linprog
from fastilp.interop._milp import milp

__all__ = ["linprog", "milp"]
