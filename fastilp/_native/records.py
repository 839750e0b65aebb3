"""Records: the state that Python and kernels share, laid out as a C struct."""

import ctypes
import os
from collections import Counter
from ctypes import PYFUNCTYPE, c_bool, c_double, c_int32, c_int64, c_size_t, c_void_p, pythonapi
from math import prod
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from fastilp._base.types import Bools, FloatMatrix, Floats, Int8s, Int32, Int32s, Ints, UInt8s

INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
CACHE_LINE = 8  # in float64 entries


class Array(NamedTuple):
    """The kind of a contiguous array. Its ``item`` is a NumPy type code or a class of records."""

    item: Any
    ndim: int = 1


_VECTORS = {Floats: "f8", Ints: "i8", Int32s: "i4", Int8s: "i1", UInt8s: "u1", Bools: "b1"}
_KINDS = {int: "i8", Int32: "i4", float: "f8", bool: "b1", FloatMatrix: Array("f8", 2)}
_KINDS |= {alias: Array(code) for alias, code in _VECTORS.items()}
_STORED = {"i8": c_int64, "i4": c_int32, "f8": c_double, "b1": c_bool}
_Structure: Any = ctypes.Structure  # mypy cannot follow its metaclass
_AnyBytes = ctypes.c_char * 2**46
_calloc = PYFUNCTYPE(c_void_p, c_size_t, c_size_t)(("PyMem_RawCalloc", pythonapi))
_free = PYFUNCTYPE(None, c_void_p)(("PyMem_RawFree", pythonapi))


class Zeros(int):
    """Assign this to an array field to get that many zeros, which cost nothing until written."""


def shaped(*dimensions: str) -> Any:
    """Declare a Floats or Ints field whose shape is given by dimensions of its record."""
    return dimensions


def kind_of(annotation: Any) -> Any:
    """Return what an annotation stands for: None, a type code, Array, record class or a list."""
    if annotation is None or isinstance(annotation, RecordClass):
        return annotation
    if annotation in _KINDS:
        return _KINDS[annotation]
    if getattr(annotation, "__origin__", None) is tuple:
        return [kind_of(part) for part in annotation.__args__]
    if isinstance(item := getattr(annotation, "__metadata__", [None])[0], RecordClass):
        return Array(item)
    raise TypeError(f"kernels and records cannot hold a {annotation}")


