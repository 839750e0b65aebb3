"""What ``fastilp solve`` does with a result: analyse it further, save it and print it."""

import argparse
import os
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import fastilp
from fastilp import Problem, Result, Status
from fastilp._base.writing import write_lines
from fastilp.cli._output import proof, report
from fastilp.cli._shared import complain, with_printable_names

if TYPE_CHECKING:
    from fastilp import Proof


class Answer:
    """A result, with what the options add to its JSON (``extra``) and to its text (``tail``)."""

    def __init__(
        self, args: argparse.Namespace, problem: Problem, result: "Result | Proof"
    ) -> None:
        self.args, self.problem = args, problem
        self.result = result if isinstance(result, Result) else proof.as_result(result)
        self.proof = None if isinstance(result, Result) else result
        self.extra: dict[str, Any] = {
            key: None
            for key, asked in (("conflict", args.explain), ("ranging", args.ranging))
            if asked
        }
        if self.proof:
            self.extra |= proof.exact_fields(self.proof)
        self.tail: Iterable[str] = ()
        self.has_values = False  # whether the tail shows the variables

    def analyse(self) -> None:
        args, status = self.args, self.result.status
        try:
            if args.explain and status is Status.INFEASIBLE:
                self._explain()
            elif (args.duals or args.ranging) and status is Status.OPTIMAL:
                self._price()
            elif args.duals or args.ranging:
                complain("warning: there are no duals, because no optimum was found")
        except (TimeoutError, ArithmeticError, ValueError) as error:
            missing = "no conflict was isolated" if status is Status.INFEASIBLE else "no duals"
            complain(f"{missing}: {error}")

    def _explain(self) -> None:
        if conflict := fastilp.find_conflict(self.problem, time_limit=self.args.time_limit):
            self.extra["conflict"] = conflict.to_dict()
            self.tail = "", str(replace(conflict, problem=with_printable_names(self.problem)))

    def _price(self) -> None:
        from fastilp.cli._output.sensitivity import Sensitivity

        prices = Sensitivity(self.problem, self.result, self.args.ranging, self.args.time_limit)
        self.extra |= prices.as_json()
        self.tail, self.has_values = prices.tables(), True

    def save(self) -> None:
        try:
            if self.args.solution:
                self._save_solution(self.args.solution)
        finally:
            if self.proof:
                proof.save(self.proof, self.args.prove)

    def _save_solution(self, path: str) -> None:
        name = os.path.basename(path).lower()
        if name.endswith(".json"):
            lines = report.as_json(self.problem, self.result, self.extra)
        elif self.args.sol or name in ("intopt.sol", "linopt.sol"):
            lines = report.course_answer(self.result)
        else:
            lines = report.solution_file(self.problem, self.result)
        write_lines(path, lines)

    def print(self) -> None:
        args, problem, result = self.args, self.problem, self.result
        if args.json:
            _print(report.as_json(problem, result, self.extra), sys.stdout)
        elif args.sol:
            if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
                complain(f"warning: the solve ended early, with status {result.status}")
            _print(report.course_answer(result), sys.stdout)
            _print(self.tail, sys.stderr)
        else:
            _print(report.outcome(problem, result), sys.stdout)
            if self.proof:
                print(proof.exact_line(self.proof))
            if not self.has_values:
                _print(report.point(problem, result, args.all), sys.stdout)
            _print(self.tail, sys.stdout)


def _print(lines: Iterable[str], stream: Any) -> None:
    stream.writelines(f"{line}\n" for line in lines)
