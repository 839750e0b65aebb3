"""The sections of CPLEX LP that describe variables: Bounds, General, Binary and Semi-continuous."""

import re
from array import array
from math import inf

import numpy as np

from fastilp._problem import INTEGER, SEMI_CONTINUOUS
from fastilp.formats._building.draft import Draft, extend, first
from fastilp.formats._lp import bulk
from fastilp.formats._lp.scanner import Scanner, flipped
from fastilp.formats._lp.syntax import BOUNDARY

_FREE = re.compile(rf"[ \t]*+(?i:free){BOUNDARY}")


class Variables:
    """Reads from a scanner that it is handed, so that the two do not keep each other alive."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._binaries, self._binary_lines = array("i"), array("i")

    def read_bounds(self, scanner: Scanner) -> None:
        """Read ``x free`` or ``[number <=] x [<= number]``, or a long stretch of those."""
        if span := scanner.take_plain(bulk.BOUNDS):
            scanner.stretch.read_bounds(span)
            return
        relations = []
        if (value := scanner.number()) is not None:
            relations.append((flipped(scanner.require_relation()), value))
        j = scanner.variable()
        if not relations and scanner.take(_FREE):
            relations = [(">", -inf), ("<", inf)]
        elif relation := scanner.relation():
            relations.append((relation, scanner.require_number()))
        elif not relations:
            raise scanner.unexpected("<=, >=, = or free")
        draft, limits = self.draft, scanner.limits(relations, 0.0)
        if ">" in limits:
            draft.lower[j], draft.lower_lines[j] = limits[">"], scanner.line
        if "<" in limits:
            draft.upper[j], draft.upper_lines[j] = limits["<"], scanner.line

    def read_declarations(self, scanner: Scanner, section: str) -> None:
        """Read one name of a list, or a long stretch of them."""
        draft, known = self.draft, len(self.draft.columns)
        if span := scanner.take_plain(bulk.NAMES):
            columns, lines = scanner.stretch.variables(span)[1], scanner.stretch.lines[span]
        else:
            columns, lines = np.array([scanner.variable()]), np.array([scanner.line])
        if len(draft.columns) > known and not draft.source.has_warned("unused"):
            cause = f"{draft.name_of(known)} is declared, but appears nowhere else"
            draft.source.warn("unused", cause, lines[columns == known][0])
        np.asarray(draft.integrality)[columns] |= SEMI_CONTINUOUS if section == "semi" else INTEGER
        if section == "binary":
            extend(self._binaries, columns)
            extend(self._binary_lines, lines)

    def finish(self) -> None:
        draft, binaries = self.draft, np.asarray(self._binaries)
        draft.warn_of_negative_upper()
        lower, upper = np.asarray(draft.lower)[binaries], np.asarray(draft.upper)[binaries]
        for k in first(((lower > -inf) & (lower < 0)) | ((upper > 1) & (upper < inf))):
            cause = "a binary variable's bounds were cut to [0, 1]"
            draft.source.warn("binary", cause, self._binary_lines[k])
        np.asarray(draft.lower)[binaries] = np.maximum(lower, 0)
        np.asarray(draft.upper)[binaries] = np.minimum(upper, 1)
        draft.constants = [j for j in _stand_ins(draft) if _is_only_a_cost(draft, j)]


def _stand_ins(draft: Draft) -> list[int]:
    """Gurobi writes an objective's constant as the cost of such a variable, fixed at 1."""
    names = ["Constant", *(f"Constant{k}" for k in range(len(draft.objectives)))]
    return [j for name in names if (j := draft.columns.get(name)) is not None]


def _is_only_a_cost(draft: Draft, j: int) -> bool:
    is_one = draft.lower[j] == draft.upper[j] == 1 and not draft.integrality[j]
    is_used = np.asarray(draft.entry_values)[np.asarray(draft.entry_columns) == j].any()
    is_used |= j in draft.curves or any(j == condition.column for condition in draft.conditions)
    return is_one and not is_used and not any(j in members.columns for members in draft.sos)
