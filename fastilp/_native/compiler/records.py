"""Records as a pointer, followed by their dimensions if they have any."""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from fastilp._native.compiler.arrays import FLOATS, INT, WORD, SpanType, compiles, pack_up, widened
from fastilp._native.records import Array, RecordClass, Size


class RecordType(types.Type):
    """The Numba type of one class of records."""

    def __init__(self, kind: RecordClass) -> None:
        self.kind = kind
        super().__init__(f"{kind.__module__}.{kind.__qualname__}")

    @property
    def key(self) -> Any:
        return self.kind


@register_model(RecordType)
class _RecordModel(models.StructModel):
    def __init__(self, manager: Any, record: RecordType) -> None:
        dimensions = [(name, INT) for name in record.kind.dimensions]
        super().__init__(manager, record, [("data", types.voidptr), *dimensions])


def numba_type(kind: Any) -> Any:
    """Return Numba's type for what ``kind_of`` returns."""
    if isinstance(kind, Array):
        return SpanType(numba_type(kind.item), kind.ndim)
    if isinstance(kind, list):
        return types.Tuple([numba_type(part) for part in kind])
    if isinstance(kind, np.dtype):
        return numba.from_dtype(kind)
    return types.none if kind is None else RecordType(kind)


@cache
def declare_constructor(kind: RecordClass) -> None:
    """Let kernels open a record that has dimensions: ``kind(memory, offset, *dimensions)``."""

    @compiles(kind, lambda *_: (RecordType(kind), FLOATS, *[INT] * (1 + len(kind.dimensions))))
    def emit(context: Any, builder: Any, sig: Any, memory: Any, offset: Any, *sizes: Any) -> Any:
        return pack_up(builder, _word(builder, memory, offset), *sizes)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        if name in record.kind.fields:
            return widened(numba_type(record.kind.fields[name][0]))
        return INT if record.kind.dimensions and name in ("size", *record.kind.dimensions) else None


def _word(builder: Any, value: Any, offset: Any) -> Any:
    words = builder.bitcast(builder.extract_value(value, 0), WORD.as_pointer())
    return builder.gep(words, [offset], inbounds=True)


def _count(builder: Any, kind: RecordClass, value: Any, size: Size) -> Any:
    total = WORD(0)
    for term, times in size.items():
        product = WORD(times)
        for name in term:
            dimension = builder.extract_value(value, 1 + kind.dimensions.index(name))
            product = builder.mul(product, dimension)
        total = builder.add(total, product)
    return total


def _field(context: Any, builder: Any, kind: RecordClass, value: Any, name: str) -> Any:
    stored, offset = numba_type(kind.fields[name][0]), kind.fields[name][1]
    place = builder.gep(builder.extract_value(value, 0), [WORD(offset)], inbounds=True)
    return stored, builder.bitcast(place, context.get_data_type(stored).as_pointer())


@lower_getattr_generic(RecordType)
def _get(context: Any, builder: Any, record: RecordType, value: Any, name: str) -> Any:
    kind = record.kind
    if name not in kind.fields:
        return _count(builder, kind, value, kind.extent if name == "size" else Size([(name,)]))
    if not isinstance(field := kind.fields[name][1], int):
        start = _word(builder, value, _count(builder, kind, value, field.offset))
        shape = [_count(builder, kind, value, Size([(side,)])) for side in field.shape]
        return pack_up(builder, start, *shape)
    stored, place = _field(context, builder, kind, value, name)
    return context.cast(
        builder, context.unpack_value(builder, stored, place), stored, widened(stored)
    )


@lower_setattr_generic(RecordType)
def _set(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    stored, place = _field(context, builder, sig.args[0].kind, args[0], name)
    context.pack_value(builder, stored, context.cast(builder, args[1], sig.args[1], stored), place)
