"""To Numba, an array and a record are both a view: a pointer, followed by its dimensions.

A view has no reference count and no wrap-around, so ``a[i]`` and ``r.x`` are one load each.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, from_dtype
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global

from fastilp._native.records import Array, RecordClass

CONTEXT = cpu_target.target_context
WORD, ADDRESS, INT = ir.IntType(64), ir.IntType(8).as_pointer(), types.int64


class View(types.Type):
    """The Numba type of an Array, or of one class of records. Only an Array has an ``item``."""

    def __init__(self, kind: Any) -> None:
        self.kind, self.item = kind, numba_type(kind.item) if isinstance(kind, Array) else None
        self.ndim = kind.ndim if self.item else len(kind.dimensions)
        super().__init__(repr(kind))


@extending.register_model(View)
class _Model(extending.models.StructModel):
    def __init__(self, manager: Any, view: View) -> None:
        sides = [(f"side{k}", INT) for k in range(view.ndim)]
        super().__init__(manager, view, [("data", types.voidptr), *sides])


def numba_type(kind: Any) -> Any:
    """Return Numba's type for what ``kind_of`` returns."""
    if isinstance(kind, Array | RecordClass):
        return View(kind)
    if isinstance(kind, list):
        return types.Tuple([numba_type(part) for part in kind])
    return types.none if kind is None else from_dtype(np.dtype(kind))


FLOATS, MATRIX = View(Array("f8")), View(Array("f8", 2))


def widened(stored: Any) -> Any:
    """Return the type that a stored value has in a kernel, where every integer is an int64."""
    return INT if isinstance(stored, types.Integer) else stored


def compiles(function: Any, typer: Callable[..., Any], *form: Any) -> Callable[[Any], Any]:
    """Compile calls of a function by the decorated ``emit(builder, sig, *values)``.

    ``typer(*types)`` gives (result, *parameters), or nothing for types that it does not know.
    ``form`` holds the classes of the parameters' types, where Numba has its own meanings too.
    """

    def generic(_: Any, args: Any, kws: Any) -> Any:
        return found[0](*found[1:]) if not kws and (found := typer(*args)) else None

    def register(emit: Any) -> Any:
        @extending.lower_builtin(function, *form or [types.VarArg(types.Any)])
        def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            value = emit(builder, sig, *args)
            return context.get_dummy_value() if sig.return_type == types.none else value

        template = type("Template", (AbstractTemplate,), {"key": function, "generic": generic})
        infer_global(function, types.Function(template))
        return emit

    return register


def call(builder: Any, name: str, *values: Any, result: Any = ADDRESS, fixed: Any = None) -> Any:
    """Emit a call of a C function. One with ``fixed`` parameters takes any number after them."""
    module = builder.module
    values = tuple(CONTEXT.insert_const_string(module, v) if type(v) is str else v for v in values)
    shape = ir.FunctionType(result, [value.type for value in values[:fixed]], fixed is not None)
    return builder.call(cgutils.get_or_insert_function(module, shape, name), values)


def view_at(builder: Any, pointer: Any, *sides: Any) -> Any:
    """Emit a view."""
    return cgutils.make_anonymous_struct(builder, [builder.bitcast(pointer, ADDRESS), *sides])


def read(builder: Any, stored: Any, place: Any) -> Any:
    """Emit a load of a stored value."""
    value = CONTEXT.unpack_value(builder, stored, place)
    return CONTEXT.cast(builder, value, stored, widened(stored))


@extending.lower_cast(types.Array, View)
def _borrow(context: Any, builder: Any, source: Any, view: View, value: Any) -> Any:
    """Pass a NumPy array to a kernel. The caller must see to it that it is contiguous."""
    if (source.dtype, source.ndim, view.ndim) != (view.item, 1, 1):
        raise TypeError(f"fastilp needs a vector of {view.item}, not {source}")
    array = context.make_array(source)(context, builder, value)
    return view_at(builder, array.data, array.nitems)


@cache
def declare_constructor(kind: RecordClass) -> None:
    """Let kernels open a record that has dimensions: ``kind(memory, offset, *dimensions)``."""

    @compiles(kind, lambda *_: (View(kind), FLOATS, *[INT] * (1 + len(kind.dimensions))))
    def emit(builder: Any, sig: Any, memory: Any, offset: Any, *sides: Any) -> Any:
        return view_at(builder, _place(builder, memory, WORD, offset), *sides)


@extending.infer_getattr
class _Attributes(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        if view.item:
            return types.UniTuple(INT, view.ndim) if name == "shape" else None
        if name in view.kind.fields:
            return widened(numba_type(view.kind.fields[name][0]))
        return INT if view.ndim and name in ("size", *view.kind.dimensions) else None


def _place(builder: Any, value: Any, unit: Any, offset: Any) -> Any:
    start = builder.bitcast(builder.extract_value(value, 0), unit.as_pointer())
    return builder.gep(start, [offset], inbounds=True)


def _field(builder: Any, view: View, value: Any, name: str) -> tuple[Any, Any]:
    kind, offset, _ = view.kind.fields[name]
    stored, place = numba_type(kind), _place(builder, value, ADDRESS.pointee, WORD(offset))
    return stored, builder.bitcast(place, CONTEXT.get_data_type(stored).as_pointer())


@extending.lower_getattr_generic(View)
def _get(context: Any, builder: Any, view: View, value: Any, name: str) -> Any:
    def count(terms: dict[tuple[str, ...], int]) -> Any:
        products = (reduce(builder.mul, map(side, term), WORD(k)) for term, k in terms.items())
        return reduce(builder.add, products)

    def side(name: str) -> Any:
        return builder.extract_value(value, 1 + view.kind.dimensions.index(name))

    if view.item:
        return cgutils.pack_array(builder, cgutils.unpack_tuple(builder, value)[1:])
    if name not in view.kind.fields:
        return count(view.kind.extent) if name == "size" else side(name)
    _, offset, shape = view.kind.fields[name]
    if shape:
        return view_at(builder, _place(builder, value, WORD, count(offset)), *map(side, shape))
    return read(builder, *_field(builder, view, value, name))


@extending.lower_setattr_generic(View)
def _set(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    stored, place = _field(builder, sig.args[0], args[0], name)
    context.pack_value(builder, stored, context.cast(builder, args[1], sig.args[1], stored), place)
