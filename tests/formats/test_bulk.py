"""Large files are read in blocks and as arrays. That must change no model and no message."""

import random
import tracemalloc
import warnings

import numpy as np
import pytest

import fastilp
from fastilp import FormatError, Problem
from fastilp._base.matrix import SparseMatrix
from fastilp.formats import _storage, _text
from fastilp.formats._building import compression, name_table
from fastilp.formats._lp import scanner
from fastilp.formats._words import Words
from tests.formats.support import (
    NAMED_FORMATS,
    SAMPLES,
    assert_same_model,
    mutate,
    parse,
    parse_strictly,
    random_model,
    written,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def shrink(patch):
    """Make small files take every path that large ones do, and make hashes collide."""
    patch.setattr(_storage, "_BLOCK", 150)
    patch.setattr(_text, "_KEPT_SIZE", 0)
    patch.setattr(scanner, "_BULK_FILE", 0)
    patch.setattr(scanner, "_BULK_WORDS", 0)
    patch.setattr(compression, "_LEAST_BLOCK", 5)
    patch.setattr(name_table, "_MANY", 2)
    patch.setattr(name_table, "_MODULUS", 61)


def outcome(text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fastilp.FormatWarning)
        try:
            return parse(text), [str(warning.message) for warning in caught]
        except FormatError as error:
            return None, str(error)


@pytest.mark.parametrize("rounds", [80, pytest.param(4000, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("format", [*NAMED_FORMATS, "gurobi"])
def test_blocks_and_arrays_change_nothing(monkeypatch, format, rounds):
    rng, written_as = random.Random(format), format.replace("gurobi", "cplex-lp")
    seeds = [written(random_model(seed), written_as) for seed in range(20)]
    if format == "gurobi":
        seeds = [text.replace(" +", " + ").replace(" -", " - ") for text in seeds]
        seeds = [f"\\ LP format - for model browsing\n{s}".replace("v1", "é-1") for s in seeds]
    seeds.append(SAMPLES[written_as.removeprefix("fixed-")][0])
    texts = seeds + [mutate(rng.choice(seeds), rng) for _ in range(rounds)]
    expected = [outcome(text) for text in texts]
    shrink(monkeypatch)
    for text, (problem, messages) in zip(texts, expected, strict=True):
        again, new_messages = outcome(text)
        assert new_messages == messages, text
        if problem:
            assert_same_model(again, problem)


def large_model(nonzeros):
    rng, n = np.random.default_rng(0), nonzeros // 20
    rows, columns = rng.integers(0, n, (2, nonzeros))
    return Problem(
        rng.integers(1, 99, n),
        SparseMatrix.from_entries(rows, columns, rng.integers(-99, 99, nonzeros) / 8, (n, n)),
        row_upper=rng.integers(-9, 99, n),
        lower=rng.choice([0, 1, -np.inf], n),
        upper=rng.choice([1, 7, np.inf], n),
        integrality=np.arange(n) < n // 2,
        variable_names=[f"ship({j % 50},{j // 50})" for j in range(n)],
        row_names=[f"limit_{i}" for i in range(n)],
        objective_name="cost",
    )


def test_a_large_lp_file_is_read_almost_wholly_in_bulk(monkeypatch):
    problem, calls = large_model(20_000), []
    text, add = written(problem, "cplex-lp"), name_table.NameTable._probe
    monkeypatch.setattr(name_table.NameTable, "_probe", lambda *a: calls.append(1) or add(*a))
    assert_same_model(parse_strictly(text), problem)
    assert 0 < len(calls) < 200


@pytest.mark.parametrize("format", ["mps", "cplex-lp"])
def test_a_large_file_is_never_held_whole(tmp_path, format):
    problem, path = large_model(2000), tmp_path / "model"
    comment = ("*" if format == "mps" else "\\") + " padding" * 1000 + "\n"
    lines = written(problem, format).splitlines(keepends=True)
    path.write_text("".join(line + comment * (4000 // len(lines)) for line in lines))
    tracemalloc.start()
    try:
        again, peak = fastilp.read(path), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_same_model(again, problem)
    assert peak < path.stat().st_size / 3


@pytest.mark.parametrize("modulus", [name_table._MODULUS, 1009])
def test_the_name_table_numbers_names_as_a_dict_does(monkeypatch, modulus):
    monkeypatch.setattr(name_table, "_MODULUS", modulus)
    rng, table, expected = random.Random(0), name_table.NameTable(), {}
    for size in (3, 500, 1, 70, 900, 200):
        stems = ["x", "größe", "a_rather_long_name_of_a_variable"] + ["y" * 300] * (size == 70)
        names = [f"{rng.choice(stems)}{rng.randrange(300)}" for _ in range(size)]
        words = Words.split(" ".join(names))
        assert table.get_all(words).tolist() == [expected.get(name, -1) for name in names]
        assert table.add_all(words).tolist() == [
            expected.setdefault(n, len(expected)) for n in names
        ]
    assert list(table) == list(expected)
    assert [table.get(name) for name in expected] == list(expected.values())


def test_words_are_those_of_str_split():
    text = _text.clean("".join(f"a{chr(code)}" for code in range(1, 0x3100)))
    assert Words.split(text).tolist() == text.split()
