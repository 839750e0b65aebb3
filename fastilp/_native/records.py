"""Records: the state that Python and kernels share, laid out as a C struct."""

import ctypes
import os
from collections import Counter
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastilp._base.types import Bools, FloatMatrix, Floats, Int8s, Int32, Int32s, Ints, UInt8s

if TYPE_CHECKING:
    from _ctypes import _PyCStructType as _StructureClass
else:
    _StructureClass = type(ctypes.Structure)

INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
CACHE_LINE = 8  # in float64 entries

# A size is a sum of products of dimensions: {("m", "n"): 2, (): 8} stands for 2mn + 8.
Size = Counter[tuple[str, ...]]


class Array(NamedTuple):
    """The kind of a contiguous array. Its ``item`` is a dtype or a class of records."""

    item: Any
    ndim: int = 1

    @property
    def dtype(self) -> np.dtype:
        return self.item if isinstance(self.item, np.dtype) else self.item.dtype


class Zeros(NamedTuple):
    """Assign this to an array field to get that many zeros, which cost nothing until written."""

    length: int


_SCALARS = {int: ctypes.c_int64, Int32: ctypes.c_int32, float: ctypes.c_double, bool: ctypes.c_bool}
_ARRAYS = {Floats: "f8", Ints: "i8", Int32s: "i4", Int8s: "i1", UInt8s: "u1", Bools: "?"}
_KINDS: dict[Any, Any] = {
    None: None,
    FloatMatrix: Array(np.dtype("f8"), 2),
    **{alias: np.dtype(stored) for alias, stored in _SCALARS.items()},
    **{alias: Array(np.dtype(code)) for alias, code in _ARRAYS.items()},
}
_AnyBytes = ctypes.c_char * 2**46
_calloc = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_size_t, ctypes.c_size_t)(
    ("PyMem_RawCalloc", ctypes.pythonapi)
)
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))


def kind_of(annotation: Any) -> Any:
    """Return what an annotation stands for: None, a dtype, an Array, a record class or a list."""
    if annotation in _KINDS:
        return _KINDS[annotation]
    if isinstance(annotation, RecordClass):
        return annotation
    if getattr(annotation, "__origin__", None) is tuple:
        return [kind_of(part) for part in annotation.__args__]
    if isinstance(item := getattr(annotation, "__metadata__", [None])[0], RecordClass):
        return Array(item)
    raise TypeError(f"kernels and records cannot hold a {annotation}")


class _Shaped:
    """An array that lies inside its record, ``offset`` entries from the start."""

    def __init__(self, shape: tuple[str, ...]) -> None:
        self.shape, self.offset, self.dtype = shape, Size(), np.dtype("f8")

    def __get__(self, record: "Record", owner: type) -> Any:
        if record is None:
            return self
        start, shape = record._count(self.offset), [getattr(record, name) for name in self.shape]
        return record._words[start : start + prod(shape)].view(self.dtype).reshape(shape)


def shaped(*dimensions: str) -> Any:
    """Declare a Floats or Ints field whose shape is given by dimensions of its record."""
    return _Shaped(dimensions)


