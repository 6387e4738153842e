"""OD counts with a row for each origin and destination, and perhaps each date and hour."""

import datetime
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.formats.od.columns import ESTIMATE_MARK, label_of, trips_of
from trainplan.formats.reader.chunks import Chunk, chunks_below
from trainplan.formats.reader.header import Header, heading_key, is_total, quoted, stated_row_count
from trainplan.formats.reader.notation import Notation
from trainplan.formats.reader.sources import MB
from trainplan.model.demand.counts import MAX_LABELS, Counts, CountsTable, Period
from trainplan.model.demand.times import parse_hour, split_time
from trainplan.support.arrays import Ints
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

Advance: TypeAlias = Callable[[float], None]

MAX_CELLS = 2_000_000_000
"""Periods times origins times destinations, in one table."""
_RECORD = np.dtype([("origin", "u2"), ("destination", "u2"), ("line", "u4"), ("trips", "f8")])
_NO_HOUR = 24
_HOUR_CODES = 25


@contextmanager
def read_long(header: Header, title: str, *, sum_repeats: bool, advance: Advance) -> Iterator[CountsTable]:
    """Reads and checks every row. `advance` hears the share of the table that has been read."""
    with SpooledTemporaryFile(16 * MB) as spool:
        table = _LongTable(header, spool, sum_repeats, Notation(header.grid.separator))
        for chunk in chunks_below(header):
            table.add(_without_totals(chunk))
            advance(chunk.share_read)
        table.check_whole()
        periods = sorted(table.pieces)
        trtc = {"時段", "進站", "出站"} <= set(map(heading_key, header.headings))
        estimate = ESTIMATE_MARK in header.headings[header.positions["trips"]]
        yield CountsTable(
            header.grid.name, title, periods, map(table.counts, periods), exit_hours=trtc, estimate=estimate
        )


def _without_totals(chunk: Chunk) -> Chunk:
    totals = np.any([chunk.matches(name, is_total) for name in chunk.columns if name != "trips"], axis=0)
    if totals.any():
        first = chunk.header.grid.place(int(chunk.lines[totals.argmax()]))
        log.info("%s: left out %d row(s) of totals, from here on.", first, totals.sum())
    return chunk.where(~totals)


@dataclass
class _LongTable:
    """Sorts rows by period into a scratch file, so that neither their number nor their order takes memory."""

    header: Header
    spool: IO[bytes]
    sum_repeats: bool
    notation: Notation
    origins: dict[str, int] = field(default_factory=dict)
    destinations: dict[str, int] = field(default_factory=dict)
    pieces: dict[Period, list[tuple[int, int]]] = field(default_factory=dict)
    """Where each period's records lie in the scratch file: offsets and numbers."""

    def add(self, chunk: Chunk) -> None:
        if not len(chunk):
            return
        for name in chunk.columns.keys() & {"date", "trips"}:
            self.notation.learn(chunk.columns[name].texts)
        codes = self._period_codes(chunk)
        records = np.empty(len(chunk), _RECORD)
        records["origin"] = chunk.parse("origin", partial(_position, self.origins), "u2")
        records["destination"] = chunk.parse("destination", partial(_position, self.destinations), "u2")
        records["trips"] = chunk.parse("trips", partial(trips_of, self.notation), float)
        records["line"] = chunk.lines
        order = np.argsort(codes, kind="stable")
        codes = codes.take(order)
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        for code, piece in zip(
            codes[starts].tolist(), np.split(records.take(order), starts[1:]), strict=True
        ):
            self.pieces.setdefault(_period(code), []).append((self.spool.tell(), len(piece)))
            self.spool.write(piece.view(np.uint8).data)
        if len(self.pieces) * len(self.origins) * len(self.destinations) > MAX_CELLS:
            raise InputError(
                f"{self.header.grid.name}: too large. The limit for one table is {MAX_CELLS:,} cells "
                "(hours of data times origins times destinations). Split it by date."
            )

    def _period_codes(self, chunk: Chunk) -> Ints:
        codes = np.full(len(chunk), _NO_HOUR)
        if "hour" in chunk.columns:
            codes = chunk.parse("hour", parse_hour, np.int64)
        if "date" in chunk.columns:
            codes += _HOUR_CODES * chunk.parse("date", self._day_number, np.int64)
        return codes

    def _day_number(self, text: str) -> int:
        time = split_time(text)[1]
        if "hour" not in self.header.positions and time.strip("0:."):
            raise ValueError("holds a time of day. Put the hour in a column of its own, named 'hour'")
        return self.notation.date(text).toordinal()

    def check_whole(self) -> None:
        """Refuse an empty table, and warn of one that seems to have been cut short."""
        name = self.header.grid.name
        if not self.pieces:
            raise InputError(f"{name}: there are no counts below the header.")
        rows = {period: sum(count for _, count in pieces) for period, pieces in self.pieces.items()}
        stated, read = stated_row_count(self.header.grid), sum(rows.values())
        if stated not in (None, read):
            log.warning(
                "%s: its last line speaks of %s rows, but it has %s.", name, f"{stated:,}", f"{read:,}"
            )
        last, full = next(reversed(rows)), len(self.origins) * len(self.destinations)
        if rows[last] < full and Counter(rows.values())[full] == len(rows) - 1 > 1:
            log.warning("%s: %s has fewer rows than the others. Was the file cut short?", name, last)
        if self.header.unread:
            log.info("%s: columns not read: %s.", name, ", ".join(map(quoted, self.header.unread)))

    def counts(self, period: Period) -> Counts:
        records = np.frombuffer(b"".join(self._read(*piece) for piece in self.pieces[period]), _RECORD)
        shape = len(self.origins), len(self.destinations)
        cells = np.ravel_multi_index((records["origin"], records["destination"]), shape)
        if not self.sum_repeats and (uses := np.bincount(cells)).max() > 1:
            raise self._repeat_error(period, records[cells == cells[(uses[cells] > 1).argmax()]])
        trips = (
            np.bincount(cells, records["trips"], shape[0] * shape[1]).astype(float, copy=False).reshape(shape)
        )
        return Counts(list(self.origins), list(self.destinations), trips)

    def _read(self, offset: int, count: int) -> bytes:
        self.spool.seek(offset)
        return self.spool.read(count * _RECORD.itemsize)

    def _repeat_error(self, period: Period, twins: NDArray[Any]) -> InputError:
        origin, destination, first_line, _ = twins[0].tolist()
        pair = f"{quoted(list(self.origins)[origin])} to {quoted(list(self.destinations)[destination])}"
        when = f" for {period}" if any(part is not None for part in period) else ""
        unread = ", ".join(map(quoted, self.header.unread))
        hint = f" If one of {unread} holds the date or hour, name it 'date' or 'hour'." if unread else ""
        return InputError(
            f"{self.header.grid.place(int(twins[1]['line']))}: duplicate count from {pair}{when}, "
            f"which line {first_line} already gives.{hint} To add such rows up, use --sum-repeats."
        )


def _position(positions: dict[str, int], text: str) -> int:
    label = label_of(text)
    if label not in positions and len(positions) == MAX_LABELS:
        raise ValueError(f"is past the limit of {MAX_LABELS:,} different labels")
    return positions.setdefault(label, len(positions))


def _period(code: int) -> Period:
    day, hour = divmod(code, _HOUR_CODES)
    return Period(datetime.date.fromordinal(day) if day else None, None if hour == _NO_HOUR else hour)
