"""Explain an infeasible model by an irreducible set of its constraints and bounds."""

from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from fastilp._base.arguments import nonnegative
from fastilp._problem import INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER, Problem
from fastilp.modeling._filter import Filter
from fastilp.modeling._model import Model
from fastilp.modeling._text import limits_text, terms_text

_KINDS = {INTEGER: "integer", SEMI_CONTINUOUS: "semi-continuous", SEMI_INTEGER: "semi-integer"}


@dataclass(frozen=True, kw_only=True)
class Conflict:
    """Rows, bounds and special ordered sets that cannot all hold. Print it to read it.

    Integer variables are taken to stay integer, and a row comes with its indicator, whose variable
    stays binary.

    Attributes:
        problem: The Problem that the indices refer to.
        rows: The indices of the rows that take part.
        lower: The indices of the variables whose lower bounds take part.
        upper: Likewise for upper bounds.
        sets: The indices of the special ordered sets that take part.
        irreducible: Whether it was shown that the rest can hold once any one member is left out.

    Example:
        >>> conflict = fastilp.find_conflict(fastilp.Problem([0], [[2]], row_lower=5, upper=2))
        >>> conflict.rows, conflict.lower, conflict.upper
        ((0,), (), (0,))
    """

    problem: Problem = field(repr=False)
    rows: tuple[int, ...]
    lower: tuple[int, ...]
    upper: tuple[int, ...]
    sets: tuple[int, ...]
    irreducible: bool

    def to_dict(self) -> dict[str, Any]:
        """Name the members, ready for JSON.

        Returns:
            Lists of names under "rows", "lower", "upper" and "sets", and "irreducible".

        Example:
            >>> fastilp.find_conflict(fastilp.Problem([0], [[2]], row_lower=5, upper=2)).to_dict()
            {'rows': ['row0'], 'lower': [], 'upper': ['x0'], 'sets': [], 'irreducible': True}
        """
        return {
            "rows": [self._row_name(i) for i in self.rows],
            "lower": [self._name(j) for j in self.lower],
            "upper": [self._name(j) for j in self.upper],
            "sets": [self._set_name(k) for k in self.sets],
            "irreducible": self.irreducible,
        }

    def __str__(self) -> str:
        from scipy.sparse import csr_array

        problem = self.problem
        matrix = csr_array(problem.A)[list(self.rows)]
        lines, switches = [], {switch.row: switch for switch in problem.indicators}
        for k, i in enumerate(self.rows):
            span = slice(*matrix.indptr[k : k + 2])
            pairs = zip(matrix.indices[span], matrix.data[span], strict=True)
            terms = terms_text(pairs, self._name)
            limits = limits_text(terms, problem.row_lower[i], problem.row_upper[i])
            if i in switches:
                limits += f" if {self._name(switches[i].column)} == {switches[i].value}"
            lines.append(f"{self._row_name(i)}: {limits}")
        lines += [f"bound: {self._name(j)} >= {problem.lower[j]:.15g}" for j in self.lower]
        lines += [f"bound: {self._name(j)} <= {problem.upper[j]:.15g}" for j in self.upper]
        for k in self.sets:
            members = ", ".join(map(self._name, problem.sos[k].columns))
            lines.append(f"{self._set_name(k)}: SOS{problem.sos[k].kind} of {members}")
        involved = np.union1d(matrix.indices, [*self.lower, *self.upper]).astype(np.int64)
        report = [self._heading(len(lines)), *(f"  {line}" for line in lines)]
        return "\n".join(report + self._kinds(involved))

    def _heading(self, count: int) -> str:
        if count == 1:
            return "This cannot hold:"
        if self.irreducible:
            return f"These {count} cannot all hold, but without any one of them the rest can:"
        return f"These {count} cannot all hold (not all of them were shown to be needed):"

    def _kinds(self, columns: Any) -> list[str]:
        lines = []
        for kind, word in _KINDS.items():
            names = [self._name(j) for j in columns[self.problem.integrality[columns] == kind]]
            if names:
                lines.append(f"with {word} {', '.join(names)}")
        return lines

    def _name(self, j: int) -> str:
        return self.problem.variable_names[j] if self.problem.variable_names else f"x{j}"

    def _row_name(self, i: int) -> str:
        return self.problem.row_names[i] if self.problem.row_names else f"row{i}"

    def _set_name(self, k: int) -> str:
        return self.problem.sos[k].name or f"sos{k}"


def find_conflict(problem: Problem | Model, *, time_limit: float | None = None) -> Conflict | None:
    """Explain why a problem is infeasible, by a few constraints and bounds that cannot all hold.

    Args:
        problem: A Problem or a Model. Its objectives play no part.
        time_limit: Seconds. When they run out, the conflict found so far is returned, with
            ``irreducible`` false.

    Returns:
        A Conflict, which prints as a report, or None if the problem is feasible.

    Raises:
        TimeoutError: Time ran out before the problem was known to be infeasible.

    Example:
        >>> print(fastilp.find_conflict(fastilp.Problem([0], [[2]], row_lower=5, upper=2)))
        These 2 cannot all hold, but without any one of them the rest can:
          row0: 2 x0 >= 5
          bound: x0 <= 2
    """
    if isinstance(problem, Model):
        problem = problem.problem()
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a Model, not {type(problem).__name__}")
    search = Filter(problem, inf if time_limit is None else nonnegative(time_limit, "time_limit"))
    if not search.run():
        return None
    rows, lower, upper, sets = (tuple(part.tolist()) for part in search.split(search.members))
    return Conflict(
        problem=problem, rows=rows, lower=lower, upper=upper, sets=sets, irreducible=search.certain
    )
