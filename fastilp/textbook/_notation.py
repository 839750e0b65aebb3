"""Numbers, sums and slack forms as Appendix B prints them."""

from collections.abc import Sequence
from fractions import Fraction

from fastilp.textbook._program import Number
from fastilp.textbook._slack_form import SlackForm

_ROUNDING_NOISE = 1e-12


def number_text(value: Number) -> str:
    """Return a fraction in full, and a float to three decimals or else three digits."""
    if isinstance(value, Fraction):
        return str(value)
    if abs(value) < _ROUNDING_NOISE:
        return "0"
    return f"{value:.3g}" if abs(value) < 0.01 else f"{value:.3f}".rstrip("0").rstrip(".")


def sum_text(coefficients: Sequence[Number], variables: Sequence[int], constant: Number = 0) -> str:
    """Return ``-0.5x0 + x1 + 6`` or ``-(1/2)x0 + x1 + 6``, without its zero terms."""
    text = ""
    names = [f"x{k}" for k in variables]
    for value, name in [*zip(coefficients, names, strict=True), (constant, "")]:
        size = number_text(abs(value))
        if size == "0":
            continue
        if name:
            size = "" if size == "1" else f"({size})" if "/" in size or "e" in size else size
        signs = (" + ", " - ") if text else ("", "-")
        text += f"{signs[bool(value < 0)]}{size}{name}"
    return text or "0"


def form_lines(form: SlackForm) -> list[str]:
    """Return the objective and one equation for each basic variable."""
    lines = [f"max z = {sum_text(form.c, form.nonbasic, form.y)}"]
    for k, constant, row in zip(form.basic, form.b, form.a, strict=True):
        lines.append(f"{f'x{k}':>5} = {number_text(constant)} - ({sum_text(row, form.nonbasic)})")
    return lines


def limit_text(name: str, sign: int, limit: Number) -> str:
    """Return a branch's limit."""
    return f"{name} {'<=' if sign > 0 else '>='} {limit}"
