"""Fast linear and integer programming.

The public interface is the names in ``__all__`` and the modules ``applications``, ``formats``,
``interop``, ``jit``, ``modeling``, ``plots`` and ``textbook``. Everything else is internal.
Importing this package loads neither Numba nor SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fastilp._base.clock import paused as _paused
from fastilp._errors import FormatError, FormatWarning
from fastilp._parts import SOS, Indicator, Level
from fastilp._problem import Problem
from fastilp._result import Basis, Progress, Result, Status
from fastilp._solving.solve import solve
from fastilp._statistics import Statistics

if TYPE_CHECKING:
    from fastilp import jit, textbook
    from fastilp._checker.check import check
    from fastilp._checker.verdict import Verdict
    from fastilp._solving.batch import solve_many, solve_stacked
    from fastilp._solving.duality import dual, ranging
    from fastilp._solving.prove import Proof, prove
    from fastilp._solving.repeated.solutions import solutions
    from fastilp._solving.repeated.solver import Solver
    from fastilp._solving.standard import intopt, simplex
    from fastilp._solving.warmup import warmup
    from fastilp.formats import read, write
    from fastilp.interop import linprog, milp
    from fastilp.modeling import Model, find_conflict

__version__ = "0.1.0"

__all__ = [
    "SOS",
    "Basis",
    "FormatError",
    "FormatWarning",
    "Indicator",
    "Level",
    "Model",
    "Problem",
    "Progress",
    "Proof",
    "Result",
    "Solver",
    "Statistics",
    "Status",
    "Verdict",
    "check",
    "dual",
    "find_conflict",
    "intopt",
    "jit",
    "linprog",
    "milp",
    "prove",
    "ranging",
    "read",
    "simplex",
    "solutions",
    "solve",
    "solve_many",
    "solve_stacked",
    "textbook",
    "warmup",
    "write",
]

_LAZY_NAMES = {
    "Model": "modeling",
    "Proof": "_solving.prove",
    "Solver": "_solving.repeated.solver",
    "Verdict": "_checker.verdict",
    "check": "_checker.check",
    "dual": "_solving.duality",
    "find_conflict": "modeling",
    "intopt": "_solving.standard",
    "linprog": "interop",
    "milp": "interop",
    "prove": "_solving.prove",
    "ranging": "_solving.duality",
    "read": "formats",
    "simplex": "_solving.standard",
    "solutions": "_solving.repeated.solutions",
    "solve_many": "_solving.batch",
    "solve_stacked": "_solving.batch",
    "warmup": "_solving.warmup",
    "write": "formats",
}
_LAZY_MODULES = ("applications", "formats", "interop", "jit", "modeling", "plots", "textbook")


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return import_module(f"fastilp.{name}")
    if name not in _LAZY_NAMES:
        raise AttributeError(f"module 'fastilp' has no attribute {name!r}")
    with _paused():
        value = globals()[name] = getattr(import_module(f"fastilp.{_LAZY_NAMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*__all__, *_LAZY_MODULES, "__version__"})
