"""Read and write model files. docs/reference/formats.md describes each format."""

from typing import TYPE_CHECKING, Any

from fastilp.formats._read import read, read_text

if TYPE_CHECKING:
    from fastilp.formats._write import write

__all__ = ["read", "read_text", "write"]


def __getattr__(name: str) -> Any:
    if name != "write":
        raise AttributeError(f"module 'fastilp.formats' has no attribute {name!r}")
    from fastilp.formats._write import write  # a program that only reads need not load it

    return write


def __dir__() -> list[str]:
    return __all__
