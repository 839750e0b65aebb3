import gc
import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest

from fastilp._base.types import Floats
from fastilp._engines.lp.native import Struct, resized, routine

compiled = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="tests the compiled form")


class Stack(Struct):
    size: int
    items: Floats


class Pair(Struct):
    swapped: bool
    total: float
    stack: Stack


@routine
def push(stack: Stack, item: float) -> None:
    if stack.size == len(stack.items):
        stack.items = resized(stack.items, 2 * stack.size + 1)
    stack.items[stack.size] = item
    stack.size += 1


@routine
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


def test_a_view_keeps_its_struct_alive():
    view = Stack(items=np.arange(100_000)).items
    gc.collect()
    Stack(items=np.zeros(100_000))
    assert view[-1] == 99_999


@compiled
@pytest.mark.parametrize("items", [np.arange(4), np.ones(8)[::2], np.ones((2, 2)), Stack()])
def test_a_routine_refuses_memory_of_another_layout(items):
    with pytest.raises(TypeError, match="argument 1 of push_all"):
        push_all(Pair(), items)


def test_misuse_is_an_error():
    with pytest.raises(TypeError, match="no field 'sise'"):
        Stack(sise=1)
    with pytest.raises(TypeError, match="cannot be copied"):
        pickle.dumps(Stack())


def test_the_engine_also_runs_as_plain_python():
    script = (
        "import fastilp\n"
        "p = fastilp.Problem([1, 2], [[-0.5, 1], [3, 1]], row_upper=[4, 18], maximize=True)\n"
        "print(round(fastilp.solve(p, method='sparse', presolve=False).objective, 9))"
    )
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output == "16.0\n"
