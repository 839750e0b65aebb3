"""``python -m grader leaderboard FILE``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from grader.commands import PASSED
from grader.commands.common import (
    add_pass_mark,
    check_outputs,
    new_parser,
    table_stream,
    write_output,
)
from grader.errors import InputError
from grader.results.leaderboard import read_boards, record
from grader.results.report import read_report
from grader.rules import PASS_MARK
from grader.views.feedback import feedback_files
from grader.views.page import to_html
from grader.views.spreadsheet import to_csv
from grader.views.terminal import Terminal


def parser() -> ArgumentParser:
    parser = new_parser("leaderboard", "Show a leaderboard, and export it if asked.")
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="written by --leaderboard while grading")
    add("--csv", type=Path, metavar="FILE", help="write it as CSV; - is standard output")
    add("--html", type=Path, metavar="FILE", help="write it as one page, with a chart")
    add("--feedback", type=Path, metavar="DIR", help="write a text file there for each student")
    add_pass_mark(parser, f"the one last given while grading, or {PASS_MARK}")
    add("--all", action="store_true", help="list every run, and not one row for each student")
    add(
        "--add",
        type=Path,
        action="append",
        default=[],
        metavar="REPORT",
        help="first add the runs in a report written by --json; may be repeated",
    )
    return parser


def run(args: Namespace) -> int:
    check_outputs(args.csv, args.html, args.file if args.add else None)
    for output in filter(None, (args.csv, args.html)):
        if output.exists() and args.file.exists() and output.samefile(args.file):
            raise InputError(f"{output} is the leaderboard itself: export to another file")
    if args.feedback and args.feedback.exists() and not args.feedback.is_dir():
        raise InputError(f"{args.feedback} is a file: --feedback needs a folder")
    terminal = Terminal(table_stream(args.csv, args.html))
    for report in [read_report(path) for path in args.add]:
        for refusal in record(args.file, report):
            terminal.note(refusal)
    boards = read_boards(args.file, every_run=args.all)
    for board in boards:
        board.pass_mark = args.pass_mark or board.pass_mark
    if args.feedback:
        args.feedback.mkdir(parents=True, exist_ok=True)
        for name, text in feedback_files(boards).items():
            write_output(args.feedback / name, text)
    if args.csv:
        write_output(args.csv, to_csv(boards))
    if args.html:
        write_output(args.html, to_html(boards))
    terminal.boards(boards)
    return PASSED
