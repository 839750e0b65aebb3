"""The lines of an MPS file: where sections begin, and how a line splits into fields."""

from collections.abc import Container, Iterator

from fastilp.formats._numbers import is_number
from fastilp.formats._text import Source

UNSUPPORTED = {
    "QUADOBJ": "quadratic terms",
    "QMATRIX": "quadratic terms",
    "QSECTION": "quadratic terms",
    "QUADS": "quadratic terms",
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "PWLNAM": "piecewise-linear constraints",
    "PWLCON": "piecewise-linear constraints",
}
ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
PREAMBLE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
SECTIONS = frozenset(
    (
        "COLUMNS",
        "RHS",
        "RANGES",
        "BOUNDS",
        "SOS",
        "SETS",
        "ENDATA",
        *PREAMBLE,
        *ROW_SECTIONS,
        *UNSUPPORTED,
    )
)

# A file with this comment has said which way its constant goes, and needs no warning.
CONSTANT_NOTE = "* The right-hand side of the objective row is minus its constant."

SEVERAL_SETS = "holds several sets; they were merged, and the first value given holds"

Card = tuple[int, str, list[str]]  # the line's number, its text and its fields


class Cards:
    """Walks through a file, section by section. ``heading`` is the line that opens the next."""

    def __init__(self, source: Source, fixed: bool) -> None:
        self.source = source
        self.fixed = fixed
        self.heading: Card | None = None
        self.lines = source.lines()

    def body(self, section: str) -> Iterator[Card]:
        """Yield the data lines up to the next heading."""
        self.heading = None
        in_preamble = section in ("", *PREAMBLE)
        by_position = self.fixed and not in_preamble and section not in ("SOS", "SETS")
        for number, line in self.lines:
            fields = line.split()
            if len(fields) < 3 or line[0] != " " or in_preamble or fields[0] == "*":
                if not fields or line[0] in "*$" or fields[0] == "*":
                    continue
                if _is_heading(line, fields, in_preamble):
                    self.heading = number, line, fields
                    return
            yield number, line, self._fixed_fields(line, number) if by_position else fields

    def _fixed_fields(self, line: str, number: int) -> list[str]:
        """Split by position, which lets names hold spaces. Numbers may spill into the gaps."""
        for start in (14, 39):
            if line[start : start + 1] == "$":
                line = line[:start]
        if (line[0] + line[3:4] + line[12:14] + line[22:23] + line[47:48]).strip():
            raise self.source.error("the fields are not in the columns of fixed MPS", number)
        fields = line[1:3], line[4:12], line[14:22], line[23:39], line[39:47], line[48:71]
        return [field.strip() for field in fields if field.strip()]


def without_comment(fields: list[str], names: Container[str]) -> list[str]:
    """Cut at a later field that starts with $ or *, unless it is one of the ``names``."""
    for k, word in enumerate(fields):
        if k and word[0] in "$*" and word not in names:
            return fields[:k]
    return fields


def _is_heading(line: str, fields: list[str], in_preamble: bool) -> bool:
    """Rows, columns and sets may be called RHS or OBJSENSE too, so the first word is not enough."""
    word = fields[0].upper()
    if word not in SECTIONS:
        return False
    if len(fields) == 1 or in_preamble or (word == "ENDATA" and not line[0].isspace()):
        return True
    if word in PREAMBLE or not line[0].isspace():
        return fields[1][0] in "*$" or word == "CSECTION" or not any(map(is_number, fields[1:]))
    return False
