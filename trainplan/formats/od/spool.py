"""A long table's rows in a scratch file, by time, so that neither their number nor order takes memory."""

from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.support.arrays import Ints

RECORD = np.dtype([("origin", "u2"), ("destination", "u2"), ("line", "u4"), ("trips", "f8")])
Records: TypeAlias = NDArray[Any]


@dataclass
class Spool:
    file: SpooledTemporaryFile[bytes]
    pieces: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    """Where the records of each code lie in the file: offsets and numbers."""

    def add(self, codes: Ints, records: Records) -> None:
        if (codes[1:] < codes[:-1]).any():
            order = np.argsort(codes, kind="stable")
            codes, records = codes.take(order), records.take(order)
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        for code, piece in zip(codes[starts].tolist(), np.split(records, starts[1:]), strict=True):
            self.pieces.setdefault(code, []).append((self.file.tell(), len(piece)))
            self.file.write(piece.view(np.uint8).data)

    def rows(self, code: int) -> int:
        return sum(count for _, count in self.pieces[code])

    def read(self, code: int) -> Records:
        records, done = np.empty(self.rows(code), RECORD), 0
        for offset, count in self.pieces[code]:
            self.file.seek(offset)
            self.file.readinto(records[done : done + count].view(np.uint8).data)
            done += count
        return records
