"""Rank by score, and then by time as far as times can be told apart."""

from collections.abc import Sequence
from math import floor, sqrt
from typing import Protocol, TypeVar

# How far the true time may lie beyond the samples: this share of it for one sample, divided by the
# number of samples, and never less than the floor or so many seconds.
_DOUBT, _DOUBT_FLOOR, _DOUBT_SECONDS = 0.25, 0.02, 50e-6
_Z_95 = 1.96


class Timed(Protocol):
    @property
    def score(self) -> int: ...
    @property
    def seconds(self) -> float: ...
    @property
    def samples(self) -> list[float]:
        """The time of each repeat. Early records have none."""


T = TypeVar("T", bound=Timed)


def time_range(result: Timed) -> tuple[float, float]:
    """Return where the true time may lie: a 95% interval for the median, widened by the doubt."""
    times = sorted(result.samples or [result.seconds])
    count = len(times)
    outliers = max(floor((count - _Z_95 * sqrt(count)) / 2), 0)  # at each end
    factor = 1 + max(_DOUBT / count, _DOUBT_FLOOR)
    low, high = times[outliers], times[-1 - outliers]
    return low / factor - _DOUBT_SECONDS, high * factor + _DOUBT_SECONDS


def ranked(results: Sequence[T]) -> list[tuple[int, T]]:
    """Return (rank, result), best first. A rank is one more than the number surely better."""
    ranges = [(result.score, *time_range(result)) for result in results]
    ranks = [
        1 + sum(other > score or (other == score and high < low) for other, _, high in ranges)
        for score, low, _ in ranges
    ]
    return sorted(zip(ranks, results, strict=True), key=lambda pair: (pair[0], pair[1].seconds))
