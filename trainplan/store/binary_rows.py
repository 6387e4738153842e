"""Rows in the binary format of COPY, laid out by NumPy, so that no Python runs for each row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trainplan.store.binary_arrays import as_arrays
from trainplan.support.arrays import Flags, Genes, Ints

HEAD, TAIL = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"


class Cells(NamedTuple):
    """One column: for each row some bytes, of which only the `used` are sent."""

    content: NDArray[np.uint8]
    used: Flags
    null: Flags | None = None


def numbers(values: NDArray[Any], null: Flags | None = None) -> Cells:
    """They must have the column's own size."""
    content = _bytes_of(values.astype(values.dtype.newbyteorder(">")))
    used = np.ones(content.shape, bool)
    return Cells(content, used if null is None else used & ~null[:, None], null)


def smallint_arrays(values: Genes, lengths: Ints | None = None) -> Cells:
    """Each row of `values`, or so many from its start."""
    arrays = as_arrays(values)
    lengths = np.full(len(values), values.shape[1]) if lengths is None else lengths
    arrays["head"][:, 3] = lengths
    content = _bytes_of(arrays)
    left_out = (values.shape[1] - lengths) * arrays.dtype["items"].base.itemsize
    return Cells(content, np.arange(content.shape[1]) < content.shape[1] - left_out[:, None])


def texts(parts: Sequence[str], choices: Ints) -> Cells:
    """Each row joins the `parts` that it chooses."""
    encoded = [part.encode() for part in parts]
    padded = _bytes_of(np.array(encoded, f"S{max(1, *map(len, encoded))}"))
    used = np.arange(padded.shape[1]) < np.array([len(part) for part in encoded])[:, None]
    return Cells(padded[choices].reshape(len(choices), -1), used[choices].reshape(len(choices), -1))


def encode(columns: Sequence[Cells]) -> bytes:
    pieces = [numbers(np.full(len(columns[0].content), len(columns), np.int16))]
    for column in columns:
        sizes = np.count_nonzero(column.used, axis=1).astype(np.int32)
        if column.null is not None:
            sizes[column.null] = -1
        pieces += [numbers(sizes), column]
    content, used = np.hstack([one.content for one in pieces]), np.hstack([one.used for one in pieces])
    return HEAD + content[used].tobytes() + TAIL


def _bytes_of(values: NDArray[Any]) -> NDArray[np.uint8]:
    return values.view(np.uint8).reshape(len(values), -1)
