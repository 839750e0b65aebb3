"""Whatever a file holds, the readers give a model or a FormatError with a line."""

import random

import pytest

from fastilp import FormatError
from tests.formats.support import NAMED_FORMATS, SAMPLES, mutate, parse, random_model, written
from tests.formats.test_real_files import FOLDER

pytestmark = pytest.mark.filterwarnings("ignore::fastilp.FormatWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("rounds", [500, pytest.param(15_000, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("format", [*NAMED_FORMATS, "course"])
def test_mutants_give_models_or_format_errors(format, rounds):
    rng = random.Random(f"{format} {rounds}")
    seeds = [SAMPLES[format.removeprefix("fixed-")][0]]
    if format != "course":
        seeds += [written(random_model(seed), format) for seed in range(8)]
    if format in ("mps", "cplex-lp"):
        seeds += [path.read_text() for path in sorted(FOLDER.glob(f"*.{format.split('-')[-1]}"))]
    models = 0
    for _ in range(rounds):
        text = mutate(rng.choice(seeds), rng)
        try:
            parse(text, format=rng.choice([format, None]))
            models += 1
        except FormatError as error:
            assert 1 <= error.line <= text.count("\n") + 1, text
    assert 0 < models < rounds


@pytest.mark.parametrize("filler", ["\n", " ", "+ ", "9", "x", "/*", "\\*", ":", "x:", "\u2013"])
@pytest.mark.parametrize("format", SAMPLES)
def test_a_long_run_of_one_token_does_not_hang(format, filler):
    """Quadratic time would take many minutes here."""
    text = SAMPLES[format][0].replace("12", filler * 200_000 + "?!")
    with pytest.raises(FormatError):
        parse(text + "\n!" if format != "mps" else text.replace("ENDATA", ""))
