"""A leaderboard as CSV."""

import csv
import io

from grader.leaderboard import Board
from grader.views.words import printable

_COLUMNS = "rank name score passed total seconds date machine problem_set fingerprint rules"


def to_csv(boards: list[Board]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(_COLUMNS.split())
    for board in boards:
        likeness = board.machine, board.set_name, board.fingerprint, board.rules
        for rank, entry in enumerate(board.entries, 1):
            numbers = entry.score, entry.passed, board.total, f"{entry.seconds:.9f}"
            texts = map(_inert, (entry.date, *likeness))
            writer.writerow([rank, _inert(entry.name), *numbers, *texts])
    text = stream.getvalue()
    # Without the byte-order mark, Excel misreads names such as Åsa.
    return text if text.isascii() else "\ufeff" + text


def _inert(text: str) -> str:
    """Keep a spreadsheet from reading text as a formula, even one that splits at semicolons."""
    parts = printable(text).split(";")
    return ";".join(f"'{s}" if s.lstrip(' "').startswith(tuple("=+-@")) else s for s in parts)
