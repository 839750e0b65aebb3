"""``intopt`` and ``simplex``: the course's two functions, with as little overhead as possible."""

from math import inf, nan

import numpy as np
from numpy import empty, ndarray
from numpy.typing import ArrayLike

from fastilp._base.arguments import standard_form
from fastilp._base.types import Floats
from fastilp._engines.dense.driver.memory import borrow, give_back
from fastilp._engines.dense.driver.one_call import solve_briefly
from fastilp._engines.dense.state import OUTCOME
from fastilp._engines.monitor import Monitor
from fastilp._engines.outcome import Outcome
from fastilp._options import Callback, Options
from fastilp._problem import Problem
from fastilp._result import Result, Status
from fastilp._solving.dispatch import SMALL, run_engines
from fastilp._solving.magnitude import solve_at_any_magnitude

_NO_ANSWER = -inf


def intopt(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> tuple[float, Floats]:
    """Maximise ``c @ x`` subject to ``a @ x <= b``, with x nonnegative and integer.

    Args:
        a: The m x n matrix. Arrays of float64 are the fastest input, here and below.
        b: Its m limits.
        c: The n costs.

    Returns:
        The optimum z and the solution x. z is nan if there is no solution and inf if there is no
        best one; x is then all nan.

    Raises:
        FloatingPointError: Rounding errors leave the answer unproved.

    Example:
        >>> fastilp.intopt([[-0.5, 1], [3, 1]], [4, 18], [1, 2])
        (16.0, array([4., 6.]))
    """
    return solve_standard(a, b, c, True)


def simplex(a: ArrayLike, b: ArrayLike, c: ArrayLike) -> tuple[float, Floats]:
    """Maximise ``c @ x`` subject to ``a @ x <= b``, with x nonnegative and real.

    Args:
        a: The m x n matrix.
        b: Its m limits.
        c: The n costs.

    Returns:
        The optimum z and the solution x. z is nan if there is no solution and inf if there is no
        best one; x is then all nan.

    Raises:
        FloatingPointError: Rounding errors leave the answer unproved.

    Example:
        >>> fastilp.simplex([[2]], [5], [3])
        (7.5, array([2.5]))
    """
    return solve_standard(a, b, c, False)


def solve_standard(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, integer: bool, callback: Callback | None = None
) -> tuple[float, Floats]:
    """Solve a small problem with one kernel call, and hand anything else to the dispatcher."""
    if not (type(a) is ndarray and type(b) is ndarray and type(c) is ndarray and c.ndim == 1):
        a, b, c = standard_form(a, b, c)
    begun = None
    if a.size <= SMALL:
        memory, x = borrow(), empty(len(c))
        try:
            z = solve_briefly(memory, a, b, c, x, integer)
        except TypeError:  # the kernel takes only contiguous float64 arrays
            z = solve_briefly(memory, *standard_form(a, b, c), x, integer)
        if z != _NO_ANSWER:
            give_back(memory)
            return z, x
        if memory[OUTCOME] == Outcome.PAUSED:
            begun = memory
        else:
            give_back(memory)
    return _solve_in_full(a, b, c, integer, Options(callback=callback), begun)


def _solve_in_full(
    a: Floats, b: Floats, c: Floats, integer: bool, options: Options, begun: Floats | None
) -> tuple[float, Floats]:
    a, b, c = standard_form(a, b, c)
    problem = Problem(c, a, row_upper=b, integrality=integer, maximize=True)
    unused = [begun]

    def engines(posed: Problem, options: Options, monitor: Monitor) -> Result:
        """The search that has begun goes on, unless the problem has been rewritten."""
        workspace = unused.pop() if unused and posed is problem else None
        return run_engines(posed, options, monitor, workspace)

    result = solve_at_any_magnitude(problem, options, Monitor(problem, options), engines)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status is Status.NUMERICAL_ERROR:
        raise FloatingPointError("rounding errors leave this problem's answer unproved; rescale it")
    if result.status is Status.OPTIMAL and result.objective is not None and result.x is not None:
        return result.objective, result.x
    return nan if result.status is Status.INFEASIBLE else inf, np.full(len(c), nan)