class RecordClass(type(ctypes.Structure)):  # type: ignore[misc]
    """Turns a class's annotations into a layout: ``fields`` has each kind, offset and shape.

    An offset is in bytes. That of a shaped field, and the ``extent`` of the whole record, are in
    entries and depend on the dimensions: {("m", "n"): 2, (): 8} stands for 2mn + 8.
    """

    def __init__(cls, name: str, bases: Any, namespace: Any) -> None:
        super().__init__(name, bases, namespace)
        if bases != (_Structure,):
            declared = [(n, a) for n, a in cls.__annotations__.items() if n not in cls.dimensions]
            cls._lay_out({n: kind_of(a) for n, a in declared if n not in namespace})
            cls._append_shaped({n: kind_of(a) for n, a in declared if n in namespace})
        cls._digest = crc32(repr((cls.dimensions, cls.fields)).encode())

    def __repr__(cls) -> str:
        return f"{cls.__name__}-{cls._digest:08x}"  # so a kernel's digest changes with the layout

    def _lay_out(cls, kinds: dict[str, Any]) -> None:
        slots, layout = {}, []
        for name, kind in kinds.items():
            slots[name] = name if kind in _STORED and not INTERPRETED else f"_{name}"
            layout.append((slots[name], _STORED.get(kind, c_void_p)))
            layout += [(f"_{name}_length", c_int64)] * isinstance(kind, Array)
            if slots[name] != name:
                setattr(cls, name, _accessor(name, kind))
        cls._fields_ = layout
        cls.fields = {name: (kinds[name], getattr(cls, slots[name]).offset, ()) for name in kinds}
        cls._owned = [slots[name] for name, kind in kinds.items() if isinstance(kind, Array)]
        cls._children = {n: kind for n, kind in kinds.items() if isinstance(kind, RecordClass)}
        if not cls._owned and not cls._children:
            cls.dtype = np.dtype((np.record, np.dtype(list(kinds.items()), align=True)))

    def _append_shaped(cls, kinds: dict[str, Any]) -> None:
        cls.extent = Counter({(): -(-ctypes.sizeof(cls) // (8 * CACHE_LINE)) * CACHE_LINE})
        for name, kind in kinds.items():
            shape = getattr(cls, name)
            cls.fields[name] = Array(kind.item, len(shape)), dict(cls.extent), shape
            setattr(cls, name, _shaped_accessor(*cls.fields[name]))
            cls.extent[shape] += 1
        if cls.dimensions:
            cls.size = property(lambda record: _count(record, cls.extent))


class Record(_Structure, metaclass=RecordClass):
    """Annotate fields as numbers, arrays, records, or ``Annotated[Any, R]``: an array of records.

    ``R(**fields)`` makes a record that owns its arrays; fields left out start as zero, empty or a
    new record. From Python, assigning to an array field copies, and reading one gives a view that
    is valid until the field is next assigned or resized. A record field is shared and kept alive.

    A class that names ``dimensions`` owns nothing. ``R(memory, offset, *dimensions)`` opens it
    inside a float64 array, in Python or in a kernel, where it is a pointer and those numbers. Its
    arrays are ``shaped`` and follow its scalars, so copying its ``size`` entries copies it all.
    """

    dimensions: tuple[str, ...] = ()
    fields: Any = None
    dtype: np.dtype  # only for those that hold just numbers, which can be the items of an array

    def __new__(cls, *place: Any, **fields: Any) -> Any:
        return cls.from_buffer(place[0], 8 * place[1]) if place else super().__new__(cls)

    def __init__(self, *place: Any, **fields: Any) -> None:
        if place:
            memory, offset, *sides = place
            self.__dict__.update(zip(self.dimensions, map(int, sides), strict=True))
            self._words = memory[offset:]
        fields |= {name: kind() for name, kind in self._children.items() if name not in fields}
        for name, value in fields.items():
            if name not in self.fields:
                raise TypeError(f"{type(self).__name__} has no field {name!r}")
            is_shared = INTERPRETED and type(value) is np.ndarray
            setattr(self, name, value.copy() if is_shared else value)

    def __del__(self, free: Any = _free) -> None:  # the default outlives the module's globals
        for slot in self._owned:
            if address := getattr(self, slot):
                free(address)

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} holds raw memory and cannot be copied or pickled")


def _count(record: Record, terms: dict[Any, int]) -> int:
    return sum(times * prod(record.__dict__[d] for d in term) for term, times in terms.items())


def _shaped_accessor(kind: Array, offset: Any, shape: tuple[str, ...]) -> property:
    def view(record: Record) -> Any:
        sides = [getattr(record, name) for name in shape]
        return np.ndarray(sides, kind.item, record._words, 8 * _count(record, offset))

    return property(view)


def _accessor(name: str, kind: Any) -> property:
    """Return the property through which Python reaches the field that is stored as ``_name``."""
    slot, count = f"_{name}", f"_{name}_length"

    def set_child(record: Record, child: Record) -> None:
        if not isinstance(child, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {type(child).__name__}")
        record.__dict__[name] = child
        setattr(record, slot, ctypes.addressof(child))

    def view(record: Record, address: int | None, length: int) -> Any:
        memory: Any = _AnyBytes.from_address(address or ctypes.addressof(record))
        memory.owner = record
        return np.ndarray(length, dtype, memory)

    def get_array(record: Record) -> Any:
        if INTERPRETED:
            return record.__dict__.setdefault(name, np.zeros(0, dtype))
        return view(record, getattr(record, slot), getattr(record, count))

    def set_array(record: Record, values: Any) -> None:
        blank, old = type(values) is Zeros, getattr(record, slot)
        length = values if blank else len(values)
        if INTERPRETED:  # kernels swap arrays, so this must not copy
            record.__dict__[name] = np.zeros(length, dtype) if blank else np.asarray(values, dtype)
            return
        if not (address := _calloc(length, dtype.itemsize)):
            raise MemoryError
        if not blank:  # first, as this may fail, and the values may be a view of the old memory
            view(record, address, length)[:] = values
        setattr(record, count, length)
        setattr(record, slot, address)
        if old:
            _free(old)

    if isinstance(kind, RecordClass):
        return property(lambda record: record.__dict__[name], set_child)
    dtype = np.dtype(kind.item if isinstance(kind, Array) else kind)
    if isinstance(kind, Array):
        return property(get_array, set_array)
    # An interpreted kernel needs NumPy's numbers, which divide by zero and convert as C's do.
    return property(
        lambda record: dtype.type(getattr(record, slot)),
        lambda record, value: setattr(record, slot, dtype.type(value).item()),
    )
