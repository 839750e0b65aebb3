"""Call a compiled kernel through its address, so that it is not compiled again into the caller."""

from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic, overload


def address_of(function: Any, *arguments: Any) -> Any:
    """Compile a kernel for these arguments' types. Return what ``call`` needs to reach it."""
    if numba.config.DISABLE_JIT:
        return function
    code = _compiled(function, tuple(map(numba.typeof, arguments)))
    return code.library.get_pointer_to_function(code.fndesc.llvm_func_name)


def entry_of(function: Any, *kinds: Any) -> Any:
    """Return a kernel without Numba's dispatch. It trusts its caller to pass just these types."""
    return function if numba.config.DISABLE_JIT else _compiled(function, kinds).entry_point


def _compiled(function: Any, kinds: tuple[Any, ...]) -> Any:
    function.compile(kinds)
    return function.overloads[kinds]


def call(address: Any, arguments: tuple[Any, ...]) -> int:
    """Call a kernel that returns an int, with the types that ``address_of`` was given."""
    return int(address(*arguments))


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = tuple(map(types.unliteral, arguments)), context.call_conv
        shape = convention.get_function_type(types.int64, kinds)
        callee = builder.inttoptr(values[0], shape.as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        status, result = convention.call_function(builder, callee, types.int64, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(address, arguments), emit


@overload(call, inline="always")
def _compile_call(address: Any, arguments: Any) -> Any:
    def implementation(address: Any, arguments: Any) -> Any:
        return _call(address, arguments)

    return implementation
