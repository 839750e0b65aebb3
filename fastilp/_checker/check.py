"""``check``: the front door to the checker."""

import os

from fastilp._base.arguments import nonnegative
from fastilp._checker.certificate import check_certificate, is_certificate
from fastilp._checker.solution import check_solution
from fastilp._checker.stream import opened
from fastilp._checker.verdict import Verdict
from fastilp._errors import FormatError
from fastilp._problem import Problem, checked_problem


def check(
    problem: Problem | None, answer: str | os.PathLike[str], *, tolerance: float = 1e-6
) -> Verdict:
    """Check a certificate or a solution file, with code that no engine shares.

    Args:
        problem: The problem that the answer should be about. With None, a certificate is checked
            against the problem that it states itself.
        answer: The path of a VIPR 1.0 certificate, or of a solution written by fastilp, MIPLIB,
            SCIP, Gurobi or HiGHS. It may be compressed with gzip, bzip2 or xz.
        tolerance: By how much a solution may break a row, a bound or integrality. Certificates
            get no tolerance.

    Returns:
        A Verdict, which is true if the answer holds. Its ``message`` says why.

    Raises:
        FormatError: The file is malformed or too large. The error names the line.

    Example:
        >>> import fastilp, pathlib, tempfile
        >>> problem = fastilp.Problem([1, 1], [[2, 3]], row_lower=7, integrality=1)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "answer.sol")
        ...     _ = path.write_text("x1 2")
        ...     fastilp.check(problem, path).message
        "row 'r0' is broken by 1"
    """
    if problem is not None:
        checked_problem(problem)
    tolerance = nonnegative(tolerance, "tolerance")
    with opened(os.fsdecode(answer)) as source:
        if is_certificate(source):
            return check_certificate(source, problem)
        if problem is None:
            raise FormatError("this is no certificate, and a solution needs its model", source.path)
        return check_solution(source, problem, tolerance)
