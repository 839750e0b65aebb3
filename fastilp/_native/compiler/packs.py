"""Packs as LLVM vectors, which it maps to whatever vector unit the processor has."""

import operator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_cast, models, register_model

from fastilp._native.compiler.arrays import address
from fastilp._native.compiler.views import FLOATS, INT, WORD, call, compiles, view_at
from fastilp._native.packs import LANES, aligned, load, pack_of, store


class PackType(types.Type):
    """The Numba type of a pack, or of the mask that comparing two packs gives."""


_PACK, _MASK = PackType("Pack"), PackType("Mask")
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_LAYOUTS = {_PACK: _DOUBLES, _MASK: ir.VectorType(cgutils.bool_t, LANES)}
register_model(PackType)(lambda manager, pack: models.PrimitiveModel(manager, pack, _LAYOUTS[pack]))


@compiles(pack_of, lambda *_: (_PACK, *[types.float64] * LANES))
def _pack_of(builder: Any, sig: Any, *lanes: Any) -> Any:
    pack = _DOUBLES(None)
    for k, lane in enumerate(lanes):
        pack = builder.insert_element(pack, lane, WORD(k))
    return pack


@lower_cast(types.Number, PackType)
def _splat(context: Any, builder: Any, number: Any, pack: PackType, value: Any) -> Any:
    return _pack_of(builder, None, *[context.cast(builder, value, number, types.float64)] * LANES)


def _at(builder: Any, vector: Any, start: Any) -> Any:
    first = address(builder, FLOATS, vector, start, WORD(LANES))
    return builder.bitcast(first, _DOUBLES.as_pointer())


@compiles(load, lambda *_: (_PACK, FLOATS, INT))
def _load(builder: Any, sig: Any, vector: Any, start: Any) -> Any:
    return builder.load(_at(builder, vector, start), align=8)


@compiles(store, lambda *_: (types.none, FLOATS, INT, _PACK))
def _store(builder: Any, sig: Any, vector: Any, start: Any, pack: Any) -> None:
    builder.store(pack, _at(builder, vector, start), align=8)


@compiles(aligned, lambda _: (FLOATS, FLOATS))
def _aligned(builder: Any, sig: Any, value: Any) -> Any:
    data, length = cgutils.unpack_tuple(builder, value)
    behind = builder.and_(builder.neg(builder.ptrtoint(data, WORD)), WORD(24))
    rest = builder.sub(length, builder.lshr(behind, WORD(3)))
    return view_at(builder, builder.gep(data, [behind]), rest)


def _extend(function: Any, emit: Any, *signature: Any) -> None:
    """Compile a function that Numba knows to ``emit(builder, *values)``, if it is given a pack."""
    form = map(type, signature[1:])
    register = compiles(function, lambda *args: PackType in map(type, args) and signature, *form)
    register(lambda builder, sig, *values: emit(builder, *values))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _emit = partial(getattr(ir.IRBuilder, _instruction), flags=["contract"])
    _extend(getattr(operator, _name), _emit, _PACK, _PACK, _PACK)
    _extend(getattr(operator, f"i{_name}"), _emit, _PACK, _PACK, _PACK)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _emit = partial(lambda builder, a, b, sign: builder.fcmp_ordered(sign, a, b), sign=_sign)
    _extend(getattr(operator, _name), _emit, _MASK, _PACK, _PACK)
_extend(operator.neg, ir.IRBuilder.fneg, _PACK, _PACK)
_extend(operator.getitem, ir.IRBuilder.extract_element, types.float64, _PACK, INT)
_extend(np.where, ir.IRBuilder.select, _PACK, _MASK, _PACK, _PACK)
_extend(abs, lambda b, p: call(b, f"llvm.fabs.v{LANES}f64", p, result=_DOUBLES), _PACK, _PACK)
_extend(np.floor, lambda b, p: call(b, f"llvm.floor.v{LANES}f64", p, result=_DOUBLES), _PACK, _PACK)
