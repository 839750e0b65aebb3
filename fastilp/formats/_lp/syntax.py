"""The words of the CPLEX LP format: its names, comments and headings."""

from fastilp.formats._lp.bulk import Dialect
from fastilp.formats._lp.scanner import NUMBER, SIGNS

_BARRED = r"\x00-\x20+\-<>=:*^\\"
# Operators may stand inside a name's brackets, as in ship[North-1,-2].
_BRACKETS = r"\[[^\x00-\x20\]:]{0,255}+\]|\([^\x00-\x20):]{0,255}+\)"
_PLAIN = rf"[^{_BARRED}\[(]*+"
NAME = rf"(?=[^{_BARRED}0-9\[\]/])(?![.,][0-9]){_PLAIN}(?:(?:{_BRACKETS}|[\[(]){_PLAIN})*+"
BOUNDARY = rf"(?![^{_BARRED}])"

_SPELLINGS = {
    "unsupported": r"general[ \t]++constraints?|gen[ \t]++cons|gencons|pwl|scenario",
    "curves": r"pwlobj",
    # A level after "Lazy Constraints" tells Gurobi how soon to use the rows.
    "rows": r"subject\s++to|such\s++that|s\.t\.?|st\.?|user[ \t]++cuts"
    r"|lazy[ \t]++constraints(?:[ \t]++-?[0-9]++(?=[ \t]*+\n))?",
    "bounds": r"bounds?",
    "general": r"generals?|gen|integers?|int",
    "binary": r"binary|binaries|bin",
    "semi": r"semi-continuous|semi[ \t]++continuous|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
HEADINGS = rf"\s*+(?i:{'|'.join(f'(?P<{key}>{words})' for key, words in _SPELLINGS.items())})"
# The words that can begin a heading.
_FIRST_WORDS = (
    "subject such s.t s.t. st st. lazy user bound bounds general generals gen gencons integer "
    "integers int binary binaries bin semi semis sos sos1 sos2 end pwl pwlobj scenario"
)
KEYWORDS = frozenset(_FIRST_WORDS.split())

_RESERVED = (*KEYWORDS, "semi-continuous")
SPLIT_WORDS = Dialect(NAME, r"[^\s:<>=]++", NUMBER, SIGNS, _RESERVED, has_semicolons=False)
COMMENT = r"\\(?:\*[^\\]*+(?<=.\*)\\|(?=\*[^\\]*+\Z)(?P<open>)|).*"

# To Gurobi a name is any word that is no number and no operator, and only spaces end a word.
WHOLE_WORDS = SPLIT_WORDS._replace(
    name=rf"(?![+\-<>=*^/\]]|\[\s|{NUMBER}(?!\S))[^\x00-\x20:]++",
    label=r"[^\s:]++",
    number=rf"{NUMBER}(?!\S)",
    signs=r"[+\-](?:\s++(?:[+\-](?=[0-9.]))?|(?=[0-9.]))",
)
WHOLE_COMMENT = r"\\(?<!\S\\)(?:(?!)(?P<open>)|).*"
