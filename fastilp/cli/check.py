"""``fastilp check``: check a certificate or a solution file."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import fastilp
from fastilp.cli import _shared

if TYPE_CHECKING:
    from fastilp._checker.verdict import Verdict


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = subparsers.add_parser(
        "check",
        help="check a certificate or a solution file",
        description="Check an answer to the model in FILE, in exact arithmetic. Given only a "
        "certificate, check it against the problem that it states itself.",
        epilog="Exit codes: 0 the answer holds, 1 it does not, 2 bad arguments or input.",
    )
    _shared.add_model_arguments(parser)
    add = parser.add_argument
    add("answer", nargs="?", metavar="ANSWER", help="a VIPR certificate or a solution file")
    add(
        "--tolerance",
        type=float,
        default=1e-6,
        metavar="T",
        help="by how much a solution may break a row, a bound or integrality (default: 1e-6)",
    )
    parser.set_defaults(run=run)
    return parser


def run(args: argparse.Namespace) -> int:
    alone = args.answer is None
    problem, answer = (None, args.file) if alone else (_shared.read_model(args), args.answer)
    verdict = fastilp.check(problem, answer, tolerance=args.tolerance)
    print(*_lines(verdict), sep="\n")
    if alone:
        print("No model was given, so this is about the problem that the certificate states.")
    return _shared.OK if verdict else _shared.FAILED


def _lines(verdict: "Verdict") -> Iterator[str]:
    from fastilp._checker.numerals import approximately

    yield f"The {verdict.kind} {'holds' if verdict else 'does not hold'}: {verdict.message}."
    if verdict.kind == "solution" and verdict.objective is not None:
        yield f"objective   {approximately(verdict.objective)}"
        yield "worst violations:" if verdict.violations else "no violations"
    for kind, name, amount, tolerated in verdict.violations:
        name = _shared.printable(name)
        yield f"  {kind:<12} {name:<20} {amount:.3g}{' (within tolerance)' if tolerated else ''}"
