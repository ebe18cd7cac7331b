"""What kernels need and numba's language lacks: calls through an address, a count of bits, atomics, and prefetching."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload


def calling(result: Any, *parameters: Any) -> Any:
    """`call(address, arguments)` for a C function of this signature. An address passed as data keeps a kernel cacheable."""

    @intrinsic
    def call(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            prototype = ir.FunctionType(context.get_value_type(result), map(context.get_value_type, parameters))
            function = builder.inttoptr(values[0], prototype.as_pointer())
            return builder.call(function, [builder.extract_value(values[1], i) for i in range(len(parameters))])

        return result(types.intp, types.Tuple(parameters)), generate

    return call


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


def _publish(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store_atomic(arguments[2], _address(context, builder, signature, arguments), "release", 8)

    return types.void(array, types.int64, types.int64), generate


def _observe(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", 8)

    return types.int64(array, types.int64), generate


publish: Any = intrinsic(_publish)
"""`publish(array, index, value)`: whoever observes the value also sees everything written before it."""
observe: Any = intrinsic(_observe)


def trailing_zeros(number: int) -> int:
    """The place of the lowest bit that is set.

    >>> trailing_zeros(0b101000)
    3
    """
    return int(number & -number).bit_length() - 1


def _count_zeros(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(values[0], ir.IntType(1)(0))


_counting: Any = intrinsic(_count_zeros)
overload(trailing_zeros, jit_options={"forceinline": True})(lambda number: lambda number: _counting(number))


def prefetch(array: Any, index: int) -> None:
    """Start to bring that place into the cache. It may lie outside the array."""


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word, place = ir.IntType(32), _address(context, builder, signature, arguments)
        place = builder.bitcast(place, ir.IntType(8).as_pointer())
        prototype = ir.FunctionType(ir.VoidType(), [place.type, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(hint, [place, word(0), word(3), word(1)])  # to read, into the fastest cache, as data

    return types.void(array, types.intp), generate


_prefetching: Any = intrinsic(_prefetch)
overload(prefetch, strict=False, jit_options={"forceinline": True})(
    lambda array, index: lambda array, index: _prefetching(array, index)
)
