"""Results kept in an SQLite file."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from grader.errors import InputError
from grader.results.boards import Board, Entry, standings
from grader.results.report import Outcome, Report, Run, convert
from grader.rules import Rules
from grader.solvers import canonical
from grader.verdict import Verdict

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"FILP")
_LOCK_SECONDS = 120.0
_ENTRIES = """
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
# A table of its own leaves ``entries`` as release 0.1.0 reads and writes it.
_DETAILS = """
CREATE TABLE IF NOT EXISTS details (
    id INTEGER PRIMARY KEY,      -- that of the entry
    compiler TEXT NOT NULL,
    pass_mark TEXT,              -- in decimal, if one was chosen
    origin TEXT NOT NULL,
    digest TEXT NOT NULL,
    file TEXT NOT NULL,
    isolation TEXT NOT NULL,
    repeats INTEGER NOT NULL,
    samples TEXT NOT NULL,       -- JSON: the time of each repeat
    problem TEXT NOT NULL,       -- these three tell of the first failure
    verdict TEXT NOT NULL,
    reason TEXT NOT NULL
)"""
_WITHDRAWAL = """
CREATE TRIGGER IF NOT EXISTS withdrawal AFTER DELETE ON entries
BEGIN DELETE FROM details WHERE id = old.id; END"""
_SAME_RUN = """
SELECT id, repeats FROM entries JOIN details USING (id)
WHERE name = ? AND date = ? AND machine = ? AND fingerprint = ? AND origin = ?"""

Row = dict[str, Any]


def check_writable(path: Path) -> None:
    """Find out before a long run whether it could be recorded, and create nothing."""
    if path.exists():
        with _open(path, "rw") as database:
            database.execute("BEGIN IMMEDIATE")
            _has_table(database, path)


def refusal(run: Run) -> str:
    """Say why a run cannot be recorded, if it cannot."""
    faults = {o.verdict for o in run.problems} & {Verdict.BROKEN_PROBLEM, Verdict.GRADER_ERROR}
    if run.student:  # who keeps a row that says to grade again
        faults.discard(Verdict.GRADER_ERROR)
    return f"{run.solver} is not recorded, because of a {min(faults).label}" if faults else ""


def record(path: Path, report: Report) -> list[str]:
    """Add a report's runs in one transaction, and return why any were left out.

    A run that is already there is not added again, but one with more repeats takes its place.
    """
    if runs := [run for run in report.runs if not refusal(run)]:
        with _open(path, "rwc") as database:
            # Taking the write lock first makes concurrent graders queue instead of deadlock.
            database.execute("BEGIN IMMEDIATE")
            if not _has_table(database, path):
                database.execute(_ENTRIES)
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {VERSION}")
            database.execute(_DETAILS)
            database.execute(_WITHDRAWAL)
            for run in runs:
                _insert(database, report, run)
            database.execute("COMMIT")
    return list(filter(None, map(refusal, report.runs)))


def _insert(database: sqlite3.Connection, report: Report, run: Run) -> None:
    def execute(statement: str, values: Iterable[object]) -> sqlite3.Cursor:
        return database.execute(statement, [_storable(value) for value in values])

    problems, date = report.problem_set, run.date or report.date
    pass_mark = None if report.pass_mark is None else str(report.pass_mark)
    identity = run.solver, date, report.machine, problems.fingerprint, run.origin
    for old, repeats in execute(_SAME_RUN, identity).fetchall() if run.date else []:
        if repeats >= run.repeats:
            update = "UPDATE details SET pass_mark = coalesce(?, pass_mark) WHERE id = ?"
            execute(update, [pass_mark, old])
            return
        execute("DELETE FROM entries WHERE id = ?", [old])
    row: list[object] = [run.solver, str(run.score), run.passed, run.seconds, date, report.machine]
    row += [problems.fingerprint, problems.name, problems.total, str(problems.max_score)]
    row += [json.dumps(asdict(report.rules)), json.dumps(list(run.mean_seconds().items()))]
    added = execute(f"INSERT OR IGNORE INTO entries VALUES (NULL{', ?' * len(row)})", row)
    if added.rowcount:
        first = run.first_failure or Outcome("", Verdict.PASS)
        row = [added.lastrowid, report.compiler, pass_mark, run.origin, run.digest, run.file]
        row += [run.isolation, run.repeats, json.dumps(run.samples)]
        row += [first.name, first.verdict.value, first.reason or first.verdict.reason]
        execute(f"INSERT OR REPLACE INTO details VALUES ({', '.join('?' * len(row))})", row)


