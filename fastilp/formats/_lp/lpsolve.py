"""Read lp_solve's LP format."""

import re
from math import inf

from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER
from fastilp.formats._building.draft import Draft, Objective, Sum
from fastilp.formats._lp.bulk import ROWS_BUT_NO_BOUNDS, Dialect
from fastilp.formats._lp.scanner import NUMBER, SENSE, SIGNS, Scanner, flipped
from fastilp.formats._text import Source, quote

# Letters, digits, _ [ ] { } / . & # $ % ~ ' @ ^ and all beyond ASCII. Listing the others instead
# makes the patterns far quicker to compile.
NAME = r'[^\x00-@\[-^`{-\xa0][^\x00-"(-\-:-?\\`|\x7f-\xa0]*+'
_FLAGS = {
    "int": INTEGER,
    "integer": INTEGER,
    "bin": INTEGER,
    "binary": INTEGER,
    "sec": SEMI_CONTINUOUS,
    "sin": SEMI_INTEGER,
    "free": 0,
}
KEYWORDS = frozenset((*_FLAGS, "sos", "sos1", "sos2"))

_COMMENT = re.compile(r"/(?:/.*|\*(?s:.*?)(?:\*/|(?P<open>\Z)))")
_SENSE = re.compile(rf"\s*+{SENSE}(?:\s*+(:)|(?=\s))", re.I)
_LATER_SENSE = rf"(?im)^[ \t]*+{SENSE}[ \t]*+:"
_SECTION = re.compile(rf"\s*+((?i:{'|'.join(KEYWORDS)}))(?=\s*+(?:;|\Z)|\s++{NAME})")
_LABEL = re.compile(rf"\s*+({NAME})\s*+:")
_SET_LABEL = re.compile(rf"\s*+({NAME})\s*+:(?!\s*+[-+.0-9])")
_SEMICOLON = re.compile(r"\s*+;")
_COLON = re.compile(r"\s*+:")
_COMMA = re.compile(r"\s*+,")
_POWER = re.compile(r"\^[0-9]++$")
_MAX_PAIRS = 100_000


def read_lpsolve(source: Source, maximize: bool | None) -> Draft:
    return _Reader(source).read(maximize)


