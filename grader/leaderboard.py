"""Results kept in an SQLite file, and ranked among their like."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from grader.errors import InputError
from grader.report import Report, convert, standing
from grader.rules import Rules
from grader.verdict import Verdict

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"FILP")
_LOCK_SECONDS = 120.0
_SCHEMA = """
CREATE TABLE entries (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    score TEXT NOT NULL,         -- in decimal: 2^n outgrows SQLite's integers
    passed INTEGER NOT NULL,
    seconds REAL NOT NULL,
    date TEXT NOT NULL,          -- ISO 8601, in UTC
    machine TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    set_name TEXT NOT NULL,
    total INTEGER NOT NULL,
    max_score TEXT NOT NULL,
    rules TEXT NOT NULL,         -- JSON, as in a report
    mean_seconds TEXT NOT NULL,  -- JSON: [[n, seconds], ...]
    UNIQUE (name, date, machine, fingerprint, score, seconds)
)"""


@dataclass(frozen=True)
class Entry:
    name: str
    score: int
    passed: int
    seconds: float
    date: str
    mean_seconds: dict[int, float]


@dataclass
class Board:
    """The runs that can be compared: the same problems, rules and kind of machine."""

    set_name: str
    fingerprint: str
    rules: str
    machine: str
    total: int
    max_score: int
    entries: list[Entry]  # best first


def check_writable(path: Path) -> None:
    """Find out before a long run whether it could be recorded, and create nothing."""
    if path.exists():
        with _open(path, "rw") as database:
            database.execute("BEGIN IMMEDIATE")
            _has_table(database, path)


def record(path: Path, report: Report) -> list[str]:
    """Add a report's runs in one transaction, and return why any were left out.

    A run that is already there is not added again.
    """
    problems, rows, refusals = report.problem_set, [], []
    for run in report.runs:
        faults = {o.verdict for o in run.problems} & {Verdict.BROKEN_PROBLEM, Verdict.GRADER_ERROR}
        if faults:
            refusals.append(f"{run.solver} is not recorded, because of a {min(faults).label}")
            continue
        row = [run.solver, str(run.score), run.passed, run.seconds, report.date, report.machine]
        row += [problems.fingerprint, problems.name, problems.total, str(problems.max_score)]
        row += [json.dumps(asdict(report.rules)), json.dumps(list(run.mean_seconds().items()))]
        rows.append([_storable(value) for value in row])
    if rows:
        with _open(path, "rwc") as database:
            # Taking the write lock first makes concurrent graders queue instead of deadlock.
            database.execute("BEGIN IMMEDIATE")
            if not _has_table(database, path):
                database.execute(_SCHEMA)
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {VERSION}")
            database.executemany(f"INSERT OR IGNORE INTO entries VALUES (NULL{', ?' * 12})", rows)
            database.execute("COMMIT")
    return refusals


def read_boards(path: Path, every_run: bool = False) -> list[Board]:
    """Return the boards, the latest used first, with each name's best run or with every run."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    # Read-write, where permitted, lets SQLite roll back what a killed writer left half done.
    with _open(path, "rw") as database:
        database.row_factory = sqlite3.Row
        database.execute("BEGIN")
        query = "SELECT * FROM entries ORDER BY id DESC"
        rows = database.execute(query).fetchall() if _has_table(database, path) else []
    boards: dict[tuple[str, str, str], Board] = {}
    for row in rows:
        try:
            rules = convert(Rules, json.loads(row["rules"]), "rules").describe()
            key = row["fingerprint"], rules, row["machine"]
            empty = Board(row["set_name"], *key, int(row["total"]), int(row["max_score"]), [])
            boards.setdefault(key, empty).entries.append(_entry(row))
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}: entry {row['id']} is damaged: {error}") from None
    for board in boards.values():
        board.entries.sort(key=lambda entry: (standing(entry), entry.date))
        if not every_run:
            best = {entry.name: entry for entry in reversed(board.entries)}
            board.entries = [entry for entry in board.entries if best[entry.name] is entry]
    return list(boards.values())


def _entry(row: sqlite3.Row) -> Entry:
    times = {int(n): float(seconds) for n, seconds in json.loads(row["mean_seconds"])}
    numbers = int(row["score"]), int(row["passed"]), float(row["seconds"])
    return Entry(row["name"], *numbers, row["date"], times)


def _storable(value: object) -> object:
    """File names that are not valid UTF-8 reach Python as text that SQLite refuses."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


@contextmanager
def _open(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    try:
        database = sqlite3.connect(address, _LOCK_SECONDS, isolation_level=None, uri=True)
        with closing(database):
            yield database
    except (sqlite3.Error, OverflowError) as error:
        raise InputError(f"{path} cannot be used as a leaderboard: {error}") from None


def _has_table(database: sqlite3.Connection, path: Path) -> bool:
    """Tell a leaderboard from an empty file, and refuse anything else."""
    owner, version, tables = (
        database.execute(query).fetchone()[0]
        for query in (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
    )
    if not (owner or tables):
        return False
    if owner != _APPLICATION_ID:
        raise InputError(f"{path} is another program's database, not a leaderboard")
    if version > VERSION:
        raise InputError(f"{path} has format version {version}: upgrade fastilp to open it")
    return True
