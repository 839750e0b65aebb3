"""Read the CPLEX LP format."""

import re
from math import inf

from fastilp._problem import INTEGER, SEMI_CONTINUOUS, Problem
from fastilp.formats._scanner import INFINITY, SENSE, Scanner, Sum, flipped
from fastilp.formats._text import Source, quote

_BARRED = r"\s+\-<>=:*^\\\x00-\x1f"
NAME = rf"(?![0-9\[\]/]|[.,][0-9])[^{_BARRED}]++"
_BOUNDARY = rf"(?![^{_BARRED}])"

_SPELLINGS = {
    "unsupported": r"general[ \t]++constraints?|gen[ \t]++cons|gencons|pwlobj|pwl|scenario",
    "rows": r"subject\s++to|such\s++that|s\.t\.?|st\.?|lazy[ \t]++constraints|user[ \t]++cuts",
    "bounds": r"bounds?",
    "general": r"generals?|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semi[ \t]++continuous|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
_HEADING = re.compile(
    rf"\s*+(?:{'|'.join(f'(?P<{key}>{words})' for key, words in _SPELLINGS.items())}){_BOUNDARY}",
    re.I,
)
# The words that can begin a heading.
_FIRST_WORDS = (
    "subject such s.t s.t. st st. lazy user bound bounds general generals gen gencons integer "
    "integers int binary binaries bin semi semis sos sos1 sos2 end pwl pwlobj scenario"
)
KEYWORDS = frozenset(_FIRST_WORDS.split())

_SENSE = re.compile(rf"\s*+{SENSE}{_BOUNDARY}[ \t]*+:?", re.I)
_MULTI_OBJECTIVE = re.compile(r"\s*+multi-objectives", re.I)
_COMMENT = re.compile(r"\\\*[^\\]*\*\\.*|\\.*")
_TITLE = re.compile(r"^\\ *Problem name *: *(.*)", re.M)
# After a keyword, these show that it is the name of a row or a variable.
_USED_AS_NAME = re.compile(r"[ \t]*+(?::(?![ \t]*+\n)|[<>=]|free[ \t]*+\n)", re.I)
_SIGN = re.compile(r"[ \t]*+[+-]")
_COLON = re.compile(r"[ \t]*+:")
_LABEL = re.compile(r"\s*+([^\s:<>=]++)[ \t]*+:(?!:)")
_LINE_END = re.compile(r"[ \t]*+(?:\n|\Z)")
_BLANK = re.compile(r"\s*+")
_FREE = re.compile(rf"[ \t]*+free{_BOUNDARY}", re.I)
_SET = re.compile(r"\s*+(?:([^\s:]++)[ \t]*+:\s*+)?S([0-9]++)\s*+::", re.I)


def read_cplex(source: Source) -> Problem:
    return _Reader(source).read()


class _Reader(Scanner):
    def __init__(self, source: Source) -> None:
        super().__init__(source, _COMMENT, NAME)
        self.section = "objective"
        self.binaries: dict[int, int] = {}  # the line of each declaration

    def read(self) -> Problem:
        if title := _TITLE.search(self.source.text, 0, 4096):
            self.draft.name = title[1].strip()
        self._objective()
        statements = {"rows": self._row, "bounds": self._bound, "sos": self._set}
        while self.section != "end":
            if self.at_end():
                cause = "the file ends without End, so it may be cut short"
                raise self.source.error(cause, self.source.last_line)
            heading = self._heading(self.position)
            if heading and not self._is_declared_variable(heading):
                self._enter(heading)
            elif self.section == "rows" and self.sees(_SET):
                self._set()
            elif self.section == "objective":
                raise self.unexpected("+, - or Subject To")
            else:
                statements.get(self.section, self._declaration)()
        if not self.at_end():
            raise self.unexpected("nothing after End")
        self._finish_bounds()
        return self.draft.build()

    def _heading(self, position: int) -> re.Match[str] | None:
        """Return the heading at ``position``, unless its word is used as a name there."""
        found = _HEADING.match(self.text, position)
        if not found or (found["rows"] and self.section == "objective"):
            return found
        end = found.end()
        if _USED_AS_NAME.match(self.text, end):
            return None
        in_a_sum = self.section in ("objective", "rows") and not found["bounds"]
        return None if in_a_sum and _SIGN.match(self.text, end) else found

    def _is_declared_variable(self, heading: re.Match[str]) -> bool:
        """In a list of variables, nothing but its place tells one called "bin" from a heading."""
        word = heading[0]
        if self.section not in ("general", "binary", "semi") or word not in self.draft.columns:
            return False
        if heading["end"]:
            return _BLANK.fullmatch(self.text, heading.end()) is None
        if self.text[self.position - 1] == "\n":
            raise self.error(f"{quote(word)} may be the variable or a heading; indent or rename it")
        return True

    def _enter(self, heading: re.Match[str]) -> None:
        self.position, self.section = heading.end(), str(heading.lastgroup)
        if self.section == "unsupported":
            raise self.error(f"the section {quote(heading[0].strip())} is not supported")
        self.take(_COLON)

    def ends_sum(self, term: re.Match[str], is_first: bool) -> bool:
        if not is_first:
            return True
        if term[4] is None or term[4].lower() not in KEYWORDS:
            return False
        # "3 bin" is a term, but a constant that ends its line may be followed by a heading.
        starts_line = "\n" in term[3] and self.position > term.start()
        return (term[2] is None or starts_line) and self._heading(term.start(4)) is not None

    def _objective(self) -> None:
        sense = self.take(_SENSE)
        if not sense:
            if not self._heading(self.position):
                raise self.unexpected("Minimize or Maximize (a title or comment starts with \\)")
            return
        if self.sees(_MULTI_OBJECTIVE):
            raise self.error("multiple objectives are not supported")
        self.draft.maximize = sense[1].lower() == "max"
        if not self._heading(self.position) and (label := self.take(_LABEL)):
            self.draft.objective_name = label[1]
        self.set_objective(self.sum(KEYWORDS))

    def _row(self) -> None:
        """Read ``[name:] sum <= number`` or ``[name:] number <= sum [<= number]``."""
        label = self.take(_LABEL)
        name = label[1] if label else ""
        body = self.sum()
        relation = self._require_relation()
        if body.count or body.is_blank or self._number_ends_line():
            relations = [(relation, self.require_number())]
        else:
            relations, body = [(flipped(relation), body.constant)], self._inner_sum()
            if second := self.relation():
                relations.append((second, self.require_number()))
        if not (self.sees(_LINE_END) or self.sees(_LABEL) or self._heading(self.position)):
            raise self.unexpected("the end of the line after the right-hand side")
        if body.count and body.constant:
            cause = "a constant beside the variables was moved to the right-hand side"
            self.warn("constant", f"{cause}; other solvers ignore or refuse it")
        self.add_row(name, body.terms, self.limits(relations, body.constant))

    def _inner_sum(self) -> Sum:
        body = self.sum()
        if body.is_blank:
            raise self.unexpected("a number or a variable")
        return body

    def _require_relation(self) -> str:
        relation = self.relation()
        if relation is None:
            raise self.unexpected("+, -, <=, >= or =")
        return relation

    def _number_ends_line(self) -> bool:
        start = self.position
        found = self.number() is not None and self.sees(_LINE_END)
        self.position = start
        return found

    def _bound(self) -> None:
        """Read ``x free`` or ``[number <=] x [<= number]``."""
        relations = []
        if (value := self.number()) is not None:
            relations.append((flipped(self._require_relation()), value))
        j = self._variable()
        if not relations and self.take(_FREE):
            relations = [(">", -inf), ("<", inf)]
        elif relation := self.relation():
            relations.append((relation, self.require_number()))
        elif not relations:
            raise self.unexpected("<=, >=, = or free")
        limits = self.limits(relations, 0.0)
        if ">" in limits:
            self.draft.lower[j] = limits[">"]
            self.lower_given.add(j)
        if "<" in limits:
            self.draft.upper[j], self.upper_lines[j] = limits["<"], self.line

    def _variable(self) -> int:
        start = self.position
        name = self.name()
        if name is None or name.lower() in INFINITY:
            self.position = start
            raise self.unexpected("a variable")
        return self.draft.column(name)

    def _declaration(self) -> None:
        known = len(self.draft.cost)
        j = self._variable()
        if j == known:
            name = next(reversed(self.draft.columns))
            self.warn("unused", f"{quote(name)} is declared, but appears nowhere else")
        self.draft.integrality[j] |= SEMI_CONTINUOUS if self.section == "semi" else INTEGER
        if self.section == "binary":
            self.binaries[j] = self.line

    def _set(self) -> None:
        """Read ``[name:] S1:: x:1 y:2``."""
        start = self.take(_SET)
        if not start:
            raise self.unexpected("a set such as 'name: S1:: x:1 y:2'")
        if start[2] not in ("1", "2"):
            raise self.error("only sets of type S1 and S2 are supported")
        line, members = self.line, []
        while not (self.at_end() or self.sees(_SET) or self._heading(self.position)):
            j = self._variable()
            if not self.take(_COLON):
                raise self.unexpected("a colon and a weight")
            members.append((j, self.weight()))
        self.draft.add_set(start[1] or "", int(start[2]), members, line)

    def _finish_bounds(self) -> None:
        draft = self.draft
        draft.warn_of_negative_upper(self.upper_lines, self.lower_given)
        for j, line in self.binaries.items():
            if -inf < draft.lower[j] < 0 or 1 < draft.upper[j] < inf:
                self.source.warn("binary", "a binary variable's bounds were cut to [0, 1]", line)
            draft.lower[j], draft.upper[j] = max(draft.lower[j], 0), min(draft.upper[j], 1)
