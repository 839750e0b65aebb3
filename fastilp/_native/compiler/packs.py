"""Packs as LLVM vectors, which it maps to whatever vector unit the processor has."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, register_model

from fastilp._native import packs
from fastilp._native.compiler.arrays import FLOATS, INT, MATRIX, WORD, address, compiles
from fastilp._native.packs import LANES

Emit = Callable[..., Any]


class PackType(types.Type):
    """The Numba type of a pack, or of the mask that comparing two packs gives."""


_PACK, _MASK = PackType("Pack"), PackType("Mask")
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


@register_model(PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: PackType) -> None:
        lanes = _DOUBLES if pack == _PACK else ir.VectorType(cgutils.bool_t, LANES)
        super().__init__(manager, pack, lanes)


def _shuffle(builder: Any, pack: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(pack, pack, ir.VectorType(cgutils.int32_t, LANES)(lanes))


def _splat(builder: Any, value: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_DOUBLES(None), value, WORD(0)), [0] * LANES)


def _define(function: Any, emit: Emit, result: Any, *parameters: Any) -> None:
    """Compile calls to ``emit(context, builder, *values)``. A number may stand in for a pack."""
    is_operator = function.__module__ != packs.__name__

    def typer(*args: Any) -> Any:
        if len(args) != len(parameters) or (is_operator and _PACK not in args):
            return None
        return result, *(
            types.float64 if wanted == _PACK and isinstance(given, types.Number) else wanted
            for given, wanted in zip(args, parameters, strict=True)
        )

    def lower(context: Any, builder: Any, sig: Any, *values: Any) -> Any:
        given = zip(values, sig.args, parameters, strict=True)
        return emit(context, builder, *(v if a == b else _splat(builder, v) for v, a, b in given))

    forms = [[PackType], [PackType, PackType], [PackType, types.Number], [types.Number, PackType]]
    compiles(function, typer, *forms * is_operator)(lower)


def _arithmetic(name: str) -> Emit:
    return lambda context, builder, *values: getattr(builder, name)(*values, flags=["contract"])


def _comparison(symbol: str) -> Emit:
    return lambda context, builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _intrinsic(name: str) -> Emit:
    def emit(context: Any, builder: Any, pack: Any) -> Any:
        kind, full_name = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.{name}.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [pack])

    return emit


def _extreme(symbol: str) -> Emit:
    return lambda context, builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _reduction(combine: Emit) -> Emit:
    def emit(context: Any, builder: Any, pack: Any) -> Any:
        for bit in reversed(range(LANES.bit_length() - 1)):
            other = _shuffle(builder, pack, [lane ^ (1 << bit) for lane in range(LANES)])
            pack = combine(context, builder, other, pack)
        return builder.extract_element(pack, WORD(0))

    return emit


def _pointer(context: Any, builder: Any, vector: Any, start: Any) -> Any:
    first = address(context, builder, FLOATS, vector, start, WORD(LANES))
    return builder.bitcast(first, _DOUBLES.as_pointer())


def _store(context: Any, builder: Any, vector: Any, start: Any, pack: Any) -> None:
    builder.store(pack, _pointer(context, builder, vector, start), align=8)


def _gather(context: Any, builder: Any, matrix: Any, start: Any, i: Any) -> Any:
    get_row, pack = context.get_function(operator.getitem, FLOATS(MATRIX, INT)), _DOUBLES(None)
    for lane in map(WORD, range(LANES)):
        row = get_row(builder, [matrix, builder.add(start, lane)])
        entry = builder.load(address(context, builder, FLOATS, row, i, WORD(1)))
        pack = builder.insert_element(pack, entry, lane)
    return pack


def _first_lane(context: Any, builder: Any, mask: Any) -> Any:
    bits = builder.zext(builder.bitcast(mask, ir.IntType(LANES)), WORD)
    return builder.cttz(builder.or_(bits, WORD(1 << LANES)), cgutils.true_bit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_operator, _arithmetic(_instruction), _PACK, _PACK, _PACK)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), _MASK, _PACK, _PACK)
_define(operator.neg, _arithmetic("fneg"), _PACK, _PACK)
_define(operator.getitem, lambda c, b, *at: b.extract_element(*at), types.float64, _PACK, INT)
_define(abs, _intrinsic("fabs"), _PACK, _PACK)
_define(packs.load, lambda c, b, *at: b.load(_pointer(c, b, *at), align=8), _PACK, FLOATS, INT)
_define(packs.store, _store, types.none, FLOATS, INT, _PACK)
_define(packs.gather, _gather, _PACK, MATRIX, INT, INT)
_define(packs.splat, lambda c, b, pack: pack, _PACK, _PACK)
_define(packs.lane_numbers, lambda c, b: _DOUBLES([float(k) for k in range(LANES)]), _PACK)
_define(packs.where, lambda c, b, *values: b.select(*values), _PACK, _MASK, _PACK, _PACK)
_define(packs.larger, _extreme(">"), _PACK, _PACK, _PACK)
_define(packs.smaller, _extreme("<"), _PACK, _PACK, _PACK)
_define(packs.floors, _intrinsic("floor"), _PACK, _PACK)
_define(packs.largest, _reduction(_extreme(">")), types.float64, _PACK)
_define(packs.total, _reduction(_arithmetic("fadd")), types.float64, _PACK)
_define(packs.first_lane, _first_lane, INT, _MASK)
