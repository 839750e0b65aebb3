"""An SVG chart of time against n."""

from collections.abc import Callable
from math import ceil, floor, log10

from grader.views.words import duration

_COLOURS = 9  # page.html has so many, and the last is grey
_WIDTH, _HEIGHT = 800, 400
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 776, 12, 352
_SHORTEST = 1e-9
_WIDE_RANGE = 30  # sizes that differ by this factor get a logarithmic axis
_MOST_TICKS = 10  # so many fit on a phone

Scale = Callable[[float], float]


def colour(rank: int) -> str:
    """Return the CSS class of an entry's line."""
    return f"line{min(rank, _COLOURS)}"


def time_chart(lines: list[tuple[str, dict[int, float]]]) -> str:
    """Draw a line for each (name, mean seconds by n), best first. Names are already escaped."""
    sizes = sorted({n for _, times in lines for n in times})
    if not sizes:
        return ""
    logs = [_log(seconds) for _, times in lines for seconds in times.values()]
    decades = range(floor(min(logs)), floor(max(logs)) + 2)
    y = _linear(decades[0], decades[-1], _BOTTOM, _TOP)
    x, ticks = _size_axis(sizes)
    parts = []
    for decade in decades:
        at, label = f"{y(decade):.1f}", duration(10.0**decade).replace(".00", "").replace(".0", "")
        parts.append(f'<path class="grid" d="M{_LEFT} {at}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 10}" y="{at}" dy="4" text-anchor="end">{label}</text>')
    parts += [_centred(f"{n:,}", x(n), _BOTTOM + 24) for n in ticks]
    parts.append(_centred("variables, n", (_LEFT + _RIGHT) / 2, _BOTTOM + 46))
    # The leaders are drawn last, on top.
    for rank, (name, times) in reversed(list(enumerate(lines, 1))):
        parts.append(_line(rank, name, times, x, y))
    return (
        "<figure><figcaption>Mean time for a problem passed, against its size. The colours are "
        "those of the table.</figcaption>\n"
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Time against n">\n'
        + "\n".join(parts)
        + "\n</svg></figure>"
    )


def _centred(label: str, x: float, y: float) -> str:
    return f'<text x="{x:.1f}" y="{y}" text-anchor="middle">{label}</text>'


def _line(rank: int, name: str, times: dict[int, float], x: Scale, y: Scale) -> str:
    places = {n: (f"{x(n):.1f}", f"{y(_log(times[n])):.1f}") for n in sorted(times)}
    dots = "".join(
        f'<circle cx="{cx}" cy="{cy}" r="3.5"><title>{name}, n = {n}: {duration(times[n])}</title>'
        "</circle>"
        for n, (cx, cy) in places.items()
    )
    points = " ".join(map(",".join, places.values()))
    return f'<g class="{colour(rank)}"><title>{name}</title><polyline points="{points}"/>{dots}</g>'


def _log(seconds: float) -> float:
    return log10(max(seconds, _SHORTEST))


def _linear(low: float, high: float, start: float, end: float) -> Scale:
    if low == high:
        return lambda _: (start + end) / 2
    return lambda value: start + (value - low) / (high - low) * (end - start)


def _size_axis(sizes: list[int]) -> tuple[Scale, list[int]]:
    low, high = sizes[0], sizes[-1]
    if high < _WIDE_RANGE * max(low, 1):
        step = ceil((high - low + 1) / _MOST_TICKS)
        return _linear(low, high, _LEFT + 12, _RIGHT - 12), list(range(low, high + 1, step))
    decades = range(floor(log10(max(low, 1))), ceil(log10(high)) + 1)
    scale = _linear(decades[0], decades[-1], _LEFT + 12, _RIGHT - 12)
    return lambda n: scale(log10(max(n, 1))), [10**decade for decade in decades]
