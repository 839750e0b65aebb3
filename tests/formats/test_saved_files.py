"""Files as editors save them, compression, and the limits on size."""

import bz2
import gzip
import io
import lzma
import re
import subprocess
import sys

import pytest

import fastilp
from fastilp import FormatError, FormatWarning
from fastilp.formats import _limits, _storage, read_text
from tests.formats.support import (
    COURSE,
    CPLEX,
    SAMPLES,
    assert_same_numbers,
    parse,
    parse_strictly,
)

SAVED = {
    "clean": str.encode,
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
    },
    "code page in a comment": lambda text: text.replace("bakery", "café").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "ctrl-z": lambda text: text + "\x1a",
    "tabs": lambda text: re.sub(" +", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "blank lines": lambda text: "\n \n" + text.replace("\n", " \n\n"),
    "indented": lambda text: "  " + text.replace("\n", "\n  "),
    "upper case": str.upper,
    "lower case": str.lower,
    "no final newline": str.rstrip,
    "minus sign": lambda text: text.replace("-", "\u2212"),
    "en dash": lambda text: text.replace("-", "\u2013").encode("cp1252"),
    "inequality signs": lambda text: text.replace("<=", "\u2264").replace(">=", "\u2265"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip twice": lambda text: gzip.compress(gzip.compress(text.encode())),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("way", SAVED)
def test_a_file_gives_the_same_model_however_it_was_saved(format, way):
    text, expected = SAMPLES[format]
    assert_same_numbers(parse_strictly(SAVED[way](text)), expected)


@pytest.mark.parametrize(
    ("format", "line"), [("mps", 11), ("cplex-lp", 3), ("lpsolve-lp", 2), ("course", 2)]
)
def test_a_decimal_comma_is_refused_with_file_and_line(tmp_path, format, line):
    path = tmp_path / "model"
    path.write_text(SAMPLES[format][0].replace("3.5", "3,5"))
    with pytest.raises(FormatError, match=rf"model, line {line}: .*comma"):
        fastilp.read(path)


@pytest.mark.parametrize("format", SAMPLES)
def test_a_title_above_the_header_is_refused(format):
    with pytest.raises(FormatError, match=r"line 1: .*title"):
        parse("My first model\n" + SAMPLES[format][0])


def test_a_guessed_code_page_warns_when_it_reaches_a_name():
    data = CPLEX.replace("buns", "bułki").encode("cp1250")
    with pytest.warns(FormatWarning, match="line 3.*Windows-1252"):
        assert_same_numbers(parse(data), SAMPLES["cplex-lp"][1])
    assert parse_strictly(data, encoding="cp1250").variable_names == ("bułki", "tea")


def test_read_text_cleans_what_the_readers_clean(tmp_path):
    path = tmp_path / "intopt.sol"
    path.write_bytes("z = \u22124.0\r\nx0 = 1e\u20133\r\n".encode("utf-16"))
    assert read_text(path) == "z = -4.0\nx0 = 1e-3\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"Dear diary\n", "not MPS, LP or the course format"),
        (b"2 2\n1\0\0 1", "line 2: this is not a text file"),
        (b"PK\3\4...", "zip archive"),
        (gzip.compress(COURSE.encode())[:-9], "damaged"),
        (bz2.compress(COURSE.encode())[:-9], "damaged"),
        (lzma.compress(COURSE.encode(), preset=0)[:-9], "damaged"),
        (COURSE.encode("utf-16")[:-1], "line 5: the text is not valid utf-16"),
    ],
)
def test_what_is_no_model_is_named(data, cause):
    with pytest.raises(FormatError, match=cause):
        parse(data)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_holds_after_decompression(monkeypatch, pack):
    monkeypatch.setattr(_limits, "MAX_BYTES", 10_000)
    monkeypatch.setattr(_storage, "_UNMEASURED_BYTES", 1_000)
    assert parse(pack(COURSE.encode().ljust(10_000))).shape == (2, 2)
    with pytest.raises(FormatError, match="limit of 10,000 bytes"):
        parse(pack(COURSE.encode().ljust(10_001)))


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="format must be"):
        parse(COURSE, format="csv")
    with pytest.raises(ValueError, match="encoding must"):
        parse(COURSE, encoding="morse")
    with pytest.raises(TypeError, match="path must be"):
        fastilp.read(3)


def test_a_text_stream_is_read():
    assert_same_numbers(fastilp.read(io.StringIO("\ufeff" + COURSE)), SAMPLES["course"][1])


@pytest.mark.parametrize(
    ("format", "reader"),
    [("course", "_course"), ("mps", "reader"), ("cplex-lp", "cplex"), ("lpsolve-lp", "lpsolve")],
)
def test_reading_loads_one_reader_and_no_heavy_package(format, reader):
    code = "import sys, fastilp; fastilp.read(sys.stdin); print(*sys.modules)"
    command, text = [sys.executable, "-c", code], SAMPLES[format][0]
    modules = subprocess.run(command, input=text, capture_output=True, text=True).stdout.split()
    ours = {name.rpartition(".")[2] for name in modules if name.startswith("fastilp.formats")}
    assert ours & {"_course", "reader", "cplex", "lpsolve", "writer"} == {reader}
    assert not {"numba", "scipy", "rich"} & {*modules}