def read_boards(path: Path, every_run: bool = False) -> list[Board]:
    """Return the boards, the latest used first, with a row for each student or for every run."""
    boards: dict[tuple[str, str, str, str], Board] = {}
    for row in _rows(path):
        with _naming_damage(path, row):
            compiler = row.get("compiler") or ""
            key = row["fingerprint"], _rules(row).describe(), row["machine"], compiler
            empty = Board(row["set_name"], *key, int(row["total"]), int(row["max_score"]), [])
            board = boards[key] = boards.pop(key, empty)
            board.set_name = row["set_name"]
            board.pass_mark = int(row.get("pass_mark") or board.pass_mark)
            board.entries.append(_entry(row))
    for board in boards.values():
        board.entries = standings(sorted(board.entries, key=lambda entry: entry.date), every_run)
    return list(reversed(boards.values()))


def earlier_runs(path: Path, report: Report) -> list[Run]:
    """Return the runs made as ``report``'s are, oldest first. Each lists only its first failure."""
    runs = []
    for row in _rows(path) if path.exists() else []:
        with _naming_damage(path, row):
            problems = replace(report.problem_set, fingerprint=row["fingerprint"])
            made = Report("", row["machine"], problems, _rules(row), [], row.get("compiler") or "")
            if row.get("digest") and made.is_like(report):
                runs.append(_run(_entry(row), int(row["total"]), int(row["repeats"])))
    return runs


def _run(e: Entry, total: int, repeats: int) -> Run:
    verdict = e.verdict or Verdict.PASS
    first = Outcome(e.problem, verdict, message=e.reason, reason=e.reason)
    times = e.samples or [e.seconds]
    run = Run(e.name, e.score, e.passed, total, e.seconds, [min(times), max(times)], [], e.samples)
    run = replace(run, date=e.date, repeats=repeats, problems=[] if first.passed else [first])
    return replace(run, origin=e.origin, digest=e.digest, file=e.file, isolation=e.isolation)


def _rows(path: Path) -> list[Row]:
    if not path.exists():
        raise InputError(f"{path}: no such file")
    # Read-write, where permitted, lets SQLite roll back what a killed writer left half done.
    with _open(path, "rw") as database:
        database.row_factory = sqlite3.Row
        database.execute("BEGIN")
        if not _has_table(database, path):
            return []
        detailed = database.execute("PRAGMA table_info(details)").fetchall()
        source = "entries LEFT JOIN details USING (id)" if detailed else "entries"
        return [dict(row) for row in database.execute(f"SELECT * FROM {source} ORDER BY id")]


@contextmanager
def _naming_damage(path: Path, row: Row) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: entry {row['id']} is damaged: {error}") from None


def _rules(row: Row) -> Rules:
    return convert(Rules, json.loads(row["rules"]), "rules")


def _entry(row: Row) -> Entry:
    times = {int(n): float(seconds) for n, seconds in json.loads(row["mean_seconds"])}
    numbers = int(row["score"]), int(row["passed"]), float(row["seconds"])
    entry = Entry(canonical(row["name"]), *numbers, row["date"], times)
    if row.get("verdict") is None:
        return replace(entry, verdict=Verdict.PASS if entry.passed == row["total"] else None)
    texts = ("origin", "digest", "file", "isolation", "problem", "reason")
    samples = convert(list[float], json.loads(row["samples"]), "samples")
    details = {name: row[name] for name in texts}
    return replace(entry, **details, samples=samples, verdict=Verdict(row["verdict"]))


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
