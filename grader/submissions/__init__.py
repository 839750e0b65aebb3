"""From what a student handed in to a program that can be started in a sandbox.

``gather`` reads them once, so a submission that changes on disk later cannot change its run.
"""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from grader.solvers import Solver
from grader.submissions.choice import choose_entry, files_for
from grader.submissions.lone_file import with_helpers
from grader.submissions.upload import Upload
from grader.verdict import Failure, Verdict


@dataclass(frozen=True)
class Submission:
    files: dict[PurePosixPath, bytes]
    entry: PurePosixPath  # the file that has the function

    def digest(self) -> str:
        """Identify the contents. The name of a folder that wraps them all does not count."""
        depth = min(len(name.parts) for name in self.files) - 1
        while len({name.parts[:depth] for name in self.files}) > 1:
            depth -= 1
        summary = hashlib.sha256(ascii(self.entry.parts[depth:]).encode())
        for name, data in sorted(self.files.items()):
            summary.update(ascii((name.parts[depth:], len(data))).encode() + data)
        return summary.hexdigest()[:32]

    def write(self, folder: Path) -> None:
        for name, data in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)


def gather(solver: Solver, function: str, rivals: Collection[Path]) -> Submission:
    """Read the submission that provides ``function``, taking nothing from under ``rivals``.

    Raises Failure, with words for the student, if there is none or it is unclear which is meant.
    """
    try:
        if solver.kind == "file":
            return Submission(*with_helpers(Path(solver.source), solver.student, rivals))
        with Upload([Path(path) for path in (solver.source, *solver.namesakes)]) as upload:
            entry = choose_entry(upload, function)
            return Submission({name: upload.read(name) for name in files_for(upload, entry)}, entry)
    except OSError as error:
        message = f"cannot read {Path(error.filename or solver.source).name}: {error.strerror}"
        raise Failure.public(Verdict.UNUSABLE_SUBMISSION, message) from None
