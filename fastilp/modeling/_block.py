"""Arrays of variables and expressions that index, broadcast and multiply as NumPy's do."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from fastilp._base.arguments import real_array
from fastilp._base.types import Floats, Ints
from fastilp.modeling._columns import Columns, Shape
from fastilp.modeling._expression import Expression, Sum, variable_at
from fastilp.modeling._linear import Bounded, Linear, as_coefficients, as_matrix, holds_expressions
from fastilp.modeling._terms import Entries, Terms, collect, entries_of


class Block(Linear):
    """An array of linear expressions, which indexes, broadcasts and multiplies as NumPy's do.

    Whatever would have no dimensions is an Expression.

    Example:
        >>> x = fastilp.Model().variables("x", 3)
        >>> (x[1:] - 2 * x[:-1])[0]
        -2 x[0] + x[1]
    """

    # The coefficients are the sum of the first _length of _parts, a list that sums share as
    # Expressions do. They are added up when first needed, so sum() takes linear time.
    __slots__ = ("_columns", "_constant", "_length", "_parts", "shape")

    def __init__(self, columns: Columns, parts: list[Terms], constant: Floats) -> None:
        self._columns, self._parts, self._length = columns, parts, len(parts)
        self._constant, self.shape = constant, constant.shape

    @property
    def ndim(self) -> int:
        """The number of dimensions."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of elements."""
        return self._constant.size

    @property
    def T(self) -> Any:
        """The transpose."""
        return self._rearranged(np.transpose)

    def transpose(self, *axes: Any) -> Any:
        """Permute the dimensions.

        Args:
            *axes: Their new order. By default they are reversed.

        Returns:
            A block of the same elements.

        Example:
            >>> fastilp.Model().variables("x", (2, 3, 4)).transpose(2, 0, 1).shape
            (4, 2, 3)
        """
        return self._rearranged(lambda array: array.transpose(*axes))

    def reshape(self, *shape: Any) -> Any:
        """Give the same elements another shape.

        Args:
            *shape: The new sizes, of which one may be -1 for whatever is left.

        Returns:
            A block of that shape.

        Example:
            >>> fastilp.Model().variables("x", 6).reshape(2, -1)[1, 0]
            x[3]
        """
        return self._rearranged(lambda array: array.reshape(*shape))

    def ravel(self) -> Any:
        """Lay the elements out in a line, row after row.

        Returns:
            A block with one dimension.

        Example:
            >>> fastilp.Model().variables("x", (2, 3)).ravel()[3]
            x[1,0]
        """
        return self._rearranged(np.ravel)

    def sum(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Any:
        """Add up elements.

        Args:
            axis: The dimension or dimensions to add along. By default it is all of them.
            keepdims: Whether those dimensions stay, with size 1.

        Returns:
            A block, or an Expression if no dimension is left.

        Example:
            >>> fastilp.Model().variables("x", (2, 2)).sum(axis=1)[0]
            x[0,0] + x[0,1]
        """
        kept = self._constant.sum(axis, keepdims=True)
        targets = np.broadcast_to(np.arange(kept.size).reshape(kept.shape), self.shape).ravel()
        constant = np.asarray(kept if keepdims else kept.squeeze(axis))
        rows, columns, values = self._entries()
        return self._made_of(Entries(targets[rows], columns, values), constant)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        return self._rearranged(lambda array: array[key])

    def __add__(self, other: Any) -> Any:
        if not holds_expressions(other):
            constant = np.asarray(self._constant + real_array(other, "a constant"))
            return _simplest(
                ExpressionBlock(self._columns, self._parts_to_extend(constant.shape), constant)
            )
        block = as_block(other, self._columns)
        long, short = (self, block) if self._length >= block._length else (block, self)
        constant = np.asarray(self._constant + block._constant)
        more = short._spread(constant.shape)
        parts = long._parts_to_extend(constant.shape)
        parts.append(more)
        return _simplest(ExpressionBlock(self._columns, parts, constant))

    def __mul__(self, other: Any) -> Any:
        if hasattr(other, "tocsr"):
            raise TypeError("multiply by a sparse matrix with @, not *")
        factor = as_coefficients(other)
        constant = np.asarray(self._constant * factor)
        rows, columns, values = self._spread(constant.shape).entries()
        factors = np.broadcast_to(factor, constant.shape).ravel()
        return self._made_of(Entries(rows, columns, values * factors[rows]), constant)

    def __rmatmul__(self, other: Any) -> Any:
        return self._premultiplied(as_matrix(other))

    def __matmul__(self, other: Any) -> Any:
        product = self.T._premultiplied(as_matrix(other).T)
        return product.T if product.shape else product

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # SciPy leaves `sparse @ block` to us only if NumPy sees the block as one opaque object.
        wrapper = np.empty((), object)
        wrapper[()] = self
        return wrapper

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.sum:
            return self.sum(*args[1:], **kwargs)
        if function is np.dot and not kwargs:
            return args[0] @ args[1]
        if function in (np.concatenate, np.stack, np.hstack, np.vstack):
            blocks = [as_block(item, self._columns) for item in args[0]]
            return joined(blocks, lambda arrays: function(arrays, *args[1:], **kwargs))
        if function in _REARRANGEMENTS and args and args[0] is self:
            return self._rearranged(lambda array: function(array, *args[1:], **kwargs))
        raise TypeError(f"numpy.{function.__name__} does not work on a block of expressions")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of shape {self.shape}>"

    def _terms(self) -> Terms:
        if self._length > 1:
            parts = (part.entries() for part in self._parts[: self._length])
            self._parts, self._length = [collect(self.shape, *parts)], 1
        return self._parts[0]

    def _entries(self) -> Entries:
        return self._terms().entries()

    def _spread(self, shape: Shape) -> Terms:
        terms = self._terms()
        return terms if shape == self.shape else terms.picking(np.broadcast_to(terms.picks, shape))

    def _parts_to_extend(self, shape: Shape) -> list[Terms]:
        if shape != self.shape:
            return [self._spread(shape)]
        return self._parts if 1 < self._length == len(self._parts) else self._parts[: self._length]

    def _made_of(self, entries: Entries, constant: Floats) -> Any:
        return _simplest(
            ExpressionBlock(self._columns, [collect(constant.shape, entries)], constant)
        )

    def _rearranged(self, move: Callable[[Any], Any]) -> Any:
        terms = self._terms()
        moved = terms.picking(np.asarray(move(terms.picks)))
        return _simplest(ExpressionBlock(self._columns, [moved], np.asarray(move(self._constant))))

    def _premultiplied(self, matrix: Any) -> Any:
        """Return ``matrix @ self`` in time proportional to the product's nonzeros."""
        if not {matrix.ndim, self.ndim} <= {1, 2} or matrix.shape[-1] != len(self):
            raise ValueError(
                "@ needs one or two dimensions on each side and equal inner sizes, but the "
                f"numbers' shape {matrix.shape} and the block's {self.shape} do not fit"
            )
        constant = np.asarray(matrix @ self._constant)
        if isinstance(matrix, np.ndarray):
            i, k = np.nonzero(table := np.atleast_2d(matrix))
            factors = table[i, k]
        else:
            table = matrix.reshape(1, -1).tocoo() if matrix.ndim == 1 else matrix.tocoo()
            i, k, factors = table.row.astype(np.int64), table.col, table.data
        terms = self._terms()
        width = self.shape[1] if self.ndim == 2 else 1
        rows, columns, values = terms.picking(terms.picks[k]).entries()
        nonzero, j = np.divmod(rows, max(width, 1))
        product = Entries(i[nonzero] * width + j, columns, values * factors[nonzero])
        return self._made_of(product, constant)


class ExpressionBlock(Block):
    """Any block but one of variables; VariableBlock's sibling for the same reason as Sum."""

    __slots__ = ()


class VariableBlock(Bounded, Block):
    """A Block of variables. Its slices are blocks of the same variables, with their bounds.

    Example:
        >>> x = fastilp.Model().variables("x", 3, upper=9)
        >>> x[1:].upper = 4
        >>> x.upper
        array([9., 4., 4.])
    """

    __slots__ = ("_index",)

    def __init__(self, columns: Columns, terms: Terms, index: Ints) -> None:
        super().__init__(columns, [terms], np.broadcast_to(0.0, index.shape))
        self._index = index

    @property
    def index(self) -> Ints:
        """Each element's column in the model's Problem."""
        return self._index.copy()

    def _rearranged(self, move: Callable[[Any], Any]) -> Any:
        index = move(self._index)
        if not index.ndim:
            return variable_at(self._columns, int(index))
        terms = self._parts[0]
        return VariableBlock(self._columns, terms.picking(move(terms.picks)), index)


_REARRANGEMENTS = frozenset(
    {np.diagonal, np.flip, np.moveaxis, np.ravel, np.reshape, np.roll, np.take, np.transpose}
)


def as_block(value: Any, columns: Columns) -> Block:
    """Return an expression, numbers, or nested lists of either as a block of the given model."""
    if isinstance(value, Linear):
        value._require_model(columns)
        if isinstance(value, Block):
            return value
        return ExpressionBlock(
            columns, [collect((), value._entries())], np.asarray(value._constant)
        )
    if holds_expressions(value):
        items = [value.item()] if getattr(value, "ndim", 1) == 0 else value
        stacked = joined([as_block(item, columns) for item in items], np.stack)
        return stacked if items is value else as_block(stacked[0], columns)
    constant = real_array(value, "a constant")
    return ExpressionBlock(columns, [collect(constant.shape, entries_of([], [], []))], constant)


Expression._lift = as_block


def joined(blocks: Sequence[Block], join: Callable[[list[Any]], Any]) -> Block:
    """Put blocks together as ``join`` puts arrays of their shapes together."""
    parts, picks, first = [], [], 0
    for block in blocks:
        rows, columns, values = block._entries()
        parts.append(Entries(rows + first, columns, values))
        picks.append(np.arange(first, first + block.size).reshape(block.shape))
        first += block.size
    terms = collect((first,), *parts).picking(join(picks))
    return ExpressionBlock(blocks[0]._columns, [terms], join([block._constant for block in blocks]))


def _simplest(block: Block) -> Block | Expression:
    if block.shape:
        return block
    _, columns, values = block._entries()
    terms = list(zip(columns.tolist(), values.tolist(), strict=True))
    return Sum(block._columns, terms, float(block._constant))
