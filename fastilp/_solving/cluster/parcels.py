"""A kernel's state as plain data, so that another process can take it up and send it back."""

from typing import Any, NamedTuple

import numpy as np

from fastilp._base.types import Floats
from fastilp._engines.dense.driver.memory import allocate, used_length
from fastilp._native import Record


class Tableaus(NamedTuple):
    """The part of a dense search's memory that is in use, and the length of the whole."""

    used: Floats
    length: int


class Records(NamedTuple):
    """Each record's class and fields, the root first. A field that is a record holds its place."""

    classes: list[type[Record]]
    fields: list[dict[str, Any]]


Parcel = Tableaus | Records


def wrapped(state: Any) -> Parcel:
    """Return a copy of a dense search's memory, or of a record and all that it reaches."""
    if isinstance(state, np.ndarray):
        return Tableaus(state[: used_length(state)].copy(), len(state))
    records = _reachable(state)
    places = {id(record): place for place, record in enumerate(records)}

    def plain(value: Any) -> Any:
        if isinstance(value, Record):
            return places[id(value)]
        return value.copy() if isinstance(value, np.ndarray) else value

    fields = [{name: plain(getattr(record, name)) for name in record.fields} for record in records]
    return Records([type(record) for record in records], fields)


def unwrapped(parcel: Parcel, into: Any = None) -> Any:
    """Return the state in a parcel: a new one, or ``into``, which it must have come from."""
    if isinstance(parcel, Tableaus):
        memory = allocate(parcel.length) if into is None else into
        memory[: len(parcel.used)] = parcel.used
        return memory
    records = [cls.__new__(cls) for cls in parcel.classes] if into is None else _reachable(into)
    for record, fields in zip(records, parcel.fields, strict=True):
        for name, value in fields.items():
            if name in record._children:
                setattr(record, name, records[value])
            elif isinstance(value, np.ndarray) and len(old := getattr(record, name)) == len(value):
                old[:] = value  # as after a kernel, Python's views of it stay valid
            else:
                setattr(record, name, value)
    return records[0]


def size_of(parcel: Parcel) -> int:
    """Return roughly how many bytes it takes to send."""
    if isinstance(parcel, Tableaus):
        return parcel.used.nbytes
    return sum(getattr(value, "nbytes", 8) for fields in parcel.fields for value in fields.values())


def _reachable(root: Record) -> list[Record]:
    records, seen = [root], {id(root)}
    for record in records:
        for child in (getattr(record, name) for name in record._children):
            if id(child) not in seen:
                seen.add(id(child))
                records.append(child)
    return records
