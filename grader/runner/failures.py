"""Put in words why a solver's process gave no answer."""

import builtins
import re
import signal
from contextlib import suppress

from grader.rules import MEGABYTE, Rules
from grader.verdict import Failure, Verdict

_OUTPUT_LINES = 20
_MESSAGE_CHARACTERS = 4000
_SIGNAL_STATUS = 128  # bubblewrap, like a shell, exits with this plus the signal
_SIGNAL_CAUSES = {
    "SIGSEGV": "a bad pointer or index, or too deep a recursion",
    "SIGABRT": "a failed assertion or a damaged heap",
    "SIGFPE": "an integer division by zero",
    "SIGKILL": "perhaps the machine ran out of memory",
}
# What a submission's process may say of itself. It can forge any message, even "pass".
_CONFESSIONS = (
    Verdict.WRONG_ANSWER,
    Verdict.MEMORY_LIMIT,
    Verdict.OUTPUT_LIMIT,
    Verdict.CRASH,
    Verdict.COMPILE_ERROR,
)


def reported(text: str, seconds: float, trusted: bool, warming_up: bool) -> Failure:
    """Read a failure that the host sent. Once it has seen a problem, its words are private."""
    word, _, message = text[:_MESSAGE_CHARACTERS].partition("\n")
    verdict = Verdict(word) if trusted or word in _CONFESSIONS else Verdict.CRASH
    if warming_up:
        return Failure.public(verdict, message, seconds)
    errors = [name for name in re.findall(r"(?m)^\w+", message) if _is_exception(name)]
    reason = f"it raised {errors[-1]}" if errors and verdict == Verdict.CRASH else ""
    return Failure(verdict, message, seconds, reason)


def _is_exception(name: str) -> bool:
    kind = getattr(builtins, name, None)
    return isinstance(kind, type) and issubclass(kind, BaseException)


def excess(rules: Rules, memory: int, free: float, output: int, seconds: float) -> Failure | None:
    if memory - free > rules.memory_limit * MEGABYTE:
        limit = f"{rules.memory_limit:g} MB"
        message = f"it held {memory / MEGABYTE:,.0f} MB; the limit is {limit}"
        return Failure(Verdict.MEMORY_LIMIT, message, seconds, f"it held more than {limit}")
    if output > rules.output_limit * MEGABYTE:
        message = f"it printed more than {rules.output_limit:g} MB on one problem"
        return Failure.public(Verdict.OUTPUT_LIMIT, message, seconds)
    return None


def meddling(verb: str, seconds: float = 0.0) -> Failure:
    message = f"it {verb} a file descriptor that it did not open"
    return Failure.public(Verdict.CRASH, message, seconds)


def ending(status: int | None, confined: bool, seconds: float) -> Failure:
    """Explain why a process ended before it answered."""
    if status is None:
        return meddling("closed", seconds)
    if confined and _SIGNAL_STATUS < status < _SIGNAL_STATUS + signal.NSIG:
        status = _SIGNAL_STATUS - status
    if status >= 0:
        message = f"it exited with status {status} before it returned"
        return Failure.public(Verdict.CRASH, message, seconds)
    if -status == signal.SIGXFSZ:
        message = "a file it wrote grew past the output limit"
        return Failure.public(Verdict.OUTPUT_LIMIT, message, seconds)
    name = f"signal {-status}"
    with suppress(ValueError):
        name = signal.Signals(-status).name
    cause = f": {_SIGNAL_CAUSES[name]}" if name in _SIGNAL_CAUSES else ""
    return Failure.public(Verdict.CRASH, f"killed by {name}{cause}", seconds)


def last_words(output: bytes) -> str:
    """Return the end of what a solver printed, to be added to a message."""
    text = output.decode(errors="replace")
    report = text.rfind("ERROR: AddressSanitizer")  # which starts with what matters
    lines = text[max(report, 0) :].strip().splitlines()
    lines = lines[:_OUTPUT_LINES] if report >= 0 else lines[-_OUTPUT_LINES:]
    return "\nits last output:" * bool(lines) + "".join(f"\n  {line[:200]}" for line in lines)
