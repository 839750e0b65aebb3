"""What a source file defines and uses, judged from its text without running or compiling it."""

import re
from collections.abc import Iterator
from pathlib import PurePath

# Files that a C file may include.
C_SUFFIXES = (".c", ".h", ".inc", ".inl", ".def")

_C_TOKEN = re.compile(
    rb"""/\*.*?(?:\*/|\Z) | //[^\n]* | \#(?:\\\r?\n|[^\n/]|/(?![*/]))*+
    | "(?:\\.|[^"\\\n])*+"? | '(?:\\.|[^'\\\n])*+'? | (\w+|[{}();=])""",
    re.DOTALL | re.VERBOSE,
)
_INCLUDE = re.compile(rb'(?m)^(?:\xef\xbb\xbf)?[ \t]*#[ \t]*include[ \t]*["<]([^">\n\0]+)[">]')
_IMPORT = re.compile(rb"(?m)\bfrom[ \t]+(\w+)[\w.]*+[ \t]+import\b|\bimport[ \t]+([\w., \t]+)")
_PYTHON_DEFINITION = re.compile(rb"(?m)^(?:def[ \t]+(\w+)|(\w+)[ \t]*=)")


def is_c(name: PurePath) -> bool:
    return name.suffix.lower() == ".c"


def includes(text: bytes) -> list[str]:
    return [name.decode(errors="replace") for name in _INCLUDE.findall(text)]


def imports(text: bytes) -> set[str]:
    """Return the top-level modules that Python source seems to import."""
    clauses = (part for a, b in _IMPORT.findall(text) for part in (a or b).split(b","))
    return {words[0].partition(b".")[0].decode() for words in map(bytes.split, clauses) if words}


def python_definitions(text: bytes) -> set[str]:
    return {(a or b).decode() for a, b in _PYTHON_DEFINITION.findall(text)}


def c_definitions(text: bytes) -> set[str]:
    """Return the functions and variables that C source offers other files, and some type names."""
    names: set[bytes] = set()
    for words in _declarations(text):
        head = words[: words.index(b"=")] if b"=" in words else words
        if b"static" in head or b"typedef" in head:
            continue
        if words[-2:] == [b"(", b"{"]:
            names.update(words[-3:-2])
        elif b"(" not in head and b"extern" not in head:
            names.update(words)
    return {name.decode() for name in names}


def _declarations(text: bytes) -> Iterator[list[bytes]]:
    """Yield the tokens of each top-level declaration, with only the opening of each bracket."""
    words: list[bytes] = []
    depth = 0
    for token in filter(None, _C_TOKEN.findall(text)):
        if token in (b")", b"}"):
            depth = max(depth - 1, 0)
            continue
        if depth == 0:
            words.append(token)
            if token == b";" or words[-2:] == [b"(", b"{"]:
                yield words
                words = []
        depth += token in (b"(", b"{")
