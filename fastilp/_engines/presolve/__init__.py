"""Shrink a problem before it is solved, and map the answer back. See docs/internals/presolve.md."""

from fastilp._engines.presolve.driver import presolve
from fastilp._engines.presolve.reduced import Reduced
from fastilp._engines.presolve.rules import Rule

__all__ = ["Reduced", "Rule", "presolve"]
