"""Records on the stack, whose fields the compiler can keep in registers."""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic


def on_stack(dtype: np.dtype[Any]) -> Any:
    """A function that gives compiled code a new record of zeros."""
    record = numba.from_dtype(dtype)

    def allocate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = cgutils.alloca_once(builder, context.get_data_type(record), zfill=True)
        memory.align = 8
        return memory

    def new_record(typing_context: Any) -> Any:
        return record(), allocate

    return intrinsic(new_record)
