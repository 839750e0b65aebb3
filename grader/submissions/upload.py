"""The files in one student's folder or zip archive, read only on demand and within limits."""

import os
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO
from unicodedata import normalize
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from grader.rules import MEGABYTE
from grader.solvers import OTHER_ARCHIVES, SOURCE_SUFFIXES, is_clutter
from grader.verdict import Failure, Verdict

MOST_BYTES = 64 * MEGABYTE
MOST_FILES = 10_000
_MOST_DEPTH = 50
# What zipfile raises for a damaged, encrypted or unusual archive.
_ZIP_ERRORS = (BadZipFile, EOFError, RuntimeError, ValueError, zlib.error)

Opener = Callable[[], IO[bytes]]


def unusable(message: str) -> Failure:
    return Failure.public(Verdict.UNUSABLE_SUBMISSION, message)


def open_bytes(path: Path) -> IO[bytes]:
    return path.open("rb")


class Budget:
    """Counts what has been read for one submission."""

    def __init__(self) -> None:
        self._bytes, self._files = MOST_BYTES, MOST_FILES

    def read(self, opener: Opener) -> bytes:
        with opener() as stream:
            data = stream.read(self._bytes + 1)
        self._bytes -= len(data)
        self._files -= 1
        if min(self._bytes, self._files) < 0:
            raise unusable(f"it has more than {MOST_BYTES // MEGABYTE} MB or {MOST_FILES:,} files")
        return data


class Upload(ExitStack):
    """``names`` are relative paths with no "..". Archives stay open until the block ends."""

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__()
        self._paths = paths
        self._openers: dict[PurePosixPath, Opener] = {}
        self._contents: dict[PurePosixPath, bytes] = {}
        self._budget = Budget()

    def __enter__(self) -> "Upload":
        with ExitStack() as on_error:
            on_error.callback(self.close)
            for k, path in enumerate(self._paths, 1):
                self._add(path, PurePosixPath(f"copy {k}" if len(self._paths) > 1 else ""))
            on_error.pop_all()
        return self

    def __contains__(self, name: PurePosixPath) -> bool:
        return name in self._openers

    @cached_property
    def names(self) -> list[PurePosixPath]:
        return sorted(self._openers)

    def read(self, name: PurePosixPath) -> bytes:
        if name not in self._contents:
            try:
                self._contents[name] = self._budget.read(self._openers[name])
            except _ZIP_ERRORS as error:
                cause = "it has a password" if "password" in str(error) else error
                raise unusable(f"cannot unpack {name}: {cause}") from None
        return self._contents[name]

    def _add(self, path: Path, prefix: PurePosixPath) -> None:
        if path.is_dir():
            self._add_folder(path, prefix)
        elif path.suffix.lower() in OTHER_ARCHIVES:
            raise unusable(f"{path.name} is not a zip archive, the only kind that is opened")
        elif path.is_file():
            self._add_archive(path, prefix)
        else:
            raise unusable(f"{path.name} is neither a folder nor a regular file")

    def _add_folder(self, root: Path, prefix: PurePosixPath) -> None:
        def refuse(error: OSError) -> None:
            raise error

        files, real_root = {}, root.resolve()
        for folder, subfolders, names in os.walk(root, onerror=refuse):
            is_environment = "pyvenv.cfg" in names
            subfolders[:] = [] if is_environment else [s for s in subfolders if not is_clutter(s)]
            for path in (Path(folder, name) for name in names if not is_clutter(name)):
                # A link must not fetch a classmate's file, or an answer.
                if os.path.isfile(path) and path.resolve().is_relative_to(real_root):
                    files[prefix / path.relative_to(root).as_posix()] = path
        # Course platforms often put the student's own archive in a folder.
        packed = not any(name.suffix.lower() in SOURCE_SUFFIXES for name in files)
        for name, path in files.items():
            if packed and name.suffix.lower() == ".zip":
                self._add_archive(path, name)
            else:
                self._note(name, partial(open_bytes, path))

    def _add_archive(self, path: Path, prefix: PurePosixPath) -> None:
        try:
            archive = self.enter_context(ZipFile(path))
        except _ZIP_ERRORS as error:
            raise unusable(f"cannot unpack {path.name}: {error}") from None
        size = 0
        for member in archive.infolist():
            name = PureWindowsPath(member.filename)  # which knows both slashes, and drives
            if name.anchor or ".." in name.parts:
                raise unusable(f"{member.filename} in {path.name} points outside the archive")
            if not name.parts or member.filename[-1] in "/\\" or any(map(is_clutter, name.parts)):
                continue
            # zipfile puts no bound on what one read of the other methods expands to.
            if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise unusable(f"{path.name} must be compressed in the usual way, with deflate")
            if (size := size + member.file_size) > MOST_BYTES:
                raise unusable(f"{path.name} unpacks to more than {MOST_BYTES // MEGABYTE} MB")
            self._note(prefix.joinpath(*name.parts), partial(archive.open, member))

    def _note(self, name: PurePosixPath, opener: Opener) -> None:
        name = PurePosixPath(normalize("NFC", str(name)))
        if len(name.parts) > _MOST_DEPTH or max(map(len, os.fsencode(name).split(b"/"))) > 255:
            raise unusable(f"this name is too long: {str(name)[:100]}...")
        earlier = name in self and name.suffix.lower() in SOURCE_SUFFIXES and self.read(name)
        self._openers[name] = opener
        if self._contents.pop(name, None) is not None and earlier != self.read(name):
            message = f"two different files are both called {name}"
            raise Failure.public(Verdict.UNCLEAR_SUBMISSION, message)
