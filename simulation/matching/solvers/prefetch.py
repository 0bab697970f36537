"""Ask the processor for memory that a kernel will read soon, while it does other work."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from simulation.matching.compiled import Ints


def prefetch(array: Ints, index: int) -> None:
    """Only a hint: it reads nothing, so `index` may lie beyond the array."""


@intrinsic
def _hint(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        for_reading, in_every_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
        kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), [address.type, *[as_data.type] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, for_reading, in_every_cache, as_data])

    return types.void(array, index), generate


@overload(prefetch)
def _compiled(array: Any, index: Any) -> Any:
    def hint(array: Any, index: Any) -> None:
        _hint(array, index)  # type: ignore[call-arg]  # Numba supplies the first

    return hint