class RecordClass(_StructureClass):
    """Turns a class's annotations into a layout: ``fields`` holds each one's kind and offset."""

    dimensions: tuple[str, ...]
    fields: dict[str, Any]
    extent: Size
    dtype: np.dtype  # for NumPy arrays of records that hold only numbers

    def __new__(cls, name: str, bases: Any, namespace: Any, dimensions: Any = ()) -> Any:
        return super().__new__(cls, name, bases, {**namespace, "dimensions": dimensions})

    def __init__(cls, name: str, bases: Any, namespace: Any, dimensions: Any = ()) -> None:
        super().__init__(name, bases, namespace)
        if bases != (ctypes.Structure,):
            declared = {n: a for n, a in cls.__annotations__.items() if n not in dimensions}
            cls._lay_out({n: a for n, a in declared.items() if n not in namespace})
            cls._append_shaped({n: a for n, a in declared.items() if n in namespace})

    def _lay_out(cls, declared: dict[str, Any]) -> None:
        kinds = {name: kind_of(annotation) for name, annotation in declared.items()}
        slots, layout = {}, []
        for name, kind in kinds.items():
            slots[name] = name if isinstance(kind, np.dtype) and not INTERPRETED else f"_{name}"
            layout.append((slots[name], _SCALARS.get(declared[name], ctypes.c_void_p)))
            layout += [(f"_{name}_length", ctypes.c_int64)] * isinstance(kind, Array)
            if slots[name] != name:
                setattr(cls, name, _accessor(name, kind))
        cls._fields_ = layout
        cls.fields = {name: (kinds[name], getattr(cls, slots[name]).offset) for name in kinds}
        cls._owned = [f"_{name}" for name, kind in kinds.items() if isinstance(kind, Array)]
        cls._children = {n: kind for n, kind in kinds.items() if isinstance(kind, RecordClass)}
        if not cls._owned and not cls._children:
            cls.dtype = np.dtype((np.record, np.dtype(list(kinds.items()), align=True)))

    def _append_shaped(cls: Any, declared: dict[str, Any]) -> None:
        cls.extent = Size({(): -(-ctypes.sizeof(cls) // (8 * CACHE_LINE)) * CACHE_LINE})
        for name, annotation in declared.items():
            field = cls.__dict__[name]
            field.offset, field.dtype = cls.extent.copy(), kind_of(annotation).dtype
            cls.fields[name] = Array(field.dtype, len(field.shape)), field
            cls.extent[field.shape] += 1


class Record(ctypes.Structure, metaclass=RecordClass):
    """Annotate fields as numbers, arrays, records, or ``Annotated[Any, R]``: an array of records.

    ``R(**fields)`` makes a record that owns its arrays; fields left out start as zero, empty or a
    new record. From Python, assigning to an array field copies, and reading one gives a view that
    is valid until the field is next assigned or resized. A record field is shared and kept alive.

    A class declared with ``dimensions`` owns nothing. ``R(memory, offset, *dimensions)`` opens it
    inside a float64 array, in Python or in a kernel, where it is a pointer and those numbers. Its
    arrays are ``shaped`` and follow its scalars, so copying its ``size`` entries copies it all.
    """

    def __new__(cls, *place: Any, **fields: Any) -> Any:
        return cls.from_buffer(place[0], 8 * place[1]) if place else super().__new__(cls)

    def __init__(self, *place: Any, **fields: Any) -> None:
        if place:
            memory, offset, *dimensions = place
            self.__dict__.update(zip(self.dimensions, map(int, dimensions), strict=True))
            self._words = memory[offset:]
        for name, kind in self._children.items():
            if name not in fields:
                setattr(self, name, kind())
        for name, value in fields.items():
            if name not in self.fields:
                raise TypeError(f"{type(self).__name__} has no field {name!r}")
            setattr(
                self, name, value.copy() if INTERPRETED and type(value) is np.ndarray else value
            )

    def __getattr__(self, name: str) -> Any:
        if name == "size" and self.dimensions:  # other records may have a field of that name
            return self._count(self.extent)
        raise AttributeError(f"{type(self).__name__} has no field {name!r}")

    def _count(self, size: Size) -> int:
        """Evaluate a size for this record's dimensions."""
        return sum(times * prod(self.__dict__[d] for d in term) for term, times in size.items())

    def __del__(self, free: Any = _free) -> None:  # the default outlives the module's globals
        for slot in self._owned:
            if address := getattr(self, slot):
                free(address)

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} holds raw memory and cannot be copied or pickled")


def _accessor(name: str, kind: Any) -> property:
    """Return the property through which Python reaches the field that is stored as ``_name``."""
    slot, count = f"_{name}", f"_{name}_length"
    dtype = kind.dtype if isinstance(kind, Array) else np.dtype("f8")

    def view(record: Record, address: int | None, length: int) -> Any:
        memory: Any = _AnyBytes.from_address(address or ctypes.addressof(record))
        memory.owner = record
        return np.ndarray(length, dtype, memory)

    def get_array(record: Record) -> Any:
        if INTERPRETED:
            return record.__dict__.setdefault(name, np.zeros(0, dtype))
        return view(record, getattr(record, slot), getattr(record, count))

    def set_array(record: Record, values: Any) -> None:
        blank = isinstance(values, Zeros)
        length = values.length if blank else len(values)
        if INTERPRETED:
            array = np.zeros(length, dtype) if blank else np.asarray(values, dtype)
            record.__dict__[name] = array
            return
        if not (address := _calloc(length, dtype.itemsize)):
            raise MemoryError
        if not blank:
            view(record, address, length)[:] = values  # which may be a view of the old memory
        old = getattr(record, slot)
        setattr(record, count, length)
        setattr(record, slot, address)
        if old:
            _free(old)

    def set_child(record: Record, child: Record) -> None:
        if not isinstance(child, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {type(child).__name__}")
        record.__dict__[name] = child
        setattr(record, slot, ctypes.addressof(child))

    if isinstance(kind, Array):
        return property(get_array, set_array)
    if isinstance(kind, RecordClass):
        return property(lambda record: record.__dict__[name], set_child)
    # An interpreted kernel needs NumPy's numbers, which divide by zero and convert as C's do.
    return property(
        lambda record: kind.type(getattr(record, slot)),
        lambda record, value: setattr(record, slot, kind.type(value).item()),
    )
