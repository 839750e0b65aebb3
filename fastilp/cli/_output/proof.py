"""What ``fastilp solve --prove`` does in place of a solve."""

import argparse
from typing import TYPE_CHECKING, Any

import numpy as np

import fastilp
from fastilp import Result, Status
from fastilp.cli._shared import complain

if TYPE_CHECKING:
    from fractions import Fraction

    from fastilp import Proof

_SOLVERS_OWN = ("gap", "absolute_gap", "tolerance", "threads", "seed", "start", "duals", "ranging")
_LONGEST_SHOWN = 60  # characters of an exact number


def refuse_other_options(args: argparse.Namespace) -> None:
    """A proof has no gap and no tolerance, and chooses its own methods."""
    given = [f"--{name.replace('_', '-')}" for name in _SOLVERS_OWN if getattr(args, name, None)]
    given += ["--method"] * (args.method != "auto") + ["--no-presolve"] * (not args.presolve)
    if not args.prove or args.prove == args.solution:
        raise ValueError("--prove needs a file of its own to write to")
    if given:
        raise ValueError(f"--prove cannot be combined with {given[0]}")


def as_result(proof: "Proof") -> Result:
    """Round a proof to floats."""
    x = None if proof.x is None else np.array([_nearest(value) for value in proof.x])
    objective = None if proof.objective is None else _nearest(proof.objective)
    counts = proof.nodes, 0, proof.seconds
    return Result(proof.status, objective, x, _nearest(proof.bound), *counts, "exact")


def save(proof: "Proof", path: str) -> None:
    try:
        proof.write(path)
    except fastilp.FormatError as error:
        complain(f"warning: no certificate was written: {error.cause}")


def exact_fields(proof: "Proof") -> dict[str, Any]:
    """Return what the JSON gains: fractions, as text."""
    return {"exact_objective": _text(proof.objective), "exact_bound": _text(proof.bound)}


def exact_line(proof: "Proof") -> str:
    """Say what is proved, for people."""
    if proof.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return f"proved      the problem is {proof.status}"
    if (bound := _text(proof.bound)) is None:
        return "proved      no bound yet"
    if len(bound) > _LONGEST_SHOWN:
        bound = f"a fraction of {len(bound):,} characters, which the certificate gives"
    claim = "the optimum is" if proof.status is Status.OPTIMAL else "no solution beats"
    return f"proved      {claim} {bound}"


def _nearest(value: "Fraction | float") -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def _text(value: "Fraction | float | None") -> str | None:
    from decimal import Decimal  # every other command would wait for these
    from fractions import Fraction

    if not isinstance(value, Fraction):
        return None
    top, bottom = map(Decimal, value.as_integer_ratio())  # which prints any number of digits
    return f"{top}" if bottom == 1 else f"{top}/{bottom}"
