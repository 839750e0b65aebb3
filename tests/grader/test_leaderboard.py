import csv
import html
import json
import re
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

from grader.errors import InputError
from grader.results.leaderboard import read_boards, record
from grader.results.report import read_report

# Written by release 0.1.0. They stand for users' files, so they must never be regenerated.
FIXTURES = Path(__file__).parent / "fixtures"
REPORT = FIXTURES / "report-v1.json"
BOARD = Path("board.db")


def report_of(name, score=4, seconds=1.0, **changes):
    report = read_report(REPORT)
    run = replace(report.runs[0], solver=name, score=score, seconds=seconds)
    return replace(report, runs=[run], **changes)


def names(**options):
    return [[entry.name for entry in board.entries] for board in read_boards(BOARD, **options)]


def test_a_version_1_leaderboard_opens_and_takes_new_runs(command):
    shutil.copy(FIXTURES / "leaderboard-v1.sqlite", BOARD)
    (board,) = read_boards(BOARD)
    assert [(e.name, e.score, e.passed) for e in board.entries] == [
        ("example-c", 32, 4),
        ("textbook", 32, 4),
        ("guess.py", 4, 1),
    ]
    assert list(board.entries[0].mean_seconds) == [2, 3, 4]
    record(BOARD, report_of("new", score=5))
    assert names() == [["example-c", "textbook", "new", "guess.py"]]


def test_a_version_1_report_opens_and_is_added_only_once(command):
    shown = command("show", REPORT)
    assert "guess.py: wrong answer on 2/infeasible" in shown.out
    assert command("leaderboard", BOARD, "--add", REPORT, "--add", REPORT).status == 0
    assert names(every_run=True) == [["example-c", "textbook", "guess.py"]]


def test_grading_records_under_a_name_and_keeps_version_1_s_keys(grade, small):
    result = grade("small", "--solver", "textbook", "--name", "Åsa", "--leaderboard", BOARD)
    assert names() == [["Åsa"]]
    old = json.loads(REPORT.read_text())
    assert result.report["problem_set"] == old["problem_set"]
    assert old.keys() <= result.report.keys()
    assert old["runs"][0].keys() <= result.run.keys()
    assert old["runs"][0]["problems"][0].keys() <= result.last.keys()


def test_the_ranking_is_by_score_then_time_with_each_name_s_best():
    for name, score, seconds in [("a", 9, 3), ("b", 9, 2), ("a", 8, 1), ("c", 2**70, 9)]:
        record(BOARD, report_of(name, score, seconds))
    assert names() == [["c", "b", "a"]]
    assert names(every_run=True) == [["c", "b", "a", "a"]]


def test_only_like_runs_are_ranked_together():
    base = read_report(REPORT)
    record(BOARD, report_of("plain"))
    record(BOARD, report_of("repeated", seconds=2, rules=replace(base.rules, repeat=5)))
    record(BOARD, report_of("set", problem_set=replace(base.problem_set, fingerprint="0")))
    record(BOARD, report_of("lenient", rules=replace(base.rules, z_only=True)))
    record(BOARD, report_of("machine", machine="POWER8"))
    assert names() == [["machine"], ["lenient"], ["set"], ["plain", "repeated"]]


def test_concurrent_writers_to_a_new_file_lose_nothing():
    reports = [report_of(f"student {k}") for k in range(16)]
    with ThreadPoolExecutor(len(reports)) as pool:
        list(pool.map(lambda report: record(BOARD, report), reports))
    assert len(names()[0]) == 16


def test_a_writer_killed_in_mid_write_loses_nothing():
    record(BOARD, report_of("safe"))
    before = BOARD.read_bytes()
    program = (
        "import os, sqlite3; database = sqlite3.connect('board.db')\n"
        "database.execute('PRAGMA cache_size = 1')\n"
        "database.execute('UPDATE entries SET name = hex(zeroblob(100000))')\n"
        "os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == -9
    assert BOARD.read_bytes() != before
    assert names() == [["safe"]]


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 2", "upgrade fastilp"),
        ("PRAGMA application_id = 0", "another program"),
    ],
)
def test_a_newer_or_foreign_database_is_left_alone(statement, words):
    record(BOARD, report_of("a"))
    with closing(sqlite3.connect(BOARD)) as database:
        database.execute(statement)
    before = BOARD.read_bytes()
    with pytest.raises(InputError, match=words):
        record(BOARD, report_of("b"))
    assert BOARD.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [('"version": 1', '"version": 2', "upgrade"), ('"score": 32', '"score": "32"', "its score")],
)
def test_a_newer_or_damaged_report_is_refused(write, old, new, words):
    with pytest.raises(InputError, match=words):
        read_report(Path(write("r.json", REPORT.read_text().replace(old, new))))


