"""What ``fastilp solve --solutions`` does in place of a solve."""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

import fastilp
from fastilp import Problem, Result, Status
from fastilp.cli._output import report
from fastilp.cli._signals import Signals

_SETTINGS = ("within", "time_limit", "tolerance", "method", "threads", "seed", "presolve")


class Ranking:
    """The best solutions in order. ``result`` has the best of them, and how the search ended."""

    def __init__(self, args: argparse.Namespace, problem: Problem, signals: Signals) -> None:
        self.problem = problem
        self.found: list[Result] = []
        no_bound = inf if problem.maximize else -inf
        last, status = Result(Status.INFEASIBLE, None, None, -no_bound), Status.INTERRUPTED
        settings = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
        with suppress(KeyboardInterrupt):
            for last in fastilp.solutions(problem, limit=args.solutions, **settings):
                if last.status is Status.OPTIMAL:
                    self.found.append(last)
                if signals.received:
                    raise KeyboardInterrupt
            status = last.status
        best = self.found[0] if self.found else last
        self.result = replace(
            best, status=status, nodes=last.nodes, iterations=last.iterations, seconds=last.seconds
        )

    def as_json(self) -> dict[str, Any]:
        names = report.variable_names(self.problem)
        solutions: list[dict[str, Any]] = [
            {"objective": result.objective, "variables": report.by_name(names, result.x)}
            for result in self.found
        ]
        if self.problem.tie_breaks:
            for entry, result in zip(solutions, self.found, strict=True):
                entry["tie_breaks"] = report.tie_breaks(self.problem, result)
        return {"solutions": solutions}

    def lines(self, show_zeros: bool) -> Iterator[str]:
        yield f"solutions   {len(self.found):,}"
        for rank, result in enumerate(self.found, 1):
            yield ""
            values = result.objective or 0.0, *report.tie_breaks(self.problem, result)
            yield f"solution {rank}: objective {', then '.join(f'{z + 0.0:.12g}' for z in values)}"
            yield from filter(None, report.point(self.problem, result, show_zeros))
