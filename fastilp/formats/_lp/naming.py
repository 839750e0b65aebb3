"""Decide where the names of a CPLEX LP file end.

To most solvers ``a-b`` is a difference and ``2nd`` is twice ``nd``. But Gurobi, SCIP and PuLP write
names as they were given, with spaces between the words. The files of the first two say who wrote
them, and are read word by word. Others are split the usual way, unless that fails or a word such as
low-fat is used just as a variable would be. A reading that is in doubt gets a warning.
"""

import re
from collections import Counter
from contextlib import suppress
from itertools import filterfalse

from fastilp._errors import FormatError
from fastilp.formats._building.draft import Draft
from fastilp.formats._lp.cplex import Reader
from fastilp.formats._lp.scanner import NUMBER
from fastilp.formats._lp.syntax import NAME
from fastilp.formats._text import Source, quote

# Comments near the top that show which program wrote a file. GLPK and Pyomo begin as PuLP does.
_SIGNATURES = {
    "Gurobi": "\\ LP format - for model browsing",
    "SCIP": "\\ SCIP STAT",
    "PuLP": "\\* ",
}
_SPACED = ("Gurobi", "SCIP")


def read_cplex(source: Source, maximize: bool | None) -> Draft:
    writer = next((name for name, mark in _SIGNATURES.items() if mark in source.sample[:4096]), "")
    is_spaced = writer in _SPACED
    if not writer and (word := _hyphenated_name(source.sample)):
        with suppress(FormatError):
            draft = _read_whole(source, writer)
            if not any(part in draft.columns for part in re.findall(NAME, word)):
                return draft
        source = source.afresh()
    first, second = (_read_whole, _read_split) if is_spaced else (_read_split, _read_whole)
    try:
        return first(source, writer)
    except FormatError as error:
        first_error = error.with_traceback(None)  # which would keep the draft alive
    try:
        return second(source.afresh(), writer)
    except FormatError as error:
        # Whole words are only a guess here, unless they lead to a known obstacle.
        is_telling = is_spaced or error.cause.endswith("not supported")
        is_later = (error.line or 0) > (first_error.line or 0)
        raise error if is_telling and is_later else first_error from None


def _read_split(source: Source, writer: str) -> Draft:
    reader = Reader(source, whole_words=False)
    draft = reader.read()
    if writer in _SPACED:
        cause = (
            f"the file begins as {writer}'s do, but has words that are neither one name nor one "
            "number; they were split, and a number that stands alone was read as a constant"
        )
        source.warn("names", cause, source.line_of(_SIGNATURES[writer]))
    elif reader.splits_words and (word := _likely_name(source.sample)):
        cause = (
            f"{quote(word)} was split into its parts, but may be one name, as it is to Gurobi; "
            "put spaces in it, or rename it"
        )
        source.warn("names", cause, source.line_of(word))
    if name := _half_a_name(draft):
        cause = f"{quote(name)} was read as a name; brackets cannot group terms"
        source.warn("brackets", cause, source.line_of(name))
    return draft


def _half_a_name(draft: Draft) -> str | None:
    for name in draft.columns:
        if name[0] == "(" or (name[-1] == "]" and "[" not in name):
            return name
    return None


def _hyphenated_name(text: str) -> str | None:
    """Find a likely name that has a coefficient. Without one, up-down may well be a difference."""
    counted = set(re.findall(r"[ +-][0-9.]++ ([^\W\d]\w*+-\w\S*+)", text))
    word = _likely_name(text) if counted else None
    return word if word in counted else None


def _likely_name(text: str) -> str | None:
    """Find a word such as low-fat that recurs, in a spaced text where its parts never are alone."""
    text = re.sub(r"\\.*", "", text)
    words = Counter(text.split())
    shapes = []
    if re.search(r"\S [+-] \S", text):
        shapes.append(rf"{NAME}(?:[+-](?:{NAME}|[0-9]\w*+))++")
    if re.search(rf"\s{NUMBER} [^\W\d]", text):
        shapes.append(rf"{NUMBER}{NAME}")
    alone = {word.lstrip("+-") for word in words}
    for word, count in words.items():
        fits = count > 1 and any(re.fullmatch(shape, word) for shape in shapes)
        if fits and alone.isdisjoint(re.findall(NAME, word)):
            return word
    return None


def _read_whole(source: Source, writer: str) -> Draft:
    by_gurobi = writer == "Gurobi"  # the others' own readers would split a word
    draft = Reader(source, whole_words=True, has_constants=not by_gurobi).read()
    odd = list(filterfalse(re.compile(NAME).fullmatch, draft.columns))
    # Where people type, these are far more likely to be slips or products than names.
    barred = r"^[^[]*[<>]=" if writer else r"[+<>=*^\\]|[0-9],[0-9]|^[^A-Za-z]*+$"
    is_stray = not writer and source.has_warned("unused")
    for name in odd:
        parts = re.findall(NAME, name)
        is_a_sum = bool(parts) and all(part in draft.columns for part in parts)
        if re.search(barred, name) or is_stray or (is_a_sum and not by_gurobi):
            raise source.error(f"{quote(name)} cannot be a name", source.line_of(name))
        if is_a_sum and not source.has_warned("names"):
            _warn_of_whole(source, name)
    if odd and writer not in _SPACED:
        after_a_number = set(re.findall(r"[0-9.][ \t]++(?=([0-9]\S++))", source.sample))
        if doubtful := [name for name in odd if name not in after_a_number]:
            if not writer and sum(chunk.count(doubtful[0]) for chunk in source.chunks()) < 2:
                raise source.error(f"{quote(doubtful[0])} is a slip", source.line_of(doubtful[0]))
            _warn_of_whole(source, doubtful[0])
    return draft


def _warn_of_whole(source: Source, name: str) -> None:
    cause = f"{quote(name)} was read as one name, as Gurobi does; other solvers split it"
    source.warn("names", cause, source.line_of(name))