def test_an_export_cannot_replace_the_leaderboard(command):
    record(BOARD, report_of("a"))
    assert command("leaderboard", BOARD, "--csv", BOARD).status == 2
    assert names() == [["a"]]


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data)


def test_names_stay_text_everywhere(command):
    plain = ["<script>alert(1)</script>", "[red]x[/oops]", "'); DROP TABLE entries; $sections Å"]
    for seconds, name in enumerate([*plain, "=1+1", "a;@b", "\x1b[2J\n\udcff"], 1):
        record(BOARD, report_of(name, seconds=seconds))
    result = command("leaderboard", BOARD, "--csv", "board.csv", "--html", "board.html")
    spelt = r"\x1b[2J\n\udcff"
    page = Page(Path("board.html").read_text(encoding="utf-8"))
    for name in [*plain, "=1+1", spelt]:
        assert name in result.out
        assert name in page.texts
    assert {"svg", "polyline", "table"} <= page.tags
    assert not {"script", "link", "src", "href"} & (page.tags | page.attributes)
    with open("board.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [*plain, "'=1+1", "a;'@b", spelt]


def test_a_version_1_leaderboard_keeps_every_value_when_it_gains_details(gradebook, grade, small):
    def entries():
        with closing(sqlite3.connect(BOARD)) as database:
            return database.execute("SELECT * FROM entries").fetchall()

    shutil.copy(FIXTURES / "leaderboard-v1.sqlite", BOARD)
    stored, rows = entries(), gradebook("--html", "page.html", "--feedback", "out")
    assert BOARD.read_bytes() == (FIXTURES / "leaderboard-v1.sqlite").read_bytes()
    assert [(row["name"], row["seconds"], row["date"]) for row in rows.values()] == [
        (entry[1], f"{entry[4]:.9f}", entry[5]) for entry in stored
    ]
    assert [row["verdict"] for row in rows.values()] == ["pass", "pass", "not recorded"]
    grade("small", "--solver", "textbook", "--name", "new", "--leaderboard", BOARD)
    assert entries()[:-1] == stored
    assert gradebook().items() > rows.items()


def test_a_version_1_report_keeps_every_value():
    def holds(new, old):
        if isinstance(old, dict):
            return all(holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    assert holds(json.loads(read_report(REPORT).to_json()), json.loads(REPORT.read_text()))


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_fits_a_browser_down_to_390_pixels(command, tmp_path):
    record(BOARD, read_report(REPORT))
    record(BOARD, report_of("x" * 200, score=8_249_853_460))
    command("leaderboard", BOARD, "--html", "board.html")
    page = html.escape(Path("board.html").read_text(encoding="utf-8"))
    widths = ["390", "740", "1200"]
    frames = "".join(f'<iframe width={w} height=3000 srcdoc="{page}"></iframe>' for w in widths)
    script = "document.title = Array.from(frames, f => f.document.documentElement.scrollWidth)"
    Path("frames.html").write_text(f'<body onload="{script}">{frames}', encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    words = ["chromium", *flags, f"--user-data-dir={tmp_path}", (tmp_path / "frames.html").as_uri()]
    shown = subprocess.run(words, capture_output=True, text=True, timeout=300).stdout
    assert re.search("<title>(.*?)</title>", shown)[1].split(",") == widths


def test_a_withdrawn_entry_leaves_no_details_for_the_next():
    record(BOARD, report_of("a"))
    with closing(sqlite3.connect(BOARD)) as database:
        database.execute("DELETE FROM entries")
        assert database.execute("SELECT * FROM details").fetchall() == []
