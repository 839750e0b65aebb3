"""Solve a rewritten problem, while the user's start, callbacks and result stay in their terms."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastilp._base.lazy_rows import checked_rows
from fastilp._base.types import Floats
from fastilp._options import Options
from fastilp._problem import Problem
from fastilp._result import Progress, Result

Solve = Callable[[Problem, Options], Result]


@dataclass(frozen=True)
class Rewriting:
    """A problem with the user's objective, whose first variables are ``scale`` times theirs."""

    problem: Problem
    scale: Floats
    row_scale: float = 1.0
    more: Callable[[Floats], Floats] = lambda x: x[:0]  # the other variables, at the user's point

    def solve(self, options: Options, run: Solve) -> Result:
        """Run the rewritten problem, and return its result in the user's variables."""
        result = run(self.problem, self._translated(options))
        result.x, result.ray = self._restored(result.x), self._restored(result.ray)
        if result.duals is not None and result.reduced_costs is not None:
            result.duals = result.duals * self.row_scale
            result.reduced_costs = result.reduced_costs * self.scale
        return result

    def _restored(self, x: Floats | None) -> Floats | None:
        return None if x is None else x[: len(self.scale)] / self.scale

    def _translated(self, options: Options) -> Options:
        start, callback, lazy = options.start, options.callback, options.lazy

        def report(progress: Progress) -> object:
            return callback and callback(replace(progress, x=self._restored(progress.x)))

        def more_rows(x: Floats) -> Iterable[tuple[Mapping[int, float], Any, Any]]:
            n, factor = len(self.scale), self.row_scale
            for dense, lower, upper in checked_rows(lazy and lazy(x[:n] / self.scale), n):
                row = dense * factor / self.scale
                yield (
                    {j: row[j] for j in np.flatnonzero(row).tolist()},
                    factor * lower,
                    factor * upper,
                )

        return replace(
            options,
            start=None if start is None else np.append(start * self.scale, self.more(start)),
            callback=None if callback is None else report,
            lazy=None if lazy is None else more_rows,
        )
