"""Rank by score, and then by time as far as times can be told apart."""

from collections.abc import Sequence
from math import floor, sqrt
from typing import Protocol, TypeVar

# How far the true time may lie beyond the samples. One sample says nothing of its own noise, so it
# is doubted by a share of itself and by the length of a scheduler's hiccup. More samples show their
# noise in their spread, and the doubt falls to a floor.
_SHARE, _LEAST_SHARE = 0.25, 0.02
_SECONDS, _LEAST_SECONDS = 2e-3, 20e-6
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
    factor = 1 + max(_SHARE / count, _LEAST_SHARE)
    hiccup = max(_SECONDS / count**2, _LEAST_SECONDS)
    low, high = times[outliers], times[-1 - outliers]
    return low / factor - hiccup, high * factor + hiccup


def ranked(results: Sequence[T]) -> list[tuple[int, T]]:
    """Return (rank, result), best first. A rank is one more than the number surely better."""
    ranges = [(result.score, *time_range(result)) for result in results]
    ranks = [
        1 + sum(other > score or (other == score and high < low) for other, _, high in ranges)
        for score, low, _ in ranges
    ]
    return sorted(zip(ranks, results, strict=True), key=lambda pair: (pair[0], pair[1].seconds))
