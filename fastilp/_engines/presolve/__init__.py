"""Shrink a problem before it is solved, and map the answer back. See docs/presolve.md."""

from fastilp.presolve.driver import presolve
from fastilp.presolve.reduced import Reduced
from fastilp.presolve.rules import Rule

__all__ = ["Reduced", "Rule", "presolve"]
