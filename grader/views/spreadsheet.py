"""A leaderboard as CSV."""

import csv
import io
import re

from grader.results.boards import Board
from grader.views.words import printable, verdict_of

_COLUMNS = (
    "rank name score passed total seconds date machine problem_set fingerprint rules "
    "mark pass_mark first_failing_problem verdict reason file runs compiler isolation"
)


def to_csv(boards: list[Board]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(_COLUMNS.split())
    for board in boards:
        likeness = board.machine, board.set_name, board.fingerprint, board.rules
        for entry in board.entries:
            numbers = entry.score, entry.passed, board.total, f"{entry.seconds:.9f}"
            row = [entry.rank, entry.name, *numbers, _to_the_second(entry.date), *likeness]
            row += [board.mark(entry), board.pass_mark, entry.failing_problem, verdict_of(entry)]
            row += [" ".join(entry.reason.split()), entry.file, entry.runs]
            row += [board.compiler, entry.isolation]
            writer.writerow(_inert(str(cell)) for cell in row)
    text = stream.getvalue()
    # Without the byte-order mark, Excel misreads names such as Åsa.
    return text if text.isascii() else "\ufeff" + text


def _to_the_second(date: str) -> str:
    return re.sub(r"\.\d+", "", date)


def _inert(text: str) -> str:
    """Keep a spreadsheet from reading text as a formula, even one that splits at semicolons."""
    parts = printable(text).split(";")
    return ";".join(f"'{s}" if s.lstrip(' "').startswith(tuple("=+-@")) else s for s in parts)
