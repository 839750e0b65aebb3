"""Whatever a file holds, the readers give a model or a FormatError with a line."""

import random
import re

import pytest

from fastilp import FormatError
from tests.formats.support import NAMED_FORMATS, SAMPLES, parse, random_model, written

pytestmark = pytest.mark.filterwarnings("ignore::fastilp.FormatWarning", "error::RuntimeWarning")

SPLINTERS = [
    *"+-*/\\:;,<>=[]^$'\"\n\t .0e",
    *("1e999", "-1e999", "1e308", "1e-320", "inf", "-inf", "nan", "1e30", "9" * 400, "/*", "*/"),
    *(
        "'MARKER'",
        "'INTORG'",
        "RHS",
        "RANGES",
        "\nSOS\n",
        "S1",
        "S2::",
        "end",
        "free",
        "int",
        "sos",
    ),
    *("OBJNAME", "OBJSENSE", "NAME", "BV", "SC", "\u2212", "\u0663", "\u00b2", "\u017f", "\u0130"),
]


def mutate(text, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        parts = re.split(rng.choice([r"(\s+)", r"(\n)", r"\b", ""]), text)
        k = rng.randrange(len(parts))
        splinter, other = rng.choice(SPLINTERS), rng.choice(parts)
        parts[k] = rng.choice(["", splinter, other, parts[k] + splinter, f"{parts[k]} {other}"])
        text = "".join(parts[:k] if rng.random() < 0.03 else parts)
    return text


@pytest.mark.parametrize("rounds", [1500, pytest.param(15_000, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("format", [*NAMED_FORMATS, "course"])
def test_mutants_give_models_or_format_errors(format, rounds):
    rng = random.Random(f"{format} {rounds}")
    seeds = [SAMPLES[format.removeprefix("fixed-")][0]]
    if format != "course":
        seeds += [written(random_model(seed), format) for seed in range(8)]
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
