"""What the two LP dialects share: numbers, names, relations and linear sums."""

import re
from math import copysign, inf, isnan

import numpy as np

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._errors import FormatError
from fastilp.formats._building.draft import Draft, Sum
from fastilp.formats._lp.bulk import TERMS, Dialect, Stretch
from fastilp.formats._lp.window import Window
from fastilp.formats._numbers import COMMA_ADVICE
from fastilp.formats._text import Source, quote

# Quantifiers are possessive (*+, ++) throughout, so that no input makes a pattern backtrack.
NUMBER = r"(?>[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+(?!\.)"
SIGNS = r"[+\-][+\-\s]*+"
SENSE = r"(max|min)(?:imi[sz]e|imum)?"
INFINITY = ("inf", "infinity")

# Reading in bulk (see bulk.py) pays only for a file and a run of plain words of these sizes.
_BULK_FILE, _BULK_WORDS = 20_000, 48  # characters, words
_LONGEST_STRETCH = 2**19  # characters; a file may be one long line

_RELATION = re.compile(r"\s*+(<=?|>=?|=[<>=]?)")
_WORD = r"\S{1,61}"
_DECIMAL_COMMA = r"(?<=[0-9]),[0-9]"
_PRODUCT = r"[+\-\s]*+(?:\[|\^|\*\s*+[^\W\d])"


