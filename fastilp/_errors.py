"""What fastilp raises and warns with, beyond Python's own exceptions."""

from importlib import import_module
from types import ModuleType


class FormatError(ValueError):
    """A file that cannot be read, or a model that a format cannot hold.

    ``path`` and ``line`` (counted from 1) are None where they do not apply.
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
    """A file that was read, but that other solvers may read differently."""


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
