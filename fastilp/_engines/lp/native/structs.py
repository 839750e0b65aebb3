"""A record of numbers, arrays and other records that Python and kernels share."""

import ctypes
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

from fastilp._base.types import Bools, Floats, Int8s, Int32s, Ints
from fastilp._engines.lp.native.spans import ADDRESS, WORD, SpanType

DTYPES: dict[Any, np.dtype] = {
    Floats: np.dtype(np.float64),
    Ints: np.dtype(np.int64),
    Int32s: np.dtype(np.int32),
    Int8s: np.dtype(np.int8),
    Bools: np.dtype(np.bool_),
}
_SCALARS = {
    int: (types.int64, ctypes.c_int64),
    float: (types.float64, ctypes.c_double),
    bool: (types.boolean, ctypes.c_bool),
}
_realloc = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)(
    ("PyMem_RawRealloc", ctypes.pythonapi)
)
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))

# The type and byte offset of each field, by the name of the struct's Numba type.
_FIELDS: dict[str, dict[str, tuple[Any, int]]] = {}


def numba_type(annotation: Any) -> Any:
    """Return the type that kernels give to a field or argument with this annotation."""
    if annotation is None:
        return types.none
    if annotation in DTYPES:
        return SpanType(numba.from_dtype(DTYPES[annotation]))
    return _SCALARS[annotation][0] if annotation in _SCALARS else annotation.numba_type


class StructType(types.Type):
    """A pointer to a struct's fields."""


class Struct:
    """Annotate fields as int, float, bool, an array alias of ``_types``, or another struct.

    Fields not given as keywords start as zero, empty or a new struct. From Python, assigning to an
    array field copies, and reading one gives a view, which is valid until the field is next
    assigned or resized. Assigning to a struct field shares that struct and keeps it alive.
    """

    numba_type: ClassVar[StructType]
    _layout: ClassVar[Any]
    _arrays: ClassVar[list[int]]
    _children: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        fields = cls.__annotations__
        cls.numba_type = StructType(f"{cls.__module__}.{cls.__qualname__}")
        cls._children = {k: v for k, v in fields.items() if v not in DTYPES and v not in _SCALARS}
        cls._arrays = []
        places, words = {}, 0
        for name, kind in fields.items():
            places[name] = numba_type(kind), 8 * words
            if kind in DTYPES:
                cls._arrays.append(words)
            if not numba.config.DISABLE_JIT:
                setattr(cls, name, _accessor(name, kind, words))
            words += 2 if kind in DTYPES else 1
        cls._layout = ctypes.c_int64 * words
        _FIELDS[cls.numba_type.name] = places

    def __init__(self, **fields: Any) -> None:
        self._words = self._layout()
        self._address = ctypes.addressof(self._words)
        self._numba_type_ = self.numba_type
        if numba.config.DISABLE_JIT:
            for name, kind in type(self).__annotations__.items():
                if kind in DTYPES:
                    given = fields.pop(name, ())
                    setattr(self, name, np.array(given, DTYPES[kind]))
                elif kind in _SCALARS:
                    setattr(self, name, kind())
        for name, kind in self._children.items():
            if name not in fields:
                setattr(self, name, kind())
        for name, value in fields.items():
            if name not in _FIELDS[self.numba_type.name]:
                raise TypeError(f"{type(self).__name__} has no field {name!r}")
            setattr(self, name, value)

    def __del__(self, free: Any = _free) -> None:  # the default outlives the module's globals
        words = self._words
        for place in self._arrays:
            if words[place]:
                free(words[place])

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} holds raw memory and cannot be copied or pickled")


class _Memory:
    """Shows NumPy a struct's array, and keeps the struct alive for as long as the view."""

    def __init__(self, owner: Struct, place: int, dtype: np.dtype) -> None:
        self.owner = owner
        address, size = owner._words[place : place + 2]
        self.__array_interface__ = {
            "version": 3,
            "data": (address or owner._address, False),
            "shape": (size,),
            "typestr": dtype.str,
        }


def _accessor(name: str, kind: Any, place: int) -> property:
    """Return the property through which Python reaches the field at word ``place``."""

    def scalar(struct: Struct) -> Any:
        return _SCALARS[kind][1].from_address(struct._address + 8 * place)

    def view(struct: Struct) -> Any:
        return np.asarray(_Memory(struct, place, DTYPES[kind]))

    def set_array(struct: Struct, values: Any) -> None:
        values = np.array(values, DTYPES[kind])  # may be a view of the memory about to move
        address = _realloc(struct._words[place], values.nbytes)
        if not address:
            raise MemoryError
        struct._words[place : place + 2] = address, len(values)
        view(struct)[:] = values

    def set_child(struct: Struct, child: Struct) -> None:
        if not isinstance(child, kind):
            raise TypeError(f"{name} must be a {kind.__name__}, not {type(child).__name__}")
        struct.__dict__[name] = child
        struct._words[place] = child._address

    if kind in DTYPES:
        return property(view, set_array)
    if kind in _SCALARS:
        return property(lambda s: scalar(s).value, lambda s, x: setattr(scalar(s), "value", x))
    return property(lambda s: s.__dict__[name], set_child)


register_model(StructType)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return _FIELDS[struct.name].get(name, (None,))[0]


def _field(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    kind, offset = _FIELDS[struct.name][name]
    address = builder.gep(value, [WORD(offset)], inbounds=True)
    return kind, builder.bitcast(address, context.get_data_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    return context.unpack_value(builder, *_field(context, builder, struct, value, name))


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    kind, address = _field(context, builder, sig.args[0], args[0], name)
    context.pack_value(builder, kind, context.cast(builder, args[1], sig.args[1], kind), address)


@unbox(StructType)
def _unbox(_: StructType, obj: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(obj, "_address")
    address = c.builder.bitcast(c.pyapi.long_as_voidptr(number), ADDRESS)
    c.pyapi.decref(number)
    return NativeValue(address, is_error=cgutils.is_null(c.builder, address))
