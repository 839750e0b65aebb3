"""Run a command, and end everything it started when it ends or when standard input closes.

    keeper.py FILE_BYTES FD:FD,... COMMAND...

The grader holds the other end of standard input, so nothing outlives even a killed grader.
The keeper ends the way the command did. It is a script, and imports nothing from the grader.
"""

import ctypes
import os
import resource
import signal
import site
import sys
import threading
import time
from contextlib import suppress

_PR_SET_CHILD_SUBREAPER = 36
_PATIENCE = 0.05  # seconds in which a sandbox ends by itself


def _start(command: list[str], moves: list[tuple[int, int]]) -> int:
    pid = os.posix_spawnp(
        command[0],
        command,
        os.environ,
        file_actions=[
            (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
            *((os.POSIX_SPAWN_DUP2, old, new) for old, new in moves),
            *((os.POSIX_SPAWN_CLOSE, old) for old, _ in moves),
        ],
        setpgroup=0,
        setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),
    )
    for old, _ in moves:
        os.close(old)
    return pid


def _kill_group(leader: int) -> None:
    with suppress(OSError):
        os.killpg(leader, signal.SIGKILL)


def _kill_when_abandoned(leader: int) -> None:
    os.read(0, 1)
    _kill_group(leader)


def _kill_strays() -> None:
    """Kill descendants that left the group. As orphans they have become our children."""
    with suppress(ChildProcessError):
        patience = time.monotonic() + _PATIENCE
        while time.monotonic() < patience:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                time.sleep(0.001)
        site.main()  # the keeper starts without it, which is quicker
        import psutil

        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for stray in psutil.Process().children(recursive=True):
                    with suppress(psutil.Error):
                        stray.kill()


def _limit(kind: int, value: int) -> None:
    with suppress(ValueError, OverflowError):  # a lower limit is already in force
        resource.setrlimit(kind, (value, value))


def main(file_bytes: str, moves: str, *command: str) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    _limit(resource.RLIMIT_CORE, 0)
    if int(file_bytes):
        _limit(resource.RLIMIT_FSIZE, int(file_bytes))
    pairs = [move.split(":") for move in moves.split(",")]
    leader = _start(list(command), [(int(old), int(new)) for old, new in pairs])
    threading.Thread(target=_kill_when_abandoned, args=(leader,), daemon=True).start()
    pid = status = 0
    while pid != leader:
        pid, status = os.wait()
    _kill_group(leader)
    _kill_strays()
    code = os.waitstatus_to_exitcode(status)
    if code < 0:
        with suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-code, signal.SIG_DFL)
        signal.raise_signal(-code)
    os._exit(code)


if __name__ == "__main__":
    main(*sys.argv[1:])
