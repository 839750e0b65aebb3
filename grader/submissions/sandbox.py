"""Confine a command with bubblewrap: no network, and no file but those it needs to run."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

import fastilp
import grader
from grader.rules import MEGABYTE

_SCRATCH = "/scratch"
WORKING_FOLDER = f"{_SCRATCH}/work"
_LEAST_SCRATCH = 64 * MEGABYTE
_PROBE_SECONDS = 60
_SYSTEM_FOLDERS = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32")
_SYSTEM_EXTRAS = (
    *(f"/etc/{name}" for name in ("alternatives", "ld.so.cache", "localtime", "passwd", "group")),
    "/sys/devices/system/cpu",
    "/nix/store",
)
# The settings that a solver or a compiler may need. Any other may be a secret.
_VARIABLES = (
    *("PATH", "LANG", "LC_", "TZ", "LD_LIBRARY_PATH", "LIBRARY_PATH", "CPATH", "C_INCLUDE_PATH"),
    *("PYTHON", "NUMBA_", "OMP_", "GOMP_", "OPENBLAS_", "MKL_", "ASAN_", "LSAN_", "UBSAN_"),
)


class Sandbox:
    """``secrets`` stay hidden even inside a visible folder. ``shared`` may be read by all."""

    def __init__(self, wanted: bool, secrets: Iterable[Path], shared: Iterable[Path]) -> None:
        self._wanted, self._secrets, self._shared = wanted, list(secrets), list(shared)

    @cached_property
    def fault(self) -> str:
        """Why submissions cannot be confined here, or nothing if they can."""
        if not self._wanted:
            return "it is turned off"
        if not shutil.which("bwrap"):
            return "bubblewrap is not installed"
        try:
            probe = self._run(self._wrap([sys.executable, "-I", "-S", "-c", ""], (), None, 0))
        except (OSError, subprocess.TimeoutExpired) as error:
            return f"bubblewrap does not work: {error}"
        cause = probe.stderr.strip().partition("\n")[0] or f"it exited with {probe.returncode}"
        return f"bubblewrap does not work: {cause}" if probe.returncode else ""

    @property
    def name(self) -> str:
        """What results record of their isolation."""
        return "none" if self.fault else "bubblewrap"

    def confine(
        self,
        command: Sequence[str],
        scratch: Path,
        readable: Iterable[Path],
        *,
        writable: Path | None = None,
        file_bytes: int = 0,
    ) -> tuple[list[str], dict[str, str]]:
        """Return the command and environment to run.

        It starts in ``writable``, if given. Without bubblewrap, all that can be done is to make
        ``scratch`` its home.
        """
        if self.fault:
            home = dict.fromkeys(("HOME", "TMPDIR", "XDG_CACHE_HOME"), str(scratch))
            if _usual_cache().is_dir() and not os.path.lexists(scratch / "fastilp"):
                (scratch / "fastilp").symlink_to(_usual_cache())
            return list(command), {**os.environ, **home, **_chosen_caches()}
        return self._wrap(command, readable, writable, file_bytes), _environment()

    def _wrap(
        self, command: Sequence[str], readable: Iterable[Path], writable: Path | None, size: int
    ) -> list[str]:
        words = [shutil.which("bwrap") or "bwrap", "--unshare-all", "--cap-drop", "ALL"]
        words += ["--die-with-parent", "--new-session", "--proc", "/proc", "--dev", "/dev"]
        room = ["--size", str(max(2 * size, _LEAST_SCRATCH))] if self._has_sizes else []
        for folder in ("/tmp", "/dev/shm", _SCRATCH):
            words += [*room, "--tmpfs", folder]
        for link in filter(os.path.islink, _SYSTEM_FOLDERS):
            words += ["--symlink", os.readlink(link), link]
        system = [folder for folder in _SYSTEM_FOLDERS if not os.path.islink(folder)]
        visible = [*map(Path, (*system, *_SYSTEM_EXTRAS)), *_python(), *self._shared, *readable]
        mounts, masks = _mounts(visible, self._secrets)
        words += mounts
        words += ["--ro-bind-try", str(_usual_cache()), f"{_SCRATCH}/.cache/fastilp"]
        if writable:
            words += ["--bind", str(writable), str(writable)]
        words += ["--dir", WORKING_FOLDER, "--chdir", str(writable or WORKING_FOLDER)]
        for folder in (*masks, "/dev", "/"):
            words += ["--remount-ro", folder]
        return [*words, "--", *command]

    @cached_property
    def _has_sizes(self) -> bool:
        """Bubblewrap can limit a scratch folder from version 0.7 on."""
        return "--size" in self._run([shutil.which("bwrap") or "bwrap", "--help"]).stdout

    def _run(self, command: list[str]) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env=_environment(),
            timeout=_PROBE_SECONDS,
        )


def _environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name.startswith(_VARIABLES)}
    return {**kept, "HOME": _SCRATCH, "TMPDIR": "/tmp", **_chosen_caches()}


def _usual_cache() -> Path:
    """Return where fastilp keeps compiled code that it cannot keep in its own package."""
    return Path(
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "fastilp"
    ).absolute()


def _chosen_caches() -> dict[str, str]:
    names = ("FASTILP_CACHE_DIR", "NUMBA_CACHE_DIR")
    return {name: os.path.abspath(os.environ[name]) for name in names if os.environ.get(name)}


def _python() -> list[Path]:
    """Return Python, its packages and their caches, but not a project folder that holds them."""
    parts = ("bin", "lib", "lib64", "pyvenv.cfg")
    paths = [Path(prefix, part) for prefix in {sys.prefix, sys.base_prefix} for part in parts]
    paths += [Path(entry) for entry in sys.path if entry.endswith("-packages")]
    paths += [Path(package.__path__[0]) for package in (fastilp, grader)]
    paths += map(Path, _chosen_caches().values())
    link = Path(sys.executable)
    while link.is_symlink():
        paths.append(link := Path(os.path.normpath(link.parent / link.readlink())))
    return paths


def _mounts(visible: Iterable[Path], secrets: Iterable[Path]) -> tuple[list[str], list[str]]:
    """Return bubblewrap's words for showing and covering paths, and the folders covered."""
    existing = [path for path in visible if os.path.exists(path)]
    shown = {Path(spell(p)) for p in existing for spell in (os.path.abspath, os.path.realpath)}
    hidden = [secret.resolve() for secret in secrets if os.path.exists(secret)]
    covered = {
        path / secret.relative_to(real)
        for path, real in ((path, path.resolve()) for path in shown)
        for secret in hidden
        if secret.is_relative_to(real)
    }
    words, folders = [], []
    # Sorting puts a folder before what is in it, so that the innermost rule wins.
    for path in sorted(shown | covered):
        above = next((p for p in path.parents if p in shown or p in covered), None)
        in_sight = above is not None and above not in covered
        if path not in covered:
            if not in_sight and not _behind_system_link(path):
                words += ["--ro-bind", str(path), str(path)]
        elif in_sight and not _behind_system_link(path):
            words += ["--tmpfs"] if path.is_dir() else ["--ro-bind", os.devnull]
            words.append(str(path))
            folders += [str(path)] if path.is_dir() else []
    return words, folders


def _behind_system_link(path: Path) -> bool:
    """Tell whether a path is under a link such as /bin, and so in sight by its real name."""
    top = "/" + "".join(path.parts[1:2])
    return top in _SYSTEM_FOLDERS and os.path.islink(top)
