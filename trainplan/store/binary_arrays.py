"""PostgreSQL's binary arrays, laid out by NumPy, which is ten times faster than going through lists."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_TYPE_NUMBERS = {"int16": 21, "int32": 23, "float64": 701}


def array_layout(item: np.dtype[Any], length: int) -> np.dtype[np.void]:
    """What array_send writes. The head is: dimensions, has nulls, item type, length, first subscript."""
    return np.dtype(
        [("head", ">i4", (5,)), ("items", [("size", ">i4"), ("value", item.newbyteorder(">"))], (length,))]
    )


def as_arrays(rows: NDArray[Any]) -> NDArray[np.void]:
    """Each row as a smallint[], integer[] or float8[], by the type of `rows`."""
    count, length = rows.shape
    arrays = np.empty(count, array_layout(rows.dtype, length))
    arrays["head"] = (1, 0, _TYPE_NUMBERS[rows.dtype.name], length, 1)
    arrays["items"]["size"], arrays["items"]["value"] = rows.itemsize, rows
    return arrays
