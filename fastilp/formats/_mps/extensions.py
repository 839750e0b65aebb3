"""The MPS sections that solvers have added: SOS, INDICATORS and PWLOBJ."""

from collections.abc import Iterator

from fastilp.formats._building.draft import Condition, Curve, Draft
from fastilp.formats._mps.cards import Card, without_comment
from fastilp.formats._mps.rows import Rows
from fastilp.formats._numbers import parse_finite
from fastilp.formats._text import quote


def read_sets(draft: Draft, body: Iterator[Card]) -> None:
    """Read ``S1 [SOS] name [priority]`` lines, each followed by ``[set] column weight`` lines."""
    source = draft.source
    sets: list[tuple[str, int, list[tuple[int, float]], int]] = []
    by_name: dict[str, list[tuple[int, float]]] = {}
    for number, line, fields in body:
        word = fields[0].upper()
        if word in ("S1", "S2") and (not line[:3].isspace() or not sets):
            names = fields[2:] if len(fields) > 2 and fields[1].upper() == "SOS" else fields[1:]
            name = names[0] if names else ""
            by_name[name] = []
            sets.append((name, int(word[1]), by_name[name], number))
            continue
        if not sets or (word[0] == "S" and word[1:].isdigit() and not line[:3].isspace()):
            cause = f"expected a set of type S1 or S2, but found {quote(line.strip())}"
            raise source.error(cause, number)
        members = sets[-1][2]
        if len(fields) == 3:
            members = by_name.get(fields.pop(0), members)
        elif len(fields) == 1 and fields[0] not in draft.columns:
            fields = fields[0].rsplit(":", 1)
        if len(fields) > 2 or fields[0] not in draft.columns:
            cause = f"expected a column and its weight, but found {quote(line.strip())}"
            raise source.error(cause, number)
        weight = parse_finite(fields[1], source, number) if fields[1:] else len(members) + 1.0
        members.append((draft.column(fields[0]), weight))
    for members_of_set in sets:
        draft.add_set(*members_of_set)


def read_indicators(draft: Draft, rows: Rows, body: Iterator[Card]) -> None:
    """Read ``IF row column value`` lines."""
    source = draft.source
    for number, line, fields in body:
        fields = fields[:3] + without_comment(fields[2:], ())[1:]
        if len(fields) != 4 or fields[0].upper() != "IF":
            cause = f"expected an indicator, 'IF row column value', but found {quote(line.strip())}"
            raise source.error(cause, number)
        _, row, column, word = fields
        if (i := rows.index(row)) is None or i < 0:
            raise source.error(f"{quote(row)} is not one of the L, G or E rows", number)
        if (value := parse_finite(word, source, number)) not in (0, 1):
            raise source.error(f"an indicator's value must be 0 or 1, not {quote(word)}", number)
        j = _column(draft, column, number)
        draft.conditions.append(Condition(i, j, int(value), number))


def read_curves(draft: Draft, body: Iterator[Card]) -> None:
    """Read ``column x y`` lines, each a point of a piecewise-linear cost."""
    source = draft.source
    for number, line, fields in body:
        fields = without_comment(fields, ())
        if len(fields) != 3:
            cause = f"expected a column and a point's x and y, but found {quote(line.strip())}"
            raise source.error(cause, number)
        x, y = (parse_finite(word, source, number) for word in fields[1:])
        curve = draft.curves.setdefault(_column(draft, fields[0], number), Curve([], number))
        curve.points.append((x, y))


def _column(draft: Draft, name: str, number: int) -> int:
    if name not in draft.columns:
        raise draft.source.error(f"column {quote(name)} is not in COLUMNS", number)
    return draft.column(name)
