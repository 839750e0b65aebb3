"""Expressions are checked against NumPy: the same code on variables and on their values."""

import copy
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from fastilp import Model

rng = np.random.default_rng(0)
A, V3, V4 = rng.normal(size=(5, 3)), rng.normal(size=3), rng.normal(size=4)
B = rng.normal(size=(4, 2))
MASK = rng.random((3, 4)) < 0.5
SCOPE = globals() | {"Fraction": Fraction, "sparse": sparse}

FORMULAS = """
    2 * s - 3 + s / 4
    1 - (s - x[1, 2]) * np.float32(2) + np.int64(3) * s
    +s - -y[0] + Fraction(1, 2)
    x + y
    y - x / V4 + s
    s - x
    V4 * s + 1
    s * np.array([1, 2]) - [[1], [2]]
    x - np.ones(4, np.uint8)
    V3[:, None] * (x + 1)
    (x + 2).sum()
    (x + V4).sum(axis=0)
    (x - y).sum(axis=-1, keepdims=True)
    (x + 1).sum(axis=(0, 1))
    np.sum(x, axis=1)
    sum(x)
    sum(x.ravel())
    sum(k * x[k % 3] + k for k in range(20))
    A @ (x + 1)
    (x - 1) @ B
    V3 @ x
    x @ V4
    V4 @ (y + s)
    y @ V4
    y @ B
    B.T @ y
    np.dot(V4, y)
    [1, 2, 3, 4] @ y
    sparse.csr_array(A) @ (x + 1)
    sparse.csc_matrix(B.T) @ y
    x @ sparse.coo_array(B)
    (x + y).T[1:, ::-1]
    (2 * x)[MASK]
    x[[0, 2, 2], [1, 1, 1]]
    x[..., None] - x[:, None]
    (x + 1).reshape(2, 6).transpose(1, 0)
    x[:0].sum()
    x[:, :0].sum(axis=1)
    np.zeros((2, 0)) @ y[:0]
    np.diagonal(x) + np.roll(y, 1)[1:]
    np.vstack([x, y + 1, np.ones(4)])
    np.concatenate([y, [s, 2]])
    np.stack([y, 2 * y], axis=1)
    y + [s, 1, 2 * s, y[0]]
    x - [y, y + 1, 2 * y]
    y - np.array([s, s, y[1], 3])
    x - x
""".strip().splitlines()


@pytest.fixture
def model():
    return Model()


@pytest.mark.parametrize("formula", [line.strip() for line in FORMULAS])
def test_a_formula_means_what_it_does_in_numpy(model, formula):
    names = {"s": model.variable("s"), "x": model.variables("x", (3, 4))}
    names["y"] = model.variables("y", 4)
    point = np.random.default_rng(1).normal(size=17)
    values = {"s": point[0], "x": point[1:13].reshape(3, 4), "y": point[13:]}
    expected, expression = eval(formula, SCOPE | values), eval(formula, SCOPE | names)
    assert expression.shape == np.shape(expected)
    assert expression.value(point) == pytest.approx(expected)

    model.add(expression <= 7)
    problem = model.problem()
    assert problem.A @ point - problem.row_upper == pytest.approx(np.ravel(expected) - 7)


@pytest.mark.parametrize("shape", [(), (2,)])
def test_sums_that_share_storage_never_change_each_other(model, shape):
    rng = np.random.default_rng(2)
    point = rng.normal(size=(6, *shape))
    pool = list(zip(model.variables("x", point.shape), point, strict=True))
    for _ in range(400):
        (a, u), (b, v) = pool[-rng.integers(1, 4)], pool[rng.integers(len(pool))]
        pool.append([(a + b, u + v), (b - a, v - u), (a + 1, u + 1)][rng.integers(3)])
        if rng.random() < 0.1:
            assert a.value(point.ravel()) == pytest.approx(u)
    for expression, value in pool:
        assert expression.value(point.ravel()) == pytest.approx(value)


@pytest.mark.parametrize("shape, storage", [((40,), "_terms"), ((40, 2), "_parts")])
def test_a_growing_sum_is_not_copied(model, shape, storage):
    x = model.variables("x", shape)
    total = sum(x[:20])
    for grown in (total := total + x[20], total := x[21] + total, total + 1):
        assert getattr(grown, storage) is getattr(total, storage)


def test_a_recurrence_does_not_double_in_length(model):
    total = model.variable("x")
    for _ in range(100):
        total = total + total
    assert total.value([1]) == 2.0**100


def test_a_sum_of_100000_terms(model):
    model.minimize(sum(2 * x for x in model.variables("x", 100_000)))
    assert (model.problem().c == 2).all()


@pytest.mark.parametrize(
    "code, error, words",
    [
        ("s * s", TypeError, "product of variables"),
        ("(s + 1) * y", TypeError, "product of variables"),
        ("y * y", TypeError, "product of variables"),
        ("y @ y", TypeError, "product of variables"),
        ("y * [s, 1]", TypeError, "product of variables"),
        ("s ** 2", TypeError, "not linear"),
        ("1 / s", TypeError, "not linear"),
        ("y / s", TypeError, "not linear"),
        ("abs(s)", TypeError, "not linear"),
        ("0 <= s <= 5", TypeError, "chained comparison"),
        ("0 <= y <= 5", TypeError, "chained comparison"),
        ("(0 <= s) <= 5", TypeError, "between"),
        ("s < 5", TypeError, "strict"),
        ("max(s, 5)", TypeError, "max"),
        ("s != 5", TypeError, "!="),
        ("bool(s)", TypeError, "no value"),
        ("s / 0", ZeroDivisionError, "zero"),
        ("y / [1, 0]", ZeroDivisionError, "zero"),
        ("s * np.nan", ValueError, "finite"),
        ("y * [1, np.inf]", ValueError, "finite"),
        ("s <= np.nan", ValueError, "NaN"),
        ("s + 'a'", TypeError, "real numbers"),
        ("s <= None", TypeError, "real numbers"),
        ("y + [1, 2, 3]", ValueError, "broadcast"),
        ("A @ y", ValueError, "do not fit"),
        ("np.cumprod(y)", TypeError, "cumprod"),
        ("s + Model().variable('t')", ValueError, "different models"),
        ("y - Model().variables('t', 2)", ValueError, "different models"),
    ],
)
def test_mistakes_are_named(model, code, error, words):
    names = {"s": model.variable("s"), "y": model.variables("y", 2)}
    with pytest.raises(error, match=words):
        eval(code, SCOPE | names)


def test_variables_are_dictionary_keys(model):
    x = model.variables("x", (2, 2))
    prices = {x[0, 1]: 3, x[1, 0]: 4}
    assert prices[x[0][1]] == 3 and prices[x.T[0, 1]] == 4


def test_repr_reads_like_the_source(model):
    s, x = model.variable("s"), model.variables("x", (2, 30))
    assert repr(2 * s - x[1, 2] + s - 0.5) == "3 s - x[1,2] - 0.5"
    assert repr(model.add(s + 1 >= x[0, 0], "a")) == "<Constraint 'a': s - x[0,0] >= -1>"
    assert repr(x.sum()).endswith("+ ... (60 terms)")


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_of_a_model_is_independent(model, clone):
    x = model.variables("x", 3)
    model.add(sum(x) <= 4)
    other, y = clone((model, x))
    other.add(y[0] >= 1)
    y.upper = 2
    assert model.problem().shape == (1, 3) and other.problem().shape == (2, 3)
    assert np.isinf(model.problem().upper).all() and (other.problem().upper == 2).all()
