"""A counter from which threads take turns in compiled code, so that none waits for the GIL between plans."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from trainplan.support.arrays import Ints


def _next_turn(typing_context: Any, counter: Any) -> Any:
    """The counter's first value, which then rises by one. No two threads get the same."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = context.make_array(counter)(context, builder, values[0]).data
        return builder.atomic_rmw("add", first, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), lower


next_turn: Callable[[Ints], int] = intrinsic(_next_turn)
