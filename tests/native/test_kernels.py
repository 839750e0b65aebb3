import gc
import os
import pickle
import subprocess
import sys
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
import pytest

from fastilp._base.types import FloatMatrix, Floats, Int32
from fastilp._native import Record, Zeros, kernel, resized, two_product
from fastilp._native.records import INTERPRETED

compiled = pytest.mark.skipif(INTERPRETED, reason="tests the compiled form")


class Stack(Record):
    size: int
    items: Floats


class Pair(Record):
    swapped: bool
    total: float
    stack: Stack


@kernel
def push(stack: Stack, item: float) -> None:
    if stack.size == len(stack.items):
        stack.items = resized(stack.items, 2 * stack.size + 1)
    stack.items[stack.size] = item
    stack.size += 1


@kernel
def push_all(pair: Pair, items: Floats) -> int:
    for t in range(len(items)):
        push(pair.stack, items[t])
        pair.total += items[t]
    pair.swapped = not pair.swapped
    return pair.stack.size


def test_python_and_kernels_see_the_same_fields():
    stack = Stack(size=1, items=[9])
    pair = Pair(total=0.5, stack=stack)
    assert push_all(pair, np.arange(4.0)) == stack.size == 5
    assert (pair.total, pair.swapped) == (6.5, True)
    assert stack.items.tolist() == [9, 0, 1, 2, 3, 0, 0]


def test_a_failed_assignment_leaves_the_array_as_it_was():
    stack = Stack(items=[1, 2])
    with pytest.raises(ValueError):
        stack.items = ["a", "b", "c"]
    assert stack.items.tolist() == [1, 2]


def test_a_view_keeps_its_record_alive():
    view = Stack(items=np.arange(100_000)).items
    gc.collect()
    Stack(items=np.zeros(100_000))
    assert view[-1] == 99_999


@compiled
@pytest.mark.parametrize("items", [np.arange(4), np.ones(8)[::2], np.ones((2, 2)), Stack()])
def test_a_kernel_refuses_memory_of_another_layout(items):
    with pytest.raises(TypeError, match=r"argument 1 of \S+push_all"):
        push_all(Pair(), items)


@kernel
def exact_product(a: float, b: float) -> tuple[float, float]:
    return two_product(a, b)


def test_a_product_and_its_error_add_up_exactly():
    for a, b in np.random.default_rng(0).normal(size=(50, 2)).tolist():
        assert exact_product(a, b) == two_product(a, b)
        assert sum(map(Fraction, exact_product(a, b))) == Fraction(a) * Fraction(b)


class Point(Record):
    x: float
    label: Int32
    seen: bool


class Path(Record):
    points: Annotated[Any, Point]


@kernel
def repeat_first(path: Path, shifts: FloatMatrix) -> tuple[float, int, bool]:
    for k in range(1, len(path.points)):
        path.points[k] = path.points[0]
        path.points[k].x += shifts[k][1:][0]
    last = path.points[len(path.points) - 1]
    return last.x, last.label, last.seen


def test_arrays_of_records_are_shared_with_numpy():
    path = Path(points=Zeros(3))
    path.points[0] = 0.5, -7, True
    assert repeat_first(path, np.arange(6.0).reshape(3, 2)) == (5.5, -7, True)
    assert path.points["x"].tolist() == [0.5, 3.5, 5.5]


@kernel
def fail_above(x: float, limit: int) -> None:
    if x > limit:
        raise OverflowError("too large")


@kernel
def pass_on(x: float) -> None:
    fail_above(x, 3)


def test_a_kernels_exception_reaches_python_through_its_callers():
    assert pass_on(3) is None
    with pytest.raises(OverflowError, match="too large"):
        pass_on(4)


@compiled
@pytest.mark.parametrize("arguments", [(), (1.0,), (1.0, 2, 3), ("1", 2), (1.0, 2.5), (None, 1)])
def test_a_kernel_refuses_other_arguments(arguments):
    with pytest.raises(TypeError):
        fail_above(*arguments)


@compiled
def test_an_internal_kernel_refuses_a_call_from_python():
    with pytest.raises(TypeError, match="internal"):
        kernel(inline=True)(push.py_func)(Stack(), 1.0)


@compiled
def test_a_kernel_cannot_allocate():
    @kernel
    def allocating(n: int) -> float:
        return np.ones(n)[0]

    with pytest.raises(Exception, match=r"(?s)No implementation.*ones"):
        allocating(3)


def test_misuse_is_an_error():
    with pytest.raises(TypeError, match="no field 'sise'"):
        Stack(sise=1)
    with pytest.raises(TypeError, match="cannot be copied"):
        pickle.dumps(Stack())


def test_the_engine_also_runs_as_plain_python():
    script = (
        "import fastilp\n"
        "p = fastilp.Problem([1, 2], [[-0.5, 1], [3, 1]], row_upper=[4, 18], maximize=True)\n"
        "print(round(fastilp.solve(p, method='sparse').objective, 9))\n"
        "print(fastilp.solve(p.replace(integrality=1, offset=1), method='sparse').objective)"
    )
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output == "16.0\n17.0\n"