class Scanner(Window):
    """A position in a file, and the draft being filled."""

    def __init__(self, source: Source, comment: re.Pattern[str], dialect: Dialect) -> None:
        super().__init__(source, comment)
        self.draft, self.dialect = Draft(source), dialect
        name, number, signs = dialect.name, dialect.number, dialect.signs
        self.splits_words = False  # whether any word has held more than one part of a sum
        self._name = re.compile(rf"\s*+({name})")
        self._signed = re.compile(rf"([+\-\s]*+)({number}|(?i:infinity|inf)(?![\w(\[.]))")
        self._term = re.compile(rf"\s*+({signs})?({number})?(?:(\s*+\*?\s*+)({name}))?")
        self.stretch: Stretch
        self._stretch_start = self._stretch_end = 0  # places in the file
        self._bulk_from = 0 if len(source.sample) >= _BULK_FILE else inf  # for the next attempt

    def unexpected(self, wanted: str) -> FormatError:
        """Describe what stands at the cursor in place of ``wanted``."""
        if self.sees(re.compile(_DECIMAL_COMMA)):
            return self.error(f"a comma between digits is ambiguous: {COMMA_ADVICE}")
        if self.at_end():
            return self.source.error(f"expected {wanted}, but the file ends", self.source.last_line)
        if self.text.startswith(("->", "<->", "<- "), self.position):
            return self.error("an indicator must be CPLEX LP's 'binary = 0 or 1 -> constraint'")
        if self.sees(re.compile(_PRODUCT)):
            return self.error("quadratic terms are not supported")
        word = re.compile(_WORD).match(self.text, self.position)
        return self.error(f"expected {wanted}, but found {quote(word[0] if word else '')}")

    def name(self) -> str | None:
        found = self.take(self._name)
        return found[1] if found else None

    def variable(self) -> int:
        start = self.position
        name = self.name()
        if name is None or name.lower() in INFINITY:
            self.position = start
            raise self.unexpected("a variable")
        return self.draft.column(name)

    def number(self) -> float | None:
        """Read a signed number or infinity, if one is next."""
        found = self.take(self._signed)
        return float(found[2]) * (-1) ** found[1].count("-") if found else None

    def require_number(self) -> float:
        value = self.number()
        if value is None:
            raise self.unexpected("a number")
        return value

    def finite_number(self, what: str) -> float:
        value = self.require_number()
        if abs(value) == inf:
            raise self.error(f"{what} must be finite")
        return value

    def relation(self) -> str | None:
        """Read a relation, if one is next, as "<", ">" or "="."""
        found = self.take(_RELATION)
        return (found[1].strip("=") or "=") if found else None

    def require_relation(self) -> str:
        relation = self.relation()
        if relation is None:
            raise self.unexpected("+, -, <=, >= or =")
        return relation

    def take_plain(self, pattern: str) -> slice | None:
        """Take the words whose kinds match ``pattern``, if they are many, from ``stretch``."""
        here = self.start + self.position
        around = self.text[max(self.position - 1, 0) : self.position + 1]
        if here < self._bulk_from or len(around.strip()) == 2:  # or in the middle of a word
            return None
        if here >= self._stretch_end:
            text = self.text[self.position : min(self.horizon, self.position + _LONGEST_STRETCH)]
            self.stretch = Stretch(text, self.line, self.draft, self.dialect)
            self._stretch_start, self._stretch_end = here, here + len(text)
        stretch = self.stretch
        start = int(stretch.starts.searchsorted(here - self._stretch_start))
        found = re.compile(pattern).match(stretch.letters, start)
        if not found or found.end() == start:
            return None
        end = self._stretch_start + stretch.ends.item(found.end() - 1)
        if found.end() - start < _BULK_WORDS:
            self._bulk_from = end
            return None
        self.position = end - self.start
        return slice(*found.span())

    def ends_sum(self, term: re.Match[str], is_first: bool) -> bool:
        """Whether a term with no sign belongs to what follows. Each dialect has its own rule."""
        return False

    def is_heading(self, term: re.Match[str]) -> bool:
        """Whether a reserved word after a number begins a section, leaving that a constant."""
        return False

    def sum(self, reserved: frozenset[str] = frozenset()) -> Sum:
        """Read terms for as long as there are any. ``reserved`` names get a closer look."""
        total = Sum()
        while term := self._term.match(self.text, self.position):
            signs, number, gap, name = term.groups()
            if number is None and (name is None or gap):
                break
            if not signs and self.ends_sum(term, total.is_blank):
                break
            value = float(number) if number else 1.0
            if signs and signs.count("-") % 2:
                value = -value
            if (number and gap == "") or (term.start(1) == self.position and not total.is_blank):
                self.splits_words = True
            self.position, total.is_blank = term.end(), False
            j = self._column_of(term, reserved) if name else None
            if j is None:
                total.constant += value if number else value * inf
                self.saw_constant()
            else:
                total.columns.append(j)
                total.values.append(value)
            self.slide()
            if len(total.columns) % 8 == 7:
                self._more_terms(total)
        if isnan(total.constant):
            raise self.error("infinities of both signs are added")
        return total

    def _column_of(self, term: re.Match[str], reserved: frozenset[str]) -> int | None:
        """Return the column of a term just taken, or None if its word is infinity or a heading."""
        word = term[4].lower()
        if term[2] is None:
            if word in INFINITY and term[4] not in self.draft.columns:
                return None
        elif word in reserved and self.is_heading(term):
            self.position = term.end(2)
            return None
        return self.draft.column(term[4])

    def saw_constant(self) -> None:
        """Called after each number in a sum that no variable follows."""

    def _more_terms(self, total: Sum) -> None:
        while span := self.take_plain(TERMS):
            total.extend(*self.stretch.terms(span)[1:])
            self.slide()

    def objective_sum(self, reserved: frozenset[str] = frozenset()) -> Sum:
        total = self.sum(reserved)
        if abs(total.constant) == inf or inf in total.values or -inf in total.values:
            raise self.error("the objective holds an infinite number")
        return total

    def limits(self, relations: list[tuple[str, float]], constant: float) -> dict[str, float]:
        """Turn ``sum + constant <relation> value`` pairs into the sum's "<" and ">" limits."""
        if len(relations) == 2 and {relation for relation, _ in relations} != {"<", ">"}:
            raise self.error("the two relations of a range must both be <= or both be >=")
        if abs(constant) == inf:
            raise self.error("an infinite constant stands beside the variables")
        limits = {}
        for relation, value in relations:
            endless = abs(value) >= INFINITE_BOUND
            for side in "<>" if relation == "=" else relation:
                limits[side] = copysign(inf, value) if endless else value - constant
        return limits

    def add_row(self, name: str, terms: Sum, limits: dict[str, float]) -> int:
        lower, upper = limits.get(">", -inf), limits.get("<", inf)
        return self.draft.add_row(name, lower, upper, self.line, terms)

    def warn_of_repeated_label(self) -> None:
        names = self.draft.row_names
        hashes = np.sort(np.fromiter(map(hash, filter(None, names)), np.int64))  # a set is large
        if (hashes[1:] != hashes[:-1]).all():
            return
        seen = set()
        for name, line in zip(names, self.draft.row_lines, strict=True):
            if name and name in seen:
                cause = f"there is a second row named {quote(name)}; both were kept"
                self.source.warn("label", cause, line)
            seen.add(name)


def flipped(relation: str) -> str:
    return {"<": ">", ">": "<"}.get(relation, relation)