class _Reader(Scanner):
    def __init__(self, source: Source) -> None:
        super().__init__(source, _COMMENT, Dialect(NAME, NAME, NUMBER, SIGNS, [*KEYWORDS], True))
        self._rows: dict[str, int] = {}  # by label, as far as a range has needed them
        self._rows_listed = 0

    def unclosed_comment(self, line: int) -> None:
        raise self.source.error("this comment is never closed", line)

    def read(self, maximize: bool | None) -> Draft:
        self._objective(maximize)
        sets = ""
        while not self.at_end():
            if section := self.take(_SECTION):
                word = section[1].lower()
                sets = "" if word in _FLAGS else word
                if not sets:
                    self._declarations(word)
            elif self.take(_SEMICOLON):
                continue
            elif sets:
                self._set(sets)
            elif span := self.take_plain(ROWS_BUT_NO_BOUNDS):
                self.stretch.read_rows(span)
            else:
                self._relation()
        self._check_powers()
        self.draft.warn_of_negative_upper()
        self.warn_of_repeated_label()
        return self.draft

    def ends_sum(self, term: re.Match[str], is_first: bool) -> bool:
        """Terms need no sign between them, so a forgotten ';' would join two statements."""
        if is_first:
            return False
        if term[4] and term[2] is None:
            self._refuse_section(self.position)
        if "\n" in self.text[term.start() : term.start(2 if term[2] else 4)]:
            cause = "this line was added to the one before, with no sign; is a ';' missing?"
            self.source.warn("joined", cause, self.line + term[0].count("\n"))
        return False

    def is_heading(self, term: re.Match[str]) -> bool:
        self._refuse_section(term.start(4))
        return False

    def _refuse_section(self, position: int) -> None:
        """Refuse a section's word in the middle of a statement, unless it is a variable."""
        section = _SECTION.match(self.text, position)
        if not section or section[1] in self.draft.columns:
            return
        if not _SEMICOLON.match(self.text, section.end()):
            self.position = section.end()
            raise self.error(f"a ';' is missing before {quote(section[1])}")

    def _listed_name(self) -> str | None:
        self.slide()
        self._refuse_section(self.position)
        return self.name()

    def _end_statement(self, wanted: str = "';'") -> None:
        if not self.take(_SEMICOLON):
            raise self.unexpected(wanted)

    def _objective(self, maximize: bool | None) -> None:
        self.at_end()
        sense = self.take(_SENSE)
        if not sense and re.search(_LATER_SENSE, self.text):
            raise self.unexpected("the objective first (a title belongs in a /* comment */)")
        if not sense and maximize is None:
            self.warn("sense", "the objective has neither max: nor min:, so it is maximised")
        elif sense and not sense[2]:
            raise self.error(f"expected a colon after {quote(sense[0])}")
        self.draft.maximize = not sense or sense[1].lower() == "max"
        self.draft.objectives.append(Objective("", self.objective_sum(KEYWORDS), 1))
        self._end_statement("';' after the objective")

    def _relation(self) -> None:
        label = self.take(_LABEL)
        name = label[1] if label else ""
        sides = [self.sum(KEYWORDS)]
        relations: list[str] = []
        while len(relations) < 2 and (relation := self.relation()):
            relations.append(relation)
            sides.append(self.sum(KEYWORDS))
            if sides[-1].is_blank:
                raise self.unexpected("a number or a variable")
        if not relations:
            raise self.unexpected("<=, >= or =")
        self._end_statement()
        if sides[0].is_blank:
            self._range(name, relations, sides[1])
            return
        body, limits = self._arrange(sides, relations)
        if not name and len(body.columns) == 1 and body.values[0]:
            self._bound(body.columns[0], body.values[0], limits)
            return
        self.add_row(name, body, limits)

    def _arrange(self, sides: list[Sum], relations: list[str]) -> tuple[Sum, dict[str, float]]:
        """Gather the variables on one side, and return them with their limits."""
        left, right = sides[:2]
        if len(sides) == 3:
            if left.columns or sides[2].columns:
                raise self.error("only numbers may stand outside a range; is a ';' missing?")
            pairs = [(flipped(relations[0]), left.constant), (relations[1], sides[2].constant)]
            return right, self.limits(pairs, right.constant)
        if right.columns and not left.columns:
            return right, self.limits([(flipped(relations[0]), left.constant)], right.constant)
        left.columns.extend(right.columns)
        left.values.extend(-value for value in right.values)
        return left, self.limits([(relations[0], right.constant)], left.constant)

    def _range(self, name: str, relations: list[str], value: Sum) -> None:
        """Apply ``name: <= 6;`` to an earlier row."""
        for row in range(self._rows_listed, len(self.draft.row_names)):
            self._rows.setdefault(self.draft.row_names[row], row)
        self._rows_listed = len(self.draft.row_names)
        if not name or name not in self._rows or value.columns or len(relations) > 1:
            raise self.error("a relation with no left side must be 'earlier_row: <= number;'")
        row = self._rows[name]
        limits = self.draft.row_upper if relations[0] == "<" else self.draft.row_lower
        if relations[0] == "=" or abs(limits[row]) != inf:
            raise self.error(f"row {quote(name)} has a limit on that side already")
        limits[row] = value.constant

    def _bound(self, j: int, coefficient: float, limits: dict[str, float]) -> None:
        """Of the bounds that the file gives, the tightest holds."""
        if abs(coefficient) == inf:
            raise self.error("a coefficient is infinite")
        draft = self.draft
        for side, limit in limits.items():
            value = limit / coefficient + 0.0
            if (side == "<") == (coefficient > 0):
                draft.upper[j], draft.upper_lines[j] = min(draft.upper[j], value), self.line
            else:
                draft.lower[j] = max(draft.lower[j], value) if draft.lower_lines[j] else value
                draft.lower_lines[j] = self.line

    def _declarations(self, word: str) -> None:
        draft = self.draft
        while name := self._listed_name():
            self.take(_COMMA)
            if (j := draft.columns.get(name)) is None:
                self.warn("unknown", f"{quote(name)} is declared {word}, but is not in the model")
                continue
            draft.integrality[j] |= _FLAGS[word]
            if word in ("bin", "binary", "free"):
                if draft.lower_lines[j] or draft.upper_lines[j]:
                    self.warn("replaced", f"{word} replaces the earlier bounds of {quote(name)}")
                draft.lower[j], draft.upper[j] = (-inf, inf) if word == "free" else (0, 1)
        self._end_statement("a variable or ';'")

    def _set(self, section: str) -> None:
        """Read ``[name:] x[:weight], y[:weight] [<= type[:priority]];``."""
        label = self.take(_SET_LABEL)
        members: list[tuple[int, float]] = []
        while name := self._listed_name():
            weight = self.finite_number("a weight") if self.take(_COLON) else len(members) + 1.0
            members.append((self.draft.column(name), weight))
            self.take(_COMMA)
        kind = float(section[3:] or 0)
        if relation := self.relation():
            stated = self.require_number()
            if relation != "<" or kind not in (0, stated):
                raise self.error("a count that differs from the set's type is not supported")
            kind = stated
            if self.take(_COLON):
                self.require_number()  # a branching priority, which changes no solution
        self._end_statement("a variable, '<= type' or ';'")
        if kind < 1 or not kind.is_integer():
            raise self.error("a set under 'sos' must end with its type, such as '<= 2'")
        if kind <= 2:
            self.draft.add_set(label[1] if label else "", int(kind), members, self.line)
        else:
            self._wide_set(int(kind), sorted(members, key=lambda member: member[1]))

    def _wide_set(self, kind: int, members: list[tuple[int, float]]) -> None:
        """At most k neighbours are nonzero when no two members k or more apart both are."""
        spare = max(len(members) - kind, 0)
        if len(self.draft.sos) + spare * (spare + 1) // 2 > _MAX_PAIRS:
            raise self.error(f"sets of type 3 or more are supported up to {_MAX_PAIRS:,} pairs")
        cause = f"a set of type {kind} was rewritten as equivalent sets of type 1"
        self.warn("wide set", f"{cause}; lp_solve ignores such a set over real variables")
        for k in range(spare):
            for member in members[k + kind :]:
                self.draft.add_set("", 1, [members[k], member], self.line)

    def _check_powers(self) -> None:
        """To lp_solve x^2 is just a name. Whoever wrote it almost surely meant a square."""
        for name in self.draft.columns:
            if "^" in name and _POWER.search(name):
                cause = f"quadratic terms such as {quote(name)} are not supported"
                raise self.source.error(cause, self.source.line_of(name))
