"""A text file for each student. It is made from the leaderboard, which holds no answers."""

import re
from textwrap import indent

from grader.results.boards import Board, Entry
from grader.views.words import board_facts, counted, duration, minute, printable, verdict_of

_LONGEST_NAME = 60  # characters, each of up to four bytes


def feedback_files(boards: list[Board]) -> dict[str, str]:
    """Return each file's name and text."""
    sections: dict[str, list[str]] = {}
    for board in boards:
        for entry in board.entries:
            sections.setdefault(entry.name, []).append(_section(board, entry))
    files: dict[str, str] = {}
    taken: set[str] = set()
    # Names that are fit for a file as they are get the first pick.
    for name in sorted(sections, key=lambda name: (_stem(name) != name, name)):
        stem, number = _stem(name), 1
        while stem.casefold() in taken:
            stem = f"{_stem(name)}-{(number := number + 1)}"
        taken.add(stem.casefold())
        title = f"Feedback for {printable(name)}"
        files[f"{stem}.txt"] = "\n\n".join([title, *sections[name]]) + "\n"
    return files


def _stem(name: str) -> str:
    return re.sub(r"[^\w .-]|^[ .-]", "_", name)[:_LONGEST_NAME]


def _section(board: Board, entry: Entry) -> str:
    lines = [printable(f"Problems: {board.set_name}"), *map(printable, board_facts(board)), ""]
    lines += [f"Result: {board.mark(entry)}", *_run(board, entry)]
    if entry.later:
        lines += ["", "Your latest run is not the one that counts. It went like this:"]
        lines += _run(board, entry.later)
    return "\n".join(lines)


def _run(board: Board, entry: Entry) -> list[str]:
    lines = [f"Graded: {minute(entry.date)} UTC" + f", from {entry.file}" * bool(entry.file)]
    lines.append(f"Score: {entry.score:,} of {counted(board.max_score, 'point')}")
    time = f", in {duration(entry.seconds)}" if entry.seconds else ""
    lines.append(f"Passed: {entry.passed:,} of {counted(board.total, 'problem')}{time}")
    if entry.failing_problem:
        lines.append(f"First failing problem: {entry.failing_problem}")
    lines.append(f"Verdict: {verdict_of(entry)}")
    lines += indent(entry.reason.expandtabs(4), "  ").split("\n") if entry.reason else []
    return list(map(printable, lines))
