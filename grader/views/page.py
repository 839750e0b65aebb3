"""A leaderboard as one HTML page, with no scripts and no other files."""

from html import escape
from pathlib import Path
from string import Template

from grader.results.boards import Board, Entry
from grader.verdict import Verdict
from grader.views.chart import colour, time_chart
from grader.views.words import (
    ENTRY_HEADINGS,
    board_facts,
    counted,
    entry_figures,
    printable,
    verdict_of,
)

_HEADINGS = ("Rank", "Name", "Mark", *ENTRY_HEADINGS)


def to_html(boards: list[Board]) -> str:
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    sections = "\n".join(map(_section, boards)) or "<p>The leaderboard is empty.</p>"
    return template.substitute(sections=sections)


def _text(words: str) -> str:
    return escape(printable(words))


def _section(board: Board) -> str:
    headings = "".join(f'<th scope="col">{heading}</th>' for heading in _HEADINGS)
    passes = sum(board.mark(entry) == "pass" for entry in board.entries)
    return "\n".join(
        [
            f"<section><h2>{_text(board.set_name)}</h2>",
            f'<p class="facts">{counted(board.total, "problem")}, ',
            f"{counted(board.max_score, 'point')}, fingerprint {_text(board.fingerprint)}<br>",
            "<br>".join(map(_text, board_facts(board))),
            f"</p><p>{passes:,} of {len(board.entries):,} reach the pass mark.</p>",
            f"<table><thead><tr>{headings}</tr></thead>",
            *(_student(board, entry, place) for place, entry in enumerate(board.entries, 1)),
            "</table>",
            time_chart([(_text(entry.name), entry.mean_seconds) for entry in board.entries]),
            "</section>",
        ]
    )


def _student(board: Board, entry: Entry, place: int) -> str:
    """Return a row of figures and, below it, one that tells of the first failure."""
    mark = board.mark(entry)
    key = f'<i class="key {colour(place)}"></i>' if entry.mean_seconds else ""
    cells = [f"<td>{entry.rank}</td>", f'<th scope="row">{key}{_text(entry.name)}</th>']
    cells.append(f'<td><b class="mark {mark}">{mark}</b></td>')
    for heading, figure in zip(ENTRY_HEADINGS, entry_figures(entry, board), strict=True):
        cells.append(f'<td class="figure" data-heading="{heading}">{_text(figure)}</td>')
    notes = _failure(entry) + "<p>Run without a sandbox.</p>" * (entry.isolation == "none")
    below = f'<tr class="notes"><td></td><td colspan="{len(cells) - 1}">{notes}</td></tr>'
    return f"<tbody><tr>{''.join(cells)}</tr>{below if notes else ''}</tbody>"


def _failure(entry: Entry) -> str:
    if entry.verdict in (None, Verdict.PASS):
        return ""
    summary = f"<b>{_text(verdict_of(entry))}</b>"
    summary += f" on {_text(entry.failing_problem)}" if entry.failing_problem else ""
    lines = entry.reason.expandtabs(4).split("\n")
    if len(lines) == 1:
        return f"<p>{summary}: {_text(lines[0])}</p>"
    text = "\n".join(map(_text, lines))
    return f"<details><summary>{summary}</summary><pre>{text}</pre></details>"
