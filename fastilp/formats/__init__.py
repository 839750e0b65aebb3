"""Read and write model files. docs/formats.md describes each format."""

from fastilp.formats._read import read, read_text
from fastilp.formats._write import write

__all__ = ["read", "read_text", "write"]
