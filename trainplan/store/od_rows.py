"""The cells of OD periods, in and out. NumPy lays out PostgreSQL's binary arrays, far faster than lists."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection

from trainplan.model.arrays import Floats
from trainplan.store.queries import driver

_COPY_START, _COPY_END = b"PGCOPY\n\xff\r\n\x00" + bytes(8), b"\xff\xff"
_INT4, _FLOAT8 = 23, 701  # PostgreSQL's type numbers
_CELLS_AT_ONCE = 1_000_000


def _array_layout(element_type: int, width: int) -> np.dtype[Any]:
    """What array_send writes. The head is: dimensions, has nulls, element type, length, first subscript."""
    value = ">i4" if element_type == _INT4 else ">f8"
    return np.dtype([("head", ">i4", (5,)), ("cells", [("size", ">i4"), ("value", value)], (width,))])


def write_cells(db: Connection, period_id: int, cells: Floats) -> None:
    origins, width = np.flatnonzero(cells.any(axis=1)), cells.shape[1]
    whole = cells.max(initial=0) < 2**31 and (cells == cells.round()).all()
    column, element_type, size = ("whole_trips", _INT4, 4) if whole else ("fractional_trips", _FLOAT8, 8)
    array = _array_layout(element_type, width)
    rows = np.empty(len(origins), [("fields", ">i2,>i4,>i4,>i4,>i2,>i4"), ("array", array)])
    # The number of fields, then each field after its size.
    rows["fields"] = (3, 4, period_id, 2, 0, array.itemsize)
    rows["fields"]["f4"] = origins + 1
    rows["array"]["head"] = (1, 0, element_type, width, 1)
    rows["array"]["cells"]["size"] = size
    rows["array"]["cells"]["value"] = cells[origins]
    statement = f"COPY od_rows (od_period_id, origin, {column}) FROM STDIN (FORMAT binary)"
    with driver(db).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_COPY_START + rows.tobytes() + _COPY_END)


def sum_cells(db: Connection, period_ids: Sequence[int], shape: tuple[int, int]) -> Floats:
    """The sum over periods of one file, added in the order given so that it is the same every time."""
    total = np.zeros(shape)
    for _, group in groupby(_fetch(db, period_ids, max(1, _CELLS_AT_ONCE // total.size)), itemgetter(0)):
        _, origins, whole, arrays = zip(*group, strict=True)
        layout = _array_layout(_INT4 if whole[0] else _FLOAT8, shape[1])
        total[np.array(origins) - 1] += np.frombuffer(b"".join(arrays), layout)["cells"]["value"]
    return total


def _fetch(db: Connection, period_ids: Sequence[int], step: int) -> Iterator[tuple[int, int, bool, bytes]]:
    query = """
        SELECT od_period_id, origin, whole_trips IS NOT NULL,
               coalesce(array_send(whole_trips), array_send(fractional_trips))
        FROM unnest(%s::integer[]) WITH ORDINALITY AS wanted (od_period_id, turn)
        JOIN od_rows USING (od_period_id) ORDER BY turn
    """
    with driver(db).cursor(binary=True) as cursor:
        for start in range(0, len(period_ids), step):
            yield from cursor.execute(query, [list(period_ids[start : start + step])]).fetchall()
