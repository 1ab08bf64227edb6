"""Eight floats that move through a kernel as one.

numba vectorises only inner loops over arrays. A recursion that should stay in registers needs the
vectors spelled out. LLVM maps them onto whatever the processor has: AVX-512, AVX2 or NEON.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _splat(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), args[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))

    return _LANES(types.float64), build


def _read(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=8)

    return _LANES(array, types.intp), build


def _lane(_: Any, lanes: Any, index: Any) -> Any:
    return types.float64(_LANES, types.intp), lambda _c, builder, _s, args: builder.extract_element(*args)


def _multiply(_: Any, a: Any, b: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda _c, builder, _s, args: builder.fmul(*args)


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.fmuladd.v{WIDTH}f64")
        return builder.call(function, args)

    return _LANES(_LANES, _LANES, _LANES), build


splat: Callable[[float], Any] = intrinsic(_splat)
"""The same number in every lane."""
read: Callable[[Any, int], Any] = intrinsic(_read)
"""`WIDTH` numbers of a contiguous array, from a flat index on. Bounds are not checked."""
lane: Callable[[Any, int], float] = intrinsic(_lane)
multiply: Callable[[Any, Any], Any] = intrinsic(_multiply)
multiply_add: Callable[[Any, Any, Any], Any] = intrinsic(_multiply_add)
