"""Arithmetic on a pack of numbers at once, for kernels.

The compiler will not vectorise a loop over a dozen arrays that might overlap, and does badly on short ones. A pack
is a vector of LLVM's, which becomes whatever instructions the processor has. Without the compiler it is a numpy array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
"""The numbers in a pack: one register of AVX2 in single precision, and two in double."""
Pack = Any
_FLOATS, _WORDS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_CUBE_ROOT_SEED = 0x54A21D2A
"""Less a third of a number's bits, it is the bits of x^(−1/3) within 4 %."""


class _Vector(types.Type):
    def __init__(self, name: str, layout: ir.VectorType) -> None:
        super().__init__(name)
        self.layout = layout

    @property
    def key(self) -> str:
        return self.name


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, kind.layout)


_PACK, _MASK = _Vector("pack", _FLOATS), _Vector("mask", ir.VectorType(ir.IntType(1), WIDTH))
_WIDE = _Vector("wide pack", _DOUBLES)


def aligned(values: np.ndarray) -> np.ndarray:
    """A copy that starts on a cache line, so that no pack of it straddles two."""
    room = np.empty(values.size + 16, values.dtype)
    start = -room.ctypes.data % 64 // values.itemsize
    copy = room[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


def weighted_sum(weights: np.ndarray, values: np.ndarray) -> Any:
    """As `weights @ values`, but without BLAS, whose threads go on spinning through the start of a run.

    >>> weighted_sum(np.array([[1, 2], [0, 1]]), np.array([3.0, 4.0])).tolist()
    [11.0, 4.0]
    """
    return (weights * values).sum(axis=-1)


def load(array: Any, at: int) -> Pack:
    return array[at : at + WIDTH].copy()


def store(array: Any, at: int, pack: Pack) -> None:
    array[at : at + WIDTH] = pack


def filled(value: float) -> Pack:
    return np.full(WIDTH, value, np.float32)


def where(mask: Pack, chosen: Pack, other: Pack) -> Pack:
    return np.where(mask, chosen, other).astype(np.result_type(np.float32, chosen, other))


def narrowed(pack: Pack) -> Pack:
    return pack.astype(np.float32)


def widened(pack: Pack) -> Pack:
    return pack.astype(np.float64)


def greater(a: Pack, b: Pack) -> Pack:
    return where(a > b, a, b)


def lesser(a: Pack, b: Pack) -> Pack:
    return where(a < b, a, b)


def root(pack: Pack) -> Pack:
    return np.sqrt(pack)


def rough_inverse_cube_root(pack: Pack) -> Pack:
    return (_CUBE_ROOT_SEED - pack.view(np.int32) // 3).view(np.float32)


def bits(mask: Pack) -> int:
    """The first of the pack is the lowest bit."""
    return sum(1 << int(i) for i in np.flatnonzero(mask))


def largest(pack: Pack) -> float:
    return float(pack.max())


def _as_pack(context: Any, builder: Any, value: Any, kind: Any, wanted: _Vector) -> Any:
    if isinstance(kind, _Vector):
        return value
    number = context.cast(builder, value, kind, types.float64 if wanted == _WIDE else types.float32)
    one = builder.insert_element(wanted.layout(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, _WORDS(None))


def _compile_as(function: Any, count: int, result: Any, build: Callable[..., Any]) -> None:
    """`build(builder, *packs)` makes the instructions. A plain number among the arguments fills a pack.

    With no `result`, it gives a pack of the precision of its arguments.
    """

    @intrinsic
    def instructions(_: Any, packed: Any) -> Any:
        own = _WIDE if _WIDE in packed else _PACK

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            given = zip(cgutils.unpack_tuple(builder, values[0]), packed, strict=True)
            return build(builder, *(_as_pack(context, builder, value, kind, own) for value, kind in given))

        return (result or own)(packed), generate

    call: Any = instructions
    bodies = (lambda a: call((a,)), lambda a, b: call((a, b)), lambda a, b, c: call((a, b, c)))

    @overload(function, strict=False, jit_options={"forceinline": True})
    def _(*kinds: Any) -> Any:
        ours = function is filled or any(isinstance(kind, _Vector) for kind in kinds)
        return bodies[count - 1] if ours else None


def _llvm(name: str, result: Any = _FLOATS) -> Callable[..., Any]:
    def build(builder: Any, pack: Any) -> Any:
        prototype = ir.FunctionType(result, [_FLOATS])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.v{WIDTH}f32"), [pack]
        )

    return build


def _seed(builder: Any, pack: Any) -> Any:
    third = builder.fmul(builder.sitofp(builder.bitcast(pack, _WORDS), _FLOATS), _FLOATS([1 / 3] * WIDTH))
    return builder.bitcast(builder.sub(_WORDS([_CUBE_ROOT_SEED] * WIDTH), builder.fptosi(third, _WORDS)), _FLOATS)


def _pack_of(array: Any) -> _Vector:
    return _WIDE if array.dtype == types.float64 else _PACK


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _pack_of(signature.args[0]).layout.as_pointer())


def _load(_: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _pack_of(array)(array, types.intp), generate


def _store(_: Any, array: Any, at: Any, pack: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, _pack_of(array)), generate


_loading: Any = intrinsic(_load)
_storing: Any = intrinsic(_store)
_FUSED = ("contract",)
overload(load, strict=False, jit_options={"forceinline": True})(lambda array, at: lambda array, at: _loading(array, at))
overload(store, strict=False, jit_options={"forceinline": True})(
    lambda array, at, pack: lambda array, at, pack: _storing(array, at, pack)
)
_compile_as(filled, 1, _PACK, lambda _, a: a)
_compile_as(operator.add, 2, None, lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_compile_as(operator.sub, 2, None, lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_compile_as(operator.mul, 2, None, lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_compile_as(operator.truediv, 2, None, lambda builder, a, b: builder.fdiv(a, b))
_compile_as(operator.neg, 1, None, lambda builder, a: builder.fneg(a))
_compile_as(operator.gt, 2, _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_compile_as(operator.lt, 2, _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_compile_as(narrowed, 1, _PACK, lambda builder, a: builder.fptrunc(a, _FLOATS))
_compile_as(widened, 1, _WIDE, lambda builder, a: builder.fpext(a, _DOUBLES))
_compile_as(abs, 1, _PACK, _llvm("fabs"))
_compile_as(root, 1, _PACK, _llvm("sqrt"))
_compile_as(where, 3, None, lambda builder, mask, a, b: builder.select(mask, a, b))
_compile_as(greater, 2, None, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_compile_as(lesser, 2, None, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_compile_as(rough_inverse_cube_root, 1, _PACK, _seed)
_compile_as(bits, 1, types.uint8, lambda builder, mask: builder.bitcast(mask, ir.IntType(WIDTH)))
_compile_as(largest, 1, types.float32, _llvm("vector.reduce.fmax", ir.FloatType()))
