"""Tell a file's format from its content. Patterns are compiled only if it comes to them."""

import re

from fastilp.formats._text import Source, quote

_LINE = r"(?im)^[ \t]*+(?:%s)[ \t]*+$"
_MPS_START = r"(?i)\*|(?:NAME|OBJSENSE|OBJNAME|ROWS)(?!\S)"
_MPS_LINE = _LINE % "ROWS|COLUMNS|ENDATA"
_LP_START = r"(?i)(?:max|min)(?:imi[sz]e|imum)?\b[ \t]*+(:)?|subject\s++to|s\.?t\b"
_END = _LINE % "end"
_STATEMENT_END = r"(?m);[ \t]*+(?:$|/[*/])"
_C_COMMENTS = r"(?:\s++|//.*|/\*(?s:.*?)\*/)*+"
_NUMBERS = r"[-+.0-9][-+.,;0-9eE \t]*+(?:\n|\Z)"
_HEADER = _LINE % r"[0-9]++[ \t]++[0-9]++"
_MATHPROG = r"(?m)^[ \t]*+(?:(?:var|param|set)[ \t]++[^\W\d]\w*+|(?:max|min)imize[ \t]++\w++ ?:)"
_ADVICE = {
    "MathProg or AMPL": "`glpsol --check --math FILE --wlp model.lp` converts it",
    "ZIMPL": "`zimpl FILE` converts it",
}


def detect(source: Source) -> str:
    """Return the format's name. A damaged file still goes to the reader that can say most."""
    text = source.sample.lstrip()
    if not text:
        raise source.error("the file is empty", 1)
    if text.startswith(("\\", "/*", "//")) or re.match(_LP_START, text):
        return detect_dialect(source)
    if re.match(_NUMBERS, text) and not (";" in text and re.search("[<>=]", text)):
        return "course"
    if re.search(_MPS_LINE, text):
        return "mps"
    if re.search(_END, text) or re.search(_STATEMENT_END, text):
        return detect_dialect(source)
    if re.match(_MPS_START, text):
        return "mps"
    if re.search(_HEADER, text):
        return "course"
    if ";" in text:
        return _with_semicolons(source)
    first = text[:100].partition("\n")[0]
    cause = f"this is not MPS, LP or the course format: it begins with {quote(first)}"
    raise source.error(cause, source.line_of(first))


def detect_dialect(source: Source) -> str:
    """CPLEX LP has backslash comments and End; lp_solve LP has "max:" and semicolons."""
    text = source.sample.lstrip()
    if text.startswith("\\"):
        return "cplex-lp"
    has_c_comment = text.startswith(("/*", "//"))
    if has_c_comment:
        text = re.sub(_C_COMMENTS, "", text, count=1)
    if ";" not in text and text.rstrip()[-4:].lower().split() == ["end"]:  # the usual case
        return "cplex-lp"
    opening = re.match(_LP_START, text)
    is_lpsolve = bool(opening and opening[1]) or has_c_comment
    has_statements = re.search(_STATEMENT_END, text)
    if re.search(_END, text):
        return _with_semicolons(source) if is_lpsolve and has_statements else "cplex-lp"
    return _with_semicolons(source) if is_lpsolve or not opening or has_statements else "cplex-lp"


def _with_semicolons(source: Source) -> str:
    """Modelling languages end statements as lp_solve does, and some would even parse as its."""
    text = source.sample[: 2**16]
    if any(word in text for word in ("var", "param", "set", "imize")):
        text = re.sub(r"/\*(?s:.*?)(?:\*/|\Z)", lambda found: "\n" * found[0].count("\n"), text)
        if found := re.search(_MATHPROG, text):
            language = "ZIMPL" if "subto " in text else "MathProg or AMPL"
            cause = f"this is the modelling language {language}, which is not supported"
            line = text.count("\n", 0, found.start()) + 1
            raise source.error(f"{cause}; {_ADVICE[language]}", line)
    return "lpsolve-lp"
