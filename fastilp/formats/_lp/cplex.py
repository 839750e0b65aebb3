"""Read the CPLEX LP format, with Gurobi's additions."""

import re
from collections.abc import Iterator

from fastilp.formats._building.draft import Condition, Curve, Draft, Objective, Sum
from fastilp.formats._lp import bulk, syntax
from fastilp.formats._lp.scanner import SENSE, Scanner, flipped
from fastilp.formats._lp.syntax import BOUNDARY, KEYWORDS
from fastilp.formats._lp.variables import Variables
from fastilp.formats._numbers import parse_finite
from fastilp.formats._text import Source, quote

_SENSE = re.compile(rf"\s*+(?i:{SENSE}){BOUNDARY}[ \t]*+:?(?i:([ \t]*+multi-objectives))?")
_SETTING = r"(?i)[ \t]*+(priority|weight|abstol|reltol)[ \t]*+="
_SETTING_FIELDS = {"abstol": "absolute", "reltol": "relative"}
_TITLE = re.compile(r"^\\ *(?:Problem name *:|Model(?= .*\n\\ LP format)) *(.*)", re.M)
_OTHER_COMMENTS = r"(?m)^[ \t]*+(?://.*|/\*(?s:(?!/\*).)*?\*/)"  # as in C, where a line begins
_CURVE_TERM = r"(?<!\S)(?<!- )__pwl\((\S+)\)(?!\S)"
# After a keyword, these show that it is the name of a row or a variable.
_USED_AS_NAME = re.compile(r"[ \t]*+(?::(?![ \t]*+\n)|[<>=]|(?i:free)[ \t]*+\n)")
_SIGN = re.compile(r"[ \t]*+[+-]")
_COLON = re.compile(r"[ \t]*+:")
_LINE_END = re.compile(r"[ \t]*+(?:\n|\Z)")
_ROWS_AT_THE_MARGIN = re.compile(r"\n(?:Subject [Tt]o|st|s\.t\.)\n")
_INDENTED_LINE = re.compile(r"\n[ \t]++\S")
# HiGHS indents every name. PuLP indents none, but spells its headings in one way only.
_BY_HIGHS, _BY_PULP = "\\ File written by HiGHS", "\\* "
_PULPS_HEADINGS = ("Generals", "Binaries", "SOS")
_NOTHING_MORE = re.compile(r"\s*+\Z")
_SET = re.compile(r"\s*+(?:([^\s:]++)[ \t]*+:\s*+)?[Ss]([0-9]++)\s*+::")


