"""Packs: LANES float64 values that kernels handle with packed instructions.

Packs add, subtract, multiply, divide and compare with each other and with scalars. LLVM maps them
to whatever vector unit the processor has. Spelling the vectors out, rather than hoping for loop
vectorisation, leaves no alias checks or remainder loops, which would dominate at these lengths.
The Python bodies below define what each operation means, and run with NUMBA_DISABLE_JIT=1.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from fastilp._base.types import Floats
from fastilp._engines.dense.lowlevel.views import ViewType, address

LANES = 4

Pack = Any  # an ndarray of LANES entries, when Python runs the kernel
Function = TypeVar("Function", bound=Callable[..., Any])


class PackType(types.Type):
    """The Numba type of a pack, or of the mask that comparing two packs gives."""


_PACK, _MASK = PackType("Pack"), PackType("Mask")
_VECTOR, _MATRIX = ViewType(types.float64, 1), ViewType(types.float64, 2)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INDICES = ir.VectorType(cgutils.int32_t, LANES)


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: PackType) -> None:
        lanes = _DOUBLES if pack == _PACK else ir.VectorType(cgutils.bool_t, LANES)
        super().__init__(manager, pack, lanes)


def _shuffle(builder: Any, pack: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(pack, pack, ir.Constant(_INDICES, lanes))


def _splat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_DOUBLES, None), value, cgutils.int32_t(0))
    return _shuffle(builder, first, [0] * LANES)


def _compiles_to(
    emit: Callable[..., Any], result: Any, *parameters: Any
) -> Callable[[Function], Function]:
    """Compile calls of a function to ``emit(context, builder, *arguments)``.

    A number may stand in for a pack, and is then copied to every lane.
    """

    def register(function: Function) -> Function:
        class Template(AbstractTemplate):
            key = function

            def generic(self, args: Any, kws: Any) -> Any:
                if len(args) != len(parameters):
                    return None
                if is_operator and parameters[0] not in args:
                    return None
                taken = [
                    types.float64 if wanted == _PACK and isinstance(given, types.Number) else wanted
                    for given, wanted in zip(args, parameters, strict=True)
                ]
                return signature(result, *taken)

        def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            values = [
                _splat(builder, value) if given != wanted else value
                for value, given, wanted in zip(args, sig.args, parameters, strict=True)
            ]
            value = emit(context, builder, *values)
            return context.get_dummy_value() if result == types.none else value

        is_operator = function.__module__ != __name__
        infer_global(function, types.Function(Template))
        forms = [[types.Any] * len(parameters)]
        if is_operator:
            forms = [[PackType] * len(parameters)]
            forms += [[PackType, types.Float], [types.Float, PackType]] * (len(parameters) == 2)
        for form in forms:
            lower_builtin(function, *form)(lower)
        return function

    return register


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda context, builder, *packs: getattr(builder, name)(*packs, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda context, builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, pack: Any) -> Any:
        kind, full_name = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.{name}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [pack])

    return emit


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda context, builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, pack: Any) -> Any:
        for bit in reversed(range(LANES.bit_length() - 1)):
            other = _shuffle(builder, pack, [lane ^ (1 << bit) for lane in range(LANES)])
            pack = combine(context, builder, other, pack)
        return builder.extract_element(pack, cgutils.int32_t(0))

    return emit


def _pointer(context: Any, builder: Any, vector: Any, start: Any) -> Any:
    return builder.bitcast(address(context, builder, vector, start, LANES), _DOUBLES.as_pointer())


def _emit_gather(context: Any, builder: Any, matrix: Any, start: Any, i: Any) -> Any:
    row = context.get_function(operator.getitem, signature(_VECTOR, _MATRIX, types.intp))
    pack = ir.Constant(_DOUBLES, None)
    for lane in range(LANES):
        vector = row(builder, [matrix, builder.add(start, start.type(lane))])
        entry = builder.load(address(context, builder, vector, i))
        pack = builder.insert_element(pack, entry, cgutils.int32_t(lane))
    return pack


def _emit_first_lane(context: Any, builder: Any, mask: Any) -> Any:
    bits = builder.zext(builder.bitcast(mask, ir.IntType(LANES)), cgutils.intp_t)
    return builder.cttz(builder.or_(bits, bits.type(1 << LANES)), cgutils.true_bit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _compiles_to(_arithmetic(_instruction), _PACK, _PACK, _PACK)(_operator)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _compiles_to(_comparison(_symbol), _MASK, _PACK, _PACK)(getattr(operator, _name))
_compiles_to(_arithmetic("fneg"), _PACK, _PACK)(operator.neg)
_compiles_to(_intrinsic("fabs"), _PACK, _PACK)(abs)


@_compiles_to(lambda c, b, *at: b.load(_pointer(c, b, *at), align=8), _PACK, _VECTOR, types.intp)
def load(vector: Floats, start: int) -> Pack:
    """Return ``vector[start : start + LANES]``."""
    return vector[start : start + LANES].copy()


@_compiles_to(
    lambda c, b, vector, start, pack: b.store(pack, _pointer(c, b, vector, start), align=8),
    types.none,
    *(_VECTOR, types.intp, _PACK),
)
def store(vector: Floats, start: int, pack: Pack) -> None:
    """Set ``vector[start : start + LANES]``."""
    vector[start : start + LANES] = pack


@_compiles_to(_emit_gather, _PACK, _MATRIX, types.intp, types.intp)
def gather(matrix: Floats, start: int, i: int) -> Pack:
    """Return ``matrix[start : start + LANES, i]``."""
    return matrix[start : start + LANES, i].copy()


@_compiles_to(lambda context, builder, pack: pack, _PACK, _PACK)
def splat(value: float) -> Pack:
    """Return a pack with ``value`` in every lane."""
    return np.full(LANES, value, dtype=np.float64)


@_compiles_to(lambda c, b: ir.Constant(_DOUBLES, [float(k) for k in range(LANES)]), _PACK)
def lane_numbers() -> Pack:
    """Return 0, 1, ..., LANES - 1."""
    return np.arange(LANES, dtype=np.float64)


@_compiles_to(lambda context, builder, *args: builder.select(*args), _PACK, _MASK, _PACK, _PACK)
def where(mask: Pack, a: Pack, b: Pack) -> Pack:
    """Return a in the lanes where the mask holds, and b in the others."""
    return np.where(mask, a, b)


@_compiles_to(_extreme(">"), _PACK, _PACK, _PACK)
def larger(a: Pack, b: Pack) -> Pack:
    """Return the larger in each lane, and b where either is NaN."""
    return np.where(a > b, a, b)


@_compiles_to(_extreme("<"), _PACK, _PACK, _PACK)
def smaller(a: Pack, b: Pack) -> Pack:
    """Return the smaller in each lane, and b where either is NaN."""
    return np.where(a < b, a, b)


@_compiles_to(_intrinsic("floor"), _PACK, _PACK)
def floors(pack: Pack) -> Pack:
    """Round each lane down."""
    return np.floor(pack)


@_compiles_to(_reduction(_extreme(">")), types.float64, _PACK)
def largest(pack: Pack) -> float:
    """Return the largest lane of a pack without NaN."""
    return pack.max()


@_compiles_to(_reduction(_arithmetic("fadd")), types.float64, _PACK)
def total(pack: Pack) -> float:
    """Return the sum of the lanes."""
    return pack.sum()


@_compiles_to(_emit_first_lane, types.intp, _MASK)
def first_lane(mask: Pack) -> int:
    """Return the first lane in which the mask holds, or LANES if there is none."""
    return int(np.argmax(np.append(mask, True)))
