"""``python -m grader show FILE``."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from grader.commands import PASSED
from grader.commands.common import new_parser
from grader.results.report import read_report
from grader.verdict import Verdict
from grader.views.terminal import Terminal
from grader.views.words import minute


def parser() -> ArgumentParser:
    parser = new_parser("show", "Show the tables of an earlier grading.")
    parser.add_argument("file", type=Path, metavar="FILE", help="a report written by --json")
    return parser


def run(args: Namespace) -> int:
    report, terminal = read_report(args.file), Terminal(sys.stdout)
    terminal.heading(report.problem_set, report.rules)
    terminal.line((f"Graded {minute(report.date)} UTC on {report.machine}", "dim"))
    if report.compiler:
        terminal.line((f"Compiler: {report.compiler}", "dim"))
    outcomes = report.runs[0].problems if report.runs else []
    terminal.broken(o.message for o in outcomes if o.verdict == Verdict.BROKEN_PROBLEM)
    terminal.results(report)
    return PASSED
