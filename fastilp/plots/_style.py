"""What the pictures share. The colours are from the Okabe-Ito palette for colour-blind readers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fastilp._errors import import_extra
from fastilp._problem import Problem

BLUE, SKY, GREEN, ORANGE, RED, GREY = (
    "#0072B2",
    "#56B4E9",
    "#009E73",
    "#E69F00",
    "#D55E00",
    "#777777",
)

_SETTINGS = {
    "text.parse_math": False,  # names come from users' files, and may hold $
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def new_axes(width: float, height: float) -> Iterator[Any]:
    """Give the axes of a new figure, of a size in inches, with our settings in force."""
    with import_extra("matplotlib", "plot").rc_context(_SETTINGS):
        figures = import_extra("matplotlib.figure", "plot")
        yield figures.Figure((width, height), dpi=110, layout="constrained").add_subplot()


def require_problem(problem: Any) -> None:
    """Refuse anything but a Problem."""
    if not isinstance(problem, Problem):
        hint = ": pass model.problem()" if hasattr(problem, "problem") else ""
        raise TypeError(f"problem must be a fastilp.Problem, not {type(problem).__name__}{hint}")
