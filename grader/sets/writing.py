"""Write problems in the course's layout, with answers that have been checked."""

from math import isfinite
from pathlib import Path

import numpy as np

import fastilp
from grader.generator import Arrays, answer_of, z_of
from grader.judging.check import agree, find_fault, spell
from grader.peers import Answer
from grader.rules import Rules
from grader.sets.course import INPUT, INTEGER_ANSWER, REAL_ANSWER


def confirmed_answer(arrays: Arrays, solvers: list[str], integer: bool) -> Answer:
    """Return the first solver's answer. RuntimeError if its x fails or another disagrees."""
    problem = arrays.problem(integer)
    z, x = answer_of(problem, solvers[0])
    if isfinite(z) and x is not None:
        if fault := find_fault(problem, x, z, Rules.tolerance):
            raise RuntimeError(f"in the solution from {solvers[0]}, {fault}")
        x = (np.rint(x) if integer else x) + 0.0
        z = float(arrays.c @ x) + 0.0
    for solver in solvers[1:]:
        if not agree(z, other := answer_of(problem, solver)[0], Rules.tolerance):
            raise RuntimeError(f"{solvers[0]} finds z = {spell(z)}, but {solver} {spell(other)}")
    return z, x


def prove_answer(arrays: Arrays, z: float, integer: bool) -> None:
    """Prove in exact arithmetic that z is the answer. RuntimeError if that fails."""
    proof = fastilp.prove(arrays.problem(integer))
    proved = z_of(proof.status, proof.objective)
    if not agree(proved, z, 0.0 if integer else Rules.tolerance):
        raise RuntimeError(f"the answer z = {spell(z)} is wrong: {spell(proved)} is proved")


def write_problem(folder: Path, arrays: Arrays, answer: Answer, integer: bool) -> None:
    z, x = answer
    rows = [arrays.a.shape, arrays.c, *arrays.a, arrays.b]
    values = [] if x is None else [f"x{j} = {value}" for j, value in enumerate(x.tolist())]
    files = {
        INPUT: [" ".join(map(spell, row)) for row in rows],
        INTEGER_ANSWER if integer else REAL_ANSWER: [f"z = {z}", *values],
    }
    folder.mkdir(parents=True)
    for name, lines in files.items():
        (folder / name).write_bytes("".join(f"{line}\n" for line in lines).encode())
