"""A leaderboard as one HTML page, with no scripts and no other files."""

from html import escape
from pathlib import Path
from string import Template

from grader.leaderboard import Board
from grader.views.chart import colour, time_chart
from grader.views.words import ENTRY_HEADINGS, counted, entry_figures, printable


def to_html(boards: list[Board]) -> str:
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    sections = "\n".join(map(_section, boards)) or "<p>The leaderboard is empty.</p>"
    return template.substitute(sections=sections)


def _text(words: str) -> str:
    return escape(printable(words))


def _section(board: Board) -> str:
    rows = []
    for rank, entry in enumerate(board.entries, 1):
        name = f'<i class="key {colour(rank)}"></i>{_text(entry.name)}'
        cells = [str(rank), name, *map(_text, entry_figures(entry, board))]
        rows.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>")
    headings = "".join(f'<th scope="col">{h}</th>' for h in ("Rank", "Name", *ENTRY_HEADINGS))
    return "\n".join(
        [
            f"<section><h2>{_text(board.set_name)}</h2>",
            f'<p class="facts">{counted(board.total, "problem")}, ',
            f"{counted(board.max_score, 'point')}, fingerprint {_text(board.fingerprint)}<br>",
            f"Rules: {_text(board.rules)}<br>Machine: {_text(board.machine)}</p>",
            f'<div class="scroll"><table><thead><tr>{headings}</tr></thead><tbody>',
            *rows,
            "</tbody></table></div>",
            time_chart([(_text(entry.name), entry.mean_seconds) for entry in board.entries]),
            "</section>",
        ]
    )
