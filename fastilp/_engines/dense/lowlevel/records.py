"""Named scalars and arrays laid out in one flat float64 array.

A subclass of ``Record`` declares its fields once. ``Kind(memory, offset, *dimensions)`` then opens
such a record at ``memory[offset]``, in Python and in kernels alike. In a kernel it is a pointer
and its dimensions, held in registers, so passing the whole state to a function costs nothing, and
copying, growing or sending a workspace is copying one array.
"""

from collections import Counter
from dataclasses import dataclass
from math import prod
from typing import Any, ClassVar

import numpy as np
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import lower_builtin, models, register_model

from fastilp._base.types import Floats
from fastilp._engines.dense.lowlevel.views import ViewType, address, make_view

CACHE_LINE = 8  # in float64 entries

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}

# A size is a sum of products of dimensions: {("m", "n"): 2, (): 8} stands for 2mn + 8.
Size = Counter[tuple[str, ...]]


@dataclass
class _Field:
    dtype: Any
    shape: tuple[str, ...]
    offset: Size

    def __get__(self, record: "Record", owner: type) -> Any:
        words = record.words if self.dtype is types.float64 else record.integer_words
        if not self.shape:
            value = words[self.offset[()]]
            return bool(value) if self.dtype is types.boolean else value
        start, shape = record.count(self.offset), [getattr(record, name) for name in self.shape]
        return words[start : start + prod(shape)].reshape(shape)

    def __set__(self, record: "Record", value: Any) -> None:
        words = record.words if self.dtype is types.float64 else record.integer_words
        words[self.offset[()]] = value


def floats(*shape: str) -> Any:
    """Declare a float64 array whose shape is given by names of dimensions."""
    return _Field(types.float64, shape, Counter())


def ints(*shape: str) -> Any:
    """Declare an int64 array whose shape is given by names of dimensions."""
    return _Field(types.int64, shape, Counter())


class Record:
    """Scalars come first, in the order declared, then arrays. ``size`` counts all entries."""

    dimensions: ClassVar[tuple[str, ...]]
    fields: ClassVar[dict[str, _Field]]
    extent: ClassVar[Size]
    size: int

    def __init__(self, memory: Floats, offset: int, *dimensions: int) -> None:
        self.__dict__.update(zip(self.dimensions, map(int, dimensions), strict=True))
        self.size = self.count(self.extent)
        self.words = memory[offset : offset + self.size]
        self.integer_words = self.words.view(np.int64)

    def count(self, size: Size) -> int:
        """Evaluate a size for this record's dimensions."""
        return sum(times * prod(self.__dict__[d] for d in term) for term, times in size.items())

    @classmethod
    def position_of(cls, scalar: str) -> int:
        """Return where in the record a scalar field is."""
        return cls.fields[scalar].offset[()]

    def __init_subclass__(cls, dimensions: tuple[str, ...]) -> None:
        declared = {n: kind for n, kind in cls.__annotations__.items() if n not in dimensions}
        scalars = [name for name, kind in declared.items() if kind in _SCALARS]
        cls.dimensions = dimensions
        cls.fields = {
            name: _Field(_SCALARS[declared[name]], (), Counter({(): position}))
            for position, name in enumerate(scalars)
        }
        cls.extent = Counter({(): -(-len(scalars) // CACHE_LINE) * CACHE_LINE})
        for name in declared:
            if name not in scalars:
                cls.fields[name] = field = cls.__dict__[name]
                field.offset = cls.extent.copy()
                cls.extent[field.shape] += 1
        for name, field in cls.fields.items():
            setattr(cls, name, field)
        _register_constructor(cls)


class RecordType(types.Type):
    """The Numba type of one subclass of ``Record``."""

    def __init__(self, kind: type[Record]) -> None:
        self.kind = kind
        super().__init__(kind.__name__)


@register_model(RecordType)
class _RecordModel(models.StructModel):
    def __init__(self, manager: Any, record: RecordType) -> None:
        sizes = [(name, types.intp) for name in record.kind.dimensions]
        super().__init__(manager, record, [("data", types.CPointer(types.float64)), *sizes])


def _register_constructor(kind: type[Record]) -> None:
    class Constructor(AbstractTemplate):
        key = kind

        def generic(self, args: Any, kws: Any) -> Any:
            sizes = [types.intp] * (1 + len(kind.dimensions))
            return signature(RecordType(kind), ViewType(types.float64, 1), *sizes)

    infer_global(kind, types.Function(Constructor))

    @lower_builtin(kind, ViewType, types.VarArg(types.Integer))
    def lower_constructor(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        data = address(context, builder, args[0], args[1])
        return cgutils.make_anonymous_struct(builder, [data, *args[2:]])


@infer_getattr
class _Attributes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        if name == "size" or name in record.kind.dimensions:
            return types.intp
        field = record.kind.fields.get(name)
        if field is None:
            return None
        return ViewType(field.dtype, len(field.shape)) if field.shape else field.dtype


def _dimension(builder: Any, kind: type[Record], record: Any, name: str) -> Any:
    return builder.extract_value(record, 1 + kind.dimensions.index(name))


def _count(builder: Any, kind: type[Record], record: Any, size: Size) -> Any:
    total = cgutils.intp_t(0)
    for term, times in size.items():
        product = cgutils.intp_t(times)
        for name in term:
            product = builder.mul(product, _dimension(builder, kind, record, name))
        total = builder.add(total, product)
    return total


def _start(context: Any, builder: Any, kind: type[Record], record: Any, field: _Field) -> Any:
    offset = _count(builder, kind, record, field.offset)
    start = builder.gep(builder.extract_value(record, 0), [offset], inbounds=True)
    stored = types.float64 if field.dtype == types.float64 else types.int64
    return builder.bitcast(start, context.get_value_type(types.CPointer(stored)))


@lower_getattr_generic(RecordType)
def _lower_get(context: Any, builder: Any, typ: RecordType, record: Any, name: str) -> Any:
    kind = typ.kind
    if name == "size":
        return _count(builder, kind, record, kind.extent)
    if name in kind.dimensions:
        return _dimension(builder, kind, record, name)
    field = kind.fields[name]
    start = _start(context, builder, kind, record, field)
    if field.shape:
        shape = [_dimension(builder, kind, record, d) for d in field.shape]
        return make_view(context, builder, ViewType(field.dtype, len(shape)), start, *shape)
    value = builder.load(start)
    return builder.trunc(value, cgutils.bool_t) if field.dtype == types.boolean else value


@lower_setattr_generic(RecordType)
def _lower_set(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    kind = sig.args[0].kind
    field = kind.fields[name]
    value = context.cast(builder, args[1], sig.args[1], field.dtype)
    if field.dtype == types.boolean:
        value = builder.zext(value, cgutils.intp_t)
    builder.store(value, _start(context, builder, kind, args[0], field))
