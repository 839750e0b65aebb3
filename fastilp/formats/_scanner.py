"""What the two LP dialects share: a cursor over the text, numbers, relations and linear sums."""

import re
from dataclasses import dataclass, field
from math import copysign, inf, isnan

from fastilp._base.tolerances import INFINITE_BOUND
from fastilp._errors import FormatError
from fastilp.formats._draft import Draft
from fastilp.formats._numbers import COMMA_ADVICE
from fastilp.formats._text import DASHES, Source, quote

# Quantifiers are possessive (*+, ++) throughout, so that no input makes a pattern backtrack.
NUMBER = r"(?>[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+(?!\.)"
SENSE = r"(max|min)(?:imi[sz]e|imum)?"
INFINITY = ("inf", "infinity")

_SIGNED = re.compile(rf"([+\-\s]*+)({NUMBER}|(?i:infinity|inf)\b)")
_RELATION = re.compile(r"\s*+(<=?|>=?|=[<>=]?)")
_SPACE = re.compile(r"\s*+")
_WORD = re.compile(r"\S{1,61}")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),[0-9]")
_PRODUCT = re.compile(r"[+\-\s]*+(?:\[|\^|\*\s*+[^\W\d])")
_OPERATORS = {"\u2264": "<=", "\u2265": ">=", "\u2a7d": "<=", "\u2a7e": ">="} | dict.fromkeys(
    DASHES, "-"
)


@dataclass(slots=True)
class Sum:
    """A linear expression. ``count`` is how often variables were written, repeats included."""

    terms: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0
    count: int = 0
    is_blank: bool = True


class Scanner:
    """A position in a file whose comments have been removed, and the draft being filled."""

    def __init__(self, source: Source, comment: re.Pattern[str], name: str) -> None:
        self.source = source
        self.draft = Draft(source)
        self.text = comment.sub(lambda found: "\n" * found[0].count("\n") or " ", source.text)
        if not self.text.isascii():
            for symbol, spelling in _OPERATORS.items():
                self.text = self.text.replace(symbol, spelling)
        self.position = 0
        self.rows: dict[str, int] = {}  # of those that have a label
        self.lower_given: set[int] = set()
        self.upper_lines: dict[int, int] = {}
        self._name = re.compile(rf"\s*+({name})")
        self._term = re.compile(rf"\s*+([+\-][+\-\s]*+)?({NUMBER})?(?:(\s*+\*?\s*+)({name}))?")
        self._counted = 0, 1  # a position and its line, so that counting never starts over

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.position):
            self.position = found.end()
        return found

    def sees(self, pattern: re.Pattern[str]) -> bool:
        return pattern.match(self.text, self.position) is not None

    def at_end(self) -> bool:
        self.take(_SPACE)
        return self.position == len(self.text)

    @property
    def line(self) -> int:
        position, line = self._counted
        line += self.text.count("\n", position, self.position)
        line -= self.text.count("\n", self.position, position)
        self._counted = self.position, line
        return line

    def error(self, cause: str) -> FormatError:
        return self.source.error(cause, self.line)

    def warn(self, kind: str, cause: str) -> None:
        self.source.warn(kind, cause, self.line)

    def unexpected(self, wanted: str) -> FormatError:
        """Describe what stands at the cursor in place of ``wanted``."""
        if self.sees(_DECIMAL_COMMA):
            return self.error(f"a comma between digits is ambiguous: {COMMA_ADVICE}")
        if self.at_end():
            return self.source.error(f"expected {wanted}, but the file ends", self.source.last_line)
        if self.text.startswith(("->", "<->"), self.position):
            return self.error("indicator constraints are not supported")
        if self.sees(_PRODUCT):
            return self.error("quadratic terms are not supported")
        word = _WORD.match(self.text, self.position)
        return self.error(f"expected {wanted}, but found {quote(word[0] if word else '')}")

    def name(self) -> str | None:
        found = self.take(self._name)
        return found[1] if found else None

    def number(self) -> float | None:
        """Read a signed number or infinity, if one is next."""
        found = self.take(_SIGNED)
        return float(found[2]) * (-1) ** found[1].count("-") if found else None

    def require_number(self) -> float:
        value = self.number()
        if value is None:
            raise self.unexpected("a number")
        return value

    def weight(self) -> float:
        value = self.require_number()
        if abs(value) == inf:
            raise self.error("a weight must be finite")
        return value

    def relation(self) -> str | None:
        """Read a relation, if one is next, as "<", ">" or "="."""
        found = self.take(_RELATION)
        return (found[1].strip("=") or "=") if found else None

    def ends_sum(self, term: re.Match[str], is_first: bool) -> bool:
        """Whether a term belongs to what follows the sum. Each dialect has its own rule."""
        return False

    def sum(self, reserved: frozenset[str] = frozenset()) -> Sum:
        """Read terms for as long as there are any. ``reserved`` names get a closer look."""
        total = Sum()
        terms, columns, match, text = total.terms, self.draft.columns, self._term.match, self.text
        while term := match(text, self.position):
            signs, number, gap, name = term.groups()
            if number is None and (name is None or gap):
                break
            if not signs and self.ends_sum(term, total.is_blank):
                break
            value = float(number) if number else 1.0
            if signs and signs.count("-") % 2:
                value = -value
            self.position, total.is_blank = term.end(), False
            j = columns.get(name)
            if j is None and name:
                if number is None and name.lower() in INFINITY:
                    value *= inf
                elif number and name.lower() in reserved and self.ends_sum(term, True):
                    self.position = term.end(2)
                else:
                    j = self.draft.column(name)
            if j is None:
                total.constant += value
            else:
                terms[j] = terms.get(j, 0.0) + value
                total.count += 1
        if isnan(total.constant):
            raise self.error("infinities of both signs are added")
        return total

    def set_objective(self, objective: Sum) -> None:
        if not all(abs(value) < inf for value in (objective.constant, *objective.terms.values())):
            raise self.error("the objective holds an infinite number")
        self.draft.offset = objective.constant
        for j, value in objective.terms.items():
            self.draft.cost[j] = value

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

    def add_row(self, name: str, terms: dict[int, float], limits: dict[str, float]) -> None:
        row = self.draft.add_row(name, limits.get(">", -inf), limits.get("<", inf), self.line)
        self.draft.add_terms(row, terms)
        if name and self.rows.setdefault(name, row) != row:
            self.warn("label", f"there is a second row named {quote(name)}; both were kept")


def flipped(relation: str) -> str:
    return {"<": ">", ">": "<"}.get(relation, relation)