class Reader(Scanner):
    """With ``whole_words``, only white space ends a name or a number, as in Gurobi's reader.

    Without ``has_constants``, a number that no variable follows is refused.
    """

    def __init__(self, source: Source, whole_words: bool, has_constants: bool = True) -> None:
        self.has_constants = has_constants
        self.curve_names: list[str] = []
        dialect = syntax.WHOLE_WORDS if whole_words else syntax.SPLIT_WORDS
        comment = syntax.WHOLE_COMMENT if whole_words else syntax.COMMENT
        super().__init__(source, re.compile(comment), dialect)
        self._label = re.compile(rf"\s*+({dialect.label})[ \t]*+:(?!:)")
        self._headings = re.compile(syntax.HEADINGS + (r"(?![^\s:])" if whole_words else BOUNDARY))
        self._condition = rf"\s*+({dialect.name})\s*+==?\s*+([0-9.]++)\s*+->"
        self._has_margin = _ROWS_AT_THE_MARGIN.search(source.sample) is not None
        self.section = "objective"
        self.variables = Variables(self.draft)

    def parts(self, chunks: Iterator[str], comment: re.Pattern[str]) -> Iterator[str]:
        for part in super().parts(chunks, comment):
            if "/" in part:
                part = re.sub(_OTHER_COMMENTS, lambda found: "\n" * found[0].count("\n"), part)
            if "__pwl(" in part:  # a cost that PWLObj will give
                self.curve_names += re.findall(_CURVE_TERM, part)
                part = re.sub(_CURVE_TERM, r"0 \1", part)
            yield part

    def read(self) -> Draft:
        if title := _TITLE.search(self.source.sample, 0, 4096):
            self.draft.name = title[1].strip()
        self._objectives()
        while self.section != "end":
            if self.at_end():
                cause = "the file ends without End, so it may be cut short"
                raise self.source.error(cause, self.source.last_line)
            heading = self._heading(self.position)
            if heading and not self._is_declared_variable(heading):
                self._enter(heading)
            else:
                self._statement()
        if not self.at_end():
            raise self.unexpected("nothing after End")
        self.variables.finish()
        self.warn_of_repeated_label()
        self._check_curves()
        return self.draft

    def _statement(self) -> None:
        if self.section == "objective":
            raise self.unexpected("+, - or Subject To")
        if self.section == "sos" or (self.section == "rows" and self.sees(_SET)):
            self._set()
        elif self.section == "rows":
            if span := self.take_plain(bulk.ROWS):
                self.stretch.read_rows(span)
            else:
                self._row()
        elif self.section == "bounds":
            self.variables.read_bounds(self)
        elif self.section == "curves":
            self._curve()
        else:
            self.variables.read_declarations(self, self.section)

    def _heading(self, position: int) -> re.Match[str] | None:
        """Return the heading at ``position``, unless its word is used as a name there."""
        found = self._headings.match(self.text, position)
        if not found or self._is_set_apart(found):
            return None
        if found["rows"] and self.section == "objective":
            return found
        end = found.end()
        if _USED_AS_NAME.match(self.text, end):
            return None
        in_a_sum = self.section in ("objective", "rows") and not found["bounds"]
        return None if in_a_sum and _SIGN.match(self.text, end) else found

    def _is_set_apart(self, heading: re.Match[str]) -> bool:
        """Where headings stand at the margin, an indented word such as "st" may be a name."""
        word = heading[0].lstrip()
        if not self._has_margin or self.text[heading.end() - len(word) - 1] == "\n":
            return False
        if heading["end"] and _NOTHING_MORE.match(self.text, heading.end()):
            return False
        is_in_use = word in self.draft.columns or _COLON.match(self.text, heading.end())
        begins_a_sum = self.section == "rows" and _SIGN.match(self.text, heading.end())
        return " " not in word and bool(is_in_use or begins_a_sum or self.section == "objective")

    def _is_declared_variable(self, heading: re.Match[str]) -> bool:
        """In a list of variables, nothing but its place tells one called "bin" from a heading."""
        word = heading[0]
        if self.section not in ("general", "binary", "semi") or word not in self.draft.columns:
            return False
        if heading["end"]:
            return not _NOTHING_MORE.match(self.text, heading.end())
        if self.text[self.position - 1] != "\n":
            return True
        has_own_list = _INDENTED_LINE.match(self.text, heading.end())
        if has_own_list or self.source.sample.startswith(_BY_HIGHS):
            return False
        if self.source.sample.startswith(_BY_PULP) and word not in _PULPS_HEADINGS:
            return True
        raise self.error(f"{quote(word)} may be the variable or a heading; indent or rename it")

    def _enter(self, heading: re.Match[str]) -> None:
        self.position, self.section = heading.end(), str(heading.lastgroup)
        if self.section == "unsupported":
            raise self.error(f"the section {quote(heading[0].strip())} is not supported")
        self.take(_COLON)

    def ends_sum(self, term: re.Match[str], is_first: bool) -> bool:
        if not is_first or (self.section == "objective" and self.sees(self._label)):
            return True
        return term[4] is not None and term[4].lower() in KEYWORDS and self.is_heading(term)

    def is_heading(self, term: re.Match[str]) -> bool:
        # "3 bin" is a term, but a constant that ends its line may be followed by a heading.
        if term[2] is not None and not ("\n" in term[3] and self.position > term.start()):
            return False
        return self._heading(term.start(4)) is not None

    def saw_constant(self) -> None:
        if not self.has_constants:
            raise self.error("a number stands alone in a sum, where it may be a variable's name")

    def _objectives(self) -> None:
        sense = self.take(_SENSE)
        if not sense:
            if not self._heading(self.position):
                raise self.unexpected("Minimize or Maximize (a title or comment starts with \\)")
            return
        self.draft.maximize = sense[1].lower() == "max"
        has_several = bool(sense[2])
        self._objective(has_several)
        while has_several and not self._heading(self.position) and self.sees(self._label):
            self._objective(has_several)

    def _objective(self, has_settings: bool) -> None:
        """Read ``[name:] [Priority=1 Weight=1 AbsTol=0 RelTol=0] sum``."""
        label = None if self._heading(self.position) else self.take(self._label)
        line, settings = self.line, {}
        while has_settings and (setting := self.take(re.compile(_SETTING))):
            key = setting[1].lower()
            settings[_SETTING_FIELDS.get(key, key)] = self.finite_number(setting[1])
        terms = self.objective_sum(KEYWORDS)
        self.draft.objectives.append(Objective(label[1] if label else "", terms, line, **settings))

    def _row(self) -> None:
        """Read ``[name:] [z = 1 ->] sum <= number`` or ``[name:] number <= sum [<= number]``."""
        label = self.take(self._label)
        condition = self._indicator()
        body, relations = self._relations()
        if not (self.sees(_LINE_END) or self.sees(self._label) or self._heading(self.position)):
            raise self.unexpected("the end of the line after the right-hand side")
        if body.columns and body.constant:
            cause = "a constant beside the variables was moved to the right-hand side"
            self.warn("constant", f"{cause}; other solvers ignore or refuse it")
        row = self.add_row(label[1] if label else "", body, self.limits(relations, body.constant))
        if condition:
            self.draft.conditions.append(Condition(row, *condition, self.line))

    def _indicator(self) -> tuple[int, int] | None:
        """Read ``z = 1 ->``, if that is next, and return the column and the value."""
        found = self.text.find("->", self.position, self.position + 1000) >= 0 and self.take(
            re.compile(self._condition)
        )
        if not found:
            return None
        if not re.fullmatch(r"[01](?:\.0*)?", found[2]):
            raise self.error(f"an indicator's value must be 0 or 1, not {quote(found[2])}")
        return self.draft.column(found[1]), int(found[2][0])

    def _relations(self) -> tuple[Sum, list[tuple[str, float]]]:
        body = self.sum()
        relation = self.require_relation()
        if body.columns or body.is_blank or self._number_ends_line():
            return body, [(relation, self.require_number())]
        relations, body = [(flipped(relation), body.constant)], self.sum()
        if body.is_blank:
            raise self.unexpected("a number or a variable")
        if second := self.relation():
            relations.append((second, self.require_number()))
        return body, relations

    def _number_ends_line(self) -> bool:
        start = self.position
        found = self.number() is not None and self.sees(_LINE_END)
        self.position = start
        return found

    def _set(self) -> None:
        """Read ``[name:] S1:: x:1 y:2``."""
        start = self.take(_SET)
        if not start:
            raise self.unexpected("a set such as 'name: S1:: x:1 y:2'")
        if start[2] not in ("1", "2"):
            raise self.error("only sets of type S1 and S2 are supported")
        line, members = self.line, []
        while not (self.at_end() or self.sees(_SET) or self._heading(self.position)):
            j = self.variable()
            if not self.take(_COLON):
                raise self.unexpected("a colon and a weight")
            members.append((j, self.finite_number("a weight")))
        self.draft.add_set(start[1] or "", int(start[2]), members, line)

    def _curve(self) -> None:
        """Read ``x: (0, 0) (4, 4)``."""
        j, curve = self.variable(), Curve([], self.line)
        if not self.take(_COLON):
            raise self.unexpected("a colon and points such as (0, 0)")
        if self.draft.curves.setdefault(j, curve) is not curve:
            raise self.error(f"{self.draft.name_of(j)} has a second piecewise-linear cost")
        pair = re.compile(r"\(\s*+([^\s,()]++)\s*+,\s*+([^\s,()]++)\s*+\)")
        while not self.at_end() and (point := self.take(pair)):
            x, y = (parse_finite(word, self.source, self.line) for word in point.groups())
            curve.points.append((x, y))

    def _check_curves(self) -> None:
        draft = self.draft
        for name in self.curve_names:
            if draft.columns.get(name) not in draft.curves:
                cause = f"the objective has a piecewise-linear cost of {quote(name)}"
                raise self.source.error(f"{cause}, but PWLObj has none", draft.objectives[0].line)
