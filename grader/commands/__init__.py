"""The command line. Each command's module has ``parser()`` and ``run(args)``."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from grader.errors import InputError
from grader.views.words import printable

PASSED, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_COMMANDS = ("generate", "leaderboard", "show", "examples")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    name = words.pop(0) if words and words[0] in _COMMANDS else "grade"
    try:
        if name == "grade" and os.name != "posix":
            raise InputError("grading needs Linux or macOS. On Windows, run it in WSL.")
        command = import_module(f"grader.commands.{name}")
        return command.run(command.parser().parse_args(words))
    except KeyboardInterrupt:
        return INTERRUPTED
    except InputError as error:
        cause = str(error)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    print(f"grader: error: {printable(cause)}", file=sys.stderr)
    return BAD_INPUT


def prepare_process() -> None:
    """Change the settings that belong to the whole process."""
    # Idle BLAS threads would spin beside the solver that is being timed.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.set_int_max_str_digits(0)  # a score is a sum of 2^n
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so as to clean up
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
