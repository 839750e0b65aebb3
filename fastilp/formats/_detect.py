"""Tell a file's format from its content."""

import re

from fastilp.formats._text import Source, quote

_LINE = r"^[ \t]*+(?:%s)[ \t]*+$"
_START = re.compile(r"\s*+")
_MPS_START = re.compile(r"\*|(?:NAME|OBJSENSE|OBJNAME|ROWS)(?!\S)", re.I)
_MPS_LINE = re.compile(_LINE % "ROWS|COLUMNS|ENDATA", re.I | re.M)
_LP_START = re.compile(
    r"(?:(?:max|min)(?:imi[sz]e|imum)?\b[ \t]*+(:)?|subject\s++to|s\.?t\b)", re.I
)
_END = re.compile(_LINE % "end", re.I | re.M)
_STATEMENT_END = re.compile(r";[ \t]*+(?:$|/[*/])", re.M)
_NUMBERS = re.compile(r"[-+.0-9][-+.,;0-9eE \t]*+(?:\n|\Z)")
_RELATION = re.compile("[<>=]")
_HEADER = re.compile(_LINE % r"[0-9]++[ \t]++[0-9]++", re.M)


def detect(source: Source) -> str:
    """Return the format's name. A damaged file still goes to the reader that can say most."""
    text = source.text
    start = _START.match(text).end()  # type: ignore[union-attr]
    if start == len(text):
        raise source.error("the file is empty", 1)
    if text.startswith(("\\", "/*", "//"), start) or _LP_START.match(text, start):
        return detect_dialect(source)
    if _NUMBERS.match(text, start) and not (";" in text and _RELATION.search(text)):
        return "course"
    if _MPS_LINE.search(text):
        return "mps"
    if _END.search(text) or _STATEMENT_END.search(text):
        return detect_dialect(source)
    if _MPS_START.match(text, start):
        return "mps"
    if _HEADER.search(text):
        return "course"
    if ";" in text:
        return "lpsolve-lp"
    first = quote(text[start : start + 100].partition("\n")[0])
    cause = f"this is not MPS, LP or the course format: it begins with {first}"
    raise source.error(cause, source.line_at(start))


def detect_dialect(source: Source) -> str:
    """CPLEX LP has backslash comments and End; lp_solve LP has "max:" and semicolons."""
    text = source.text
    start = _START.match(text).end()  # type: ignore[union-attr]
    if text.startswith("\\", start):
        return "cplex-lp"
    if text.startswith(("/*", "//"), start):
        return "lpsolve-lp"
    opening = _LP_START.match(text, start)
    has_colon = bool(opening and opening[1])
    if _END.search(text):
        return "lpsolve-lp" if has_colon and _STATEMENT_END.search(text) else "cplex-lp"
    return "lpsolve-lp" if has_colon or not opening or _STATEMENT_END.search(text) else "cplex-lp"
