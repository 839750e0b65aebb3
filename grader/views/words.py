"""How every view spells times, counts and other people's text."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from grader.results.boards import Board, Entry

ENTRY_HEADINGS = ("Passed", "Score", "Time", "Date (UTC)")
_UNITS = (("ns", 1e-9), ("µs", 1e-6), ("ms", 1e-3))


def duration(seconds: float) -> str:
    """Write a time with three significant digits."""
    if seconds == 0:
        return "-"
    unit, size = next((pair for pair in _UNITS if seconds / pair[1] < 999.5), ("s", 1.0))
    value = seconds / size
    decimals = 0 if value >= 99.95 or unit == "ns" else 1 if value >= 9.995 else 2
    return f"{value:,.{decimals}f} {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def minute(date: str) -> str:
    """Shorten an ISO 8601 date and time."""
    return date[:16].replace("T", " ")


def entry_figures(entry: "Entry", board: "Board") -> list[str]:
    """Return the cells under ENTRY_HEADINGS."""
    passed = f"{entry.passed:,}/{board.total:,}"
    return [passed, f"{entry.score:,}", duration(entry.seconds), minute(entry.date)]


def verdict_of(entry: "Entry") -> str:
    """Return the verdict on the first failing problem, or "pass" if there is none."""
    return entry.verdict.label if entry.verdict else "not recorded"


def board_facts(board: "Board") -> list[str]:
    beyond = f", but these problems are worth {board.max_score:,}"
    return [
        f"Rules: {board.rules}",
        f"Machine: {board.machine}",
        f"Compiler: {board.compiler or 'not recorded'}",
        f"Pass mark: {board.pass_mark:,}" + beyond * (board.pass_mark > board.max_score),
    ]


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey and a page would hide."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
