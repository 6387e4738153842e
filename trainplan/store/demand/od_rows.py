"""The cells of OD periods, in and out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection

from trainplan.store.binary_arrays import array_layout, as_arrays
from trainplan.store.queries import driver
from trainplan.support.arrays import Floats

_COPY_START, _COPY_END = b"PGCOPY\n\xff\r\n\x00" + bytes(8), b"\xff\xff"
_CELLS_AT_ONCE = 1_000_000
_BYTES_AT_ONCE = 2_000_000


class CellWriter:
    """Sends many periods' cells in one COPY, since each statement costs more than its rows do."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._waiting: dict[str, bytearray] = defaultdict(bytearray)
        """COPY's rows, by the column that they fill."""

    def add(self, period_id: int, cells: Floats) -> None:
        origins = np.flatnonzero(cells.any(axis=1))
        whole = cells.max(initial=0) < 2**31 and (cells == cells.round()).all()
        arrays = as_arrays(cells[origins].astype(_item(whole)))
        rows = np.empty(len(origins), [("fields", ">i2,>i4,>i4,>i4,>i2,>i4"), ("array", arrays.dtype)])
        # The number of fields, then each field after its size.
        rows["fields"] = (3, 4, period_id, 2, 0, arrays.itemsize)
        rows["fields"]["f4"], rows["array"] = origins + 1, arrays
        self._waiting["whole_trips" if whole else "fractional_trips"] += rows.tobytes()
        if sum(map(len, self._waiting.values())) > _BYTES_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        while self._waiting:
            column, rows = self._waiting.popitem()
            statement = f"COPY od_rows (od_period_id, origin, {column}) FROM STDIN (FORMAT binary)"
            with driver(self._db).cursor() as cursor, cursor.copy(statement) as copy:
                copy.write(_COPY_START + rows + _COPY_END)


def sum_cells(db: Connection, period_ids: Sequence[int], shape: tuple[int, int]) -> Floats:
    """The sum over periods of one file, added in the order given so that it is the same every time."""
    total = np.zeros(shape)
    for _, group in groupby(_fetch(db, period_ids, max(1, _CELLS_AT_ONCE // total.size)), itemgetter(0)):
        _, origins, whole, arrays = zip(*group, strict=True)
        layout = array_layout(_item(whole[0]), shape[1])
        total[np.array(origins) - 1] += np.frombuffer(b"".join(arrays), layout)["items"]["value"]
    return total


def _item(whole: bool | np.bool_) -> np.dtype[Any]:
    return np.dtype(np.int32 if whole else np.float64)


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
