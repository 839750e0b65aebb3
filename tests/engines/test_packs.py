import numpy as np

from fastilp._base.types import FloatMatrix, Floats
from fastilp._engines.packs import gather, lane_numbers, larger, largest, smaller, splat, total
from fastilp._native import kernel
from fastilp._native.packs import load, store


@kernel
def each_operation(a: FloatMatrix, out: Floats) -> tuple[float, float]:
    p, q = load(a[0], 1), gather(a, 1, 2)
    store(out, 0, larger(p, q))
    store(out, 4, smaller(p, 0))
    store(out, 8, np.where(p <= q, -p, 1.0 / abs(q)))
    store(out, 12, np.floor(p * lane_numbers() - splat(q[3])))
    return largest(p), total(q)


def test_packs_agree_with_numpy():
    for a in np.random.default_rng(0).integers(1, 99, (50, 5, 5)) / 8 - 6.0625:
        p, q, out = a[0, 1:], a[1:, 2], np.empty((4, 4))
        assert each_operation(a, out.ravel()) == (p.max(), q.sum())
        picked, floors = np.where(p <= q, -p, 1 / abs(q)), np.floor(p * range(4) - q[3])
        assert (out == [np.maximum(p, q), np.minimum(p, 0), picked, floors]).all()


def test_the_larger_of_nan_and_a_number_is_the_second():
    a, out = np.ones((5, 5)), np.empty(16)
    a[0, 1] = a[2, 2] = np.nan
    each_operation(a, out)
    assert np.isnan(out[:4]).tolist() == [False, True, False, False]
