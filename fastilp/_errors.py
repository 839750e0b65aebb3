"""What fastilp raises and warns with, beyond Python's own exceptions."""

from importlib import import_module
from types import ModuleType


class FormatError(ValueError):
    """A file that cannot be read, or a model that a format cannot hold. It is a ValueError.

    Each argument is also an attribute.

    Args:
        cause: What is wrong, in words.
        path: The file's name, or None.
        line: The line at fault, counted from 1, or None.

    Example:
        >>> print(fastilp.FormatError("expected a number", "plan.lp", 3))
        plan.lp, line 3: expected a number
    """

    def __init__(self, cause: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = [self.path] if self.path else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class FormatWarning(UserWarning):
    """A file that was read or written, but that other solvers may understand differently.

    Example:
        >>> import io, warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", fastilp.FormatWarning)
        ...     problem = fastilp.read(io.StringIO("3x; x <= 4;"))  # with no max: or min:
        Traceback (most recent call last):
        fastilp._errors.FormatWarning: ...
    """


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"{package} is not installed. It comes with fastilp's '{extra}' extra: "
            f'run `pip install ".[{extra}]"` in a fastilp checkout, or `pip install {package}`.',
            name=package,
        ) from error
