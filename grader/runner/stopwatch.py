"""Time a submission from outside, so that nothing it says of itself has to be believed.

The host's own reading is exact, but a submission can forge it. The grader's is safe, but includes
the cost of passing problems and answers. A run is charged the host's readings or, if that is more,
the time that the grader waited less that overhead.
"""

from collections.abc import Callable, Sequence
from statistics import median
from time import monotonic, sleep
from typing import NamedTuple

from grader.runner.protocol import REQUEST, Task

# The overhead is allowed so many times over, since a real solver leaves the caches colder.
_MARGIN = 2.0
_REHEARSALS = 3
_BATCH, _USUAL_SIZE, _LARGE_SIZE = 32, 20, 200
_IDLE_SECONDS = 0.001  # a process that has been idle wakes more slowly


class Overhead(NamedTuple):
    """The seconds that a batch of requests may cost outside the solver's calls."""

    per_batch: float = 0.0
    per_request: float = 0.0
    per_byte: float = 0.0

    @classmethod
    def measure(cls, round_trip: Callable[[list[bytes]], None]) -> "Overhead":
        """Rehearse with a host that has not yet loaded the submission, which cannot slow it."""

        def seconds(requests: list[bytes]) -> float:
            sleep(_IDLE_SECONDS)
            start = monotonic()
            round_trip(requests)
            return monotonic() - start

        usual, large = (_blank_request(n) for n in (_USUAL_SIZE, _LARGE_SIZE))
        round_trip([usual] * _BATCH)  # this one waits for the host to start
        one, many, big = (
            _MARGIN * median(seconds(requests) for _ in range(_REHEARSALS))
            for requests in ([usual], [usual] * _BATCH, [large])
        )
        return cls(one, max(many - one, 0.0) / _BATCH, max(big - one, 0.0) / len(large))

    def of(self, requests: Sequence[bytes]) -> float:
        costs = (max(self.per_request, self.per_byte * len(request)) for request in requests)
        return self.per_batch + sum(costs)


def _blank_request(n: int) -> bytes:
    return REQUEST.pack(Task.INTOPT, n, n) + bytes(8 * (n * n + 2 * n))


class Stopwatch:
    """Keeps the account of one process. Times are readings of ``monotonic``."""

    def __init__(self, overhead: Overhead) -> None:
        self._overhead = overhead
        self._allowed = self._waited = self._charged = 0.0
        self._sent_at = self._settled_at = 0.0

    def start(self, requests: Sequence[bytes], now: float) -> float:
        """Note that a batch is about to be sent, and return the overhead that it is allowed."""
        self._allowed += (allowed := self._overhead.of(requests))
        self._sent_at = self._settled_at = now
        return allowed

    def charge(self, claims: Sequence[float], silent_at: float, now: float) -> list[float]:
        """Return the times of replies that came together, after ``silent_at`` and by ``now``."""
        times = [min(max(claim, 0.0), now - self._sent_at) for claim in claims]
        # The silence is the first reply's, or it could be blamed on a later problem that fails.
        times[0] = max(times[0], self._owed(silent_at))
        if (owed := self._owed(now)) > (total := sum(times)):  # shared out in proportion
            times = [owed * (seconds / total if total else 1 / len(times)) for seconds in times]
        self._waited += now - self._settled_at
        self._charged += sum(times)
        self._settled_at = now
        return times

    def _owed(self, now: float) -> float:
        return self._waited + (now - self._settled_at) - self._allowed - self._charged
