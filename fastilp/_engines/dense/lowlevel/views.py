"""Borrowed arrays of one or two dimensions: a pointer, a length and a row stride.

A view has no reference count and no negative indices, so ``v[i]`` is one load. ``v[i]`` of a
matrix is its row. With NUMBA_BOUNDSCHECK=1 every access is checked. In Python a view is an ndarray.
"""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model, type_callable

from fastilp._base.types import Floats


class ViewType(types.Type):
    """The Numba type of a view."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"View({dtype}, {ndim})")


@register_model(ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, view: ViewType) -> None:
        sizes = [("length", types.intp), ("stride", types.intp)][: view.ndim]
        super().__init__(manager, view, [("data", types.CPointer(view.dtype)), *sizes])


def make_view(context: Any, builder: Any, view: ViewType, data: Any, *shape: Any) -> Any:
    """Emit code that builds a view from a pointer of any type and its shape."""
    pointer = builder.bitcast(data, context.get_value_type(types.CPointer(view.dtype)))
    return cgutils.make_anonymous_struct(builder, [pointer, *shape])


def address(context: Any, builder: Any, view: Any, index: Any, count: Any = 1) -> Any:
    """Emit code for the address of ``count`` entries of a one-dimensional view."""
    if context.enable_boundscheck:
        last = builder.add(index, index.type(count - 1) if isinstance(count, int) else count)
        for end in (index, last):
            cgutils.do_boundscheck(context, builder, end, builder.extract_value(view, 1))
    return builder.gep(builder.extract_value(view, 0), [index], inbounds=True)


def _row(context: Any, builder: Any, matrix: Any, index: Any) -> Any:
    data, length, stride = cgutils.unpack_tuple(builder, matrix, 3)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, length)
    start = builder.gep(data, [builder.mul(index, stride)], inbounds=True)
    return cgutils.make_anonymous_struct(builder, [start, stride])


def view_of(array: Floats) -> Floats:
    """Borrow a contiguous vector, which the caller must keep alive."""
    return array


@type_callable(view_of)
def _type_view_of(context: Any) -> Any:
    return lambda array: ViewType(types.float64, 1) if array == types.float64[::1] else None


@lower_builtin(view_of, types.Array)
def _lower_view_of(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    array = context.make_array(sig.args[0])(context, builder, args[0])
    return make_view(context, builder, sig.return_type, array.data, array.nitems)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        view, index = args
        if isinstance(view, ViewType) and isinstance(index, types.Integer):
            item = view.dtype if view.ndim == 1 else ViewType(view.dtype, 1)
            return signature(item, view, types.intp)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        view, index, _ = args
        if isinstance(view, ViewType) and view.ndim == 1 and isinstance(index, types.Integer):
            return signature(types.none, view, types.intp, view.dtype)
        return None


@lower_builtin(operator.getitem, ViewType, types.Integer)
def _lower_getitem(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    if sig.args[0].ndim == 2:
        return _row(context, builder, *args)
    return builder.load(address(context, builder, *args))


@lower_builtin(operator.setitem, ViewType, types.Integer, types.Any)
def _lower_setitem(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    builder.store(args[2], address(context, builder, args[0], args[1]))
    return context.get_dummy_value()
