"""Load a Python solver, and fit each request to the way it wants to be called."""

from __future__ import annotations

import inspect
import reprlib
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from math import inf, nan
from numbers import Number
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from grader.runner.protocol import Task
from grader.verdict import Failure, Verdict

if TYPE_CHECKING:
    from fastilp import Problem, Result
    from grader.peers import Answer

_FUNCTION_NAMES = {
    Task.INTOPT: ("intopt", "solve"),
    Task.SIMPLEX: ("simplex", "solve"),
    Task.MODEL: ("solve",),
}
# How many arguments f(problem), f(a, b, c) and the course's C functions take.
_PROBLEM, _ARRAYS, _C_INTOPT, _C_SIMPLEX = 1, 3, 6, 7


class Call(NamedTuple):
    """Only ``function(*arguments)`` is timed. ``read`` turns what it returns into an answer."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    read: Callable[[Any], Answer]


class Entry(Protocol):
    takes_models: bool

    def prepare(self, task: Task, data: Any) -> Call:
        """``data`` is a Problem for Task.MODEL, and otherwise read-only arrays (a, b, c)."""


def load(kind: str, source: str, function: str) -> Entry:
    if kind == "file":
        return _Functions(_run_file(Path(source)), function)
    if kind == "module":
        return _Functions(import_module(source), function)
    if source == "textbook":
        return _Functions(import_module("fastilp.textbook"), "")
    if source == "fastilp":
        fastilp = import_module("fastilp")
        fastilp.intopt([[1.0]], [1.0], [1.0])  # load it while the grader is still reading problems
        return _Functions(fastilp, "")
    return _Peer(source)


def stand_in() -> Entry:
    """Return a solver that takes no time, with which the grader times the overhead."""
    return _Functions(SimpleNamespace(intopt=lambda m, n, a, b, c, x: 0.0), "")


def _run_file(path: Path) -> ModuleType:
    """Import a file, as a part of its package if it is in one."""
    sys.dont_write_bytecode = True
    sys.argv[:] = [str(path)]
    top = path.parent if path.name == "__init__.py" else path
    inner: list[str] = []
    while (top.parent / "__init__.py").is_file():
        top, inner = top.parent, [top.stem, *inner]
    # Last, so that a file called random.py shadows nothing.
    sys.path += dict.fromkeys([str(top.parent), str(path.parent)])
    taken = top.stem in sys.modules or top.stem in sys.stdlib_module_names or "." in top.stem
    name = "submission" if taken else top.stem
    loader = SourceFileLoader(name, str(top / "__init__.py" if top.is_dir() else top))
    spec = spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)
    loader.exec_module(module)
    return import_module(".".join([name, *inner])) if inner else module


def _as_problem(task: Task, data: Any) -> Problem:
    import fastilp

    if task == Task.MODEL:
        return data
    a, b, c = data
    return fastilp.Problem(c, a, row_upper=b, integrality=task == Task.INTOPT, maximize=True)


class _Peer:
    takes_models = True

    def __init__(self, name: str) -> None:
        from grader.peers import PEERS

        self._peer = PEERS[name]
        import_module(self._peer.package)

    def prepare(self, task: Task, data: Any) -> Call:
        model = _supported(self._peer, _as_problem(task, data))
        return Call(_supported, (model.solve,), lambda _: model.answer())


def _supported(step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return step(*arguments)
    except NotImplementedError as error:
        raise Failure(Verdict.UNSUPPORTED, str(error)) from None


class _Functions:
    """The functions of a module, or the one that the user chose."""

    def __init__(self, module: object, chosen: str) -> None:
        self._module, self._chosen = module, chosen
        self._found: dict[Task, tuple[Any, int]] = {}
        solve = getattr(module, chosen or "solve", None)
        self.takes_models = callable(solve) and _arity(solve) == _PROBLEM

    def _find(self, task: Task) -> tuple[Any, int]:
        names = (self._chosen,) if self._chosen else _FUNCTION_NAMES[task]
        for name in names:
            if callable(function := getattr(self._module, name, None)):
                if (arity := _arity(function)) in (_PROBLEM, _ARRAYS, _C_INTOPT, _C_SIMPLEX):
                    return function, arity
                message = f"{name} must take (a, b, c), (m, n, a, b, c, x) or (problem)"
                raise Failure(Verdict.COMPILE_ERROR, message)
        raise Failure(Verdict.COMPILE_ERROR, f"it defines no function {names[0]}(a, b, c)")

    def prepare(self, task: Task, data: Any) -> Call:
        if task not in self._found:
            self._found[task] = self._find(task)
        function, arity = self._found[task]
        if arity == _PROBLEM:
            problem = _as_problem(task, data)
            return Call(function, (problem,), lambda value: _answer(value, problem.maximize))
        if arity == _ARRAYS:
            return Call(function, tuple(array.copy() for array in data), _answer)
        m, n = data[0].shape
        x = np.zeros(m + n + 1)
        roomy = np.zeros((m + n, n + 1)), np.zeros(m + n), np.zeros(n + 1)
        roomy[0][:m, :n], roomy[1][:m], roomy[2][:n] = data
        return Call(function, (m, n, *roomy, x, 0.0)[:arity], lambda z: _answer((z, x[:n])))


def _arity(function: Callable[..., Any]) -> int:
    """Count the arguments that must be given, assuming (a, b, c) where that cannot be told."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return _ARRAYS
    if any(p.kind == p.VAR_POSITIONAL for p in parameters):
        return _ARRAYS
    return sum(p.kind < p.VAR_POSITIONAL and p.default is p.empty for p in parameters)


def _answer(value: Any, maximize: bool = True) -> Answer:
    """Read (z, x), a lone z, or a fastilp.Result. The checker rejects an x that is None."""
    fastilp = sys.modules.get("fastilp")  # no Result can exist before it is imported
    if fastilp and hasattr(fastilp, "Result") and isinstance(value, fastilp.Result):
        return _result_answer(value, maximize)
    z, x = value if isinstance(value, tuple | list) and len(value) == 2 else (value, None)
    try:
        if not isinstance(z, Number) and getattr(z, "shape", None) != ():
            raise TypeError
        z = float(z)
    except (TypeError, ValueError, OverflowError):
        message = f"expected (z, x) with z a number, got {reprlib.repr(value)}"
        raise Failure(Verdict.WRONG_ANSWER, message) from None
    try:
        vector = np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return z, None
    return z, vector if vector.ndim == 1 else None


def _result_answer(result: Result, maximize: bool) -> Answer:
    if result.status == "optimal" and result.objective is not None:
        return result.objective, result.x
    if result.status == "infeasible":
        return nan, None
    if result.status == "unbounded":
        return inf if maximize else -inf, None
    raise Failure(Verdict.WRONG_ANSWER, f"the solve ended with status {result.status}")
