"""OD counts with a row for each origin and destination, or for each trip, and perhaps for each time."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from tempfile import SpooledTemporaryFile
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trainplan.formats.od.account import name_numbers_above
from trainplan.formats.od.columns import ESTIMATE_MARK, label_of, trips_of
from trainplan.formats.od.long_layout import LongLayout
from trainplan.formats.od.options import OdOptions
from trainplan.formats.od.other_columns import OtherColumns
from trainplan.formats.od.other_rows import OtherRows
from trainplan.formats.od.repeats import repeat_error, repeats_in
from trainplan.formats.od.row_times import RowTimes
from trainplan.formats.od.spool import RECORD, Records, Spool
from trainplan.formats.od.titles import trips_per_count
from trainplan.formats.od.totals import account_for_totals, find_totals, may_be_total
from trainplan.formats.reader.chunks import Chunk, Faults, chunks_below
from trainplan.formats.reader.header import quoted, stated_row_count
from trainplan.formats.reader.headings import heading_key
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.notation import Notation
from trainplan.formats.reader.sources import MB
from trainplan.model.demand.counts import MAX_LABELS, Counts, CountsTable, Period
from trainplan.model.demand.reading import Reading
from trainplan.support.arrays import Floats, Ints
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

Advance: TypeAlias = Callable[[float], None]

MAX_CELLS = 2_000_000_000
"""Periods times origins times destinations, in one table."""
_SHARE_OF_A_TOTAL = 0.3
"""A total has half of its axis' trips, or a third if it does not cross the other axis' total."""


@contextmanager
def read_long(layout: LongLayout, title: str, options: OdOptions, advance: Advance) -> Iterator[CountsTable]:
    """Reads and checks every row. `advance` hears the share of the table that has been read."""
    header = layout.header
    with SpooledTemporaryFile(16 * MB) as file:
        with Mistakes() as mistakes:
            table = _LongTable(layout, options, Spool(file), mistakes)
            for chunk in chunks_below(table.other_columns.header, mistakes):
                table.add(chunk)
                advance(chunk.share_read)
            table.finish()
        yield CountsTable(
            header.grid.name,
            title,
            list(table.codes),
            map(table.counts, table.codes),
            exit_hours={"時段", "進站", "出站"} <= set(map(heading_key, header.headings)),
            estimate=ESTIMATE_MARK in layout.heading("trips"),
            partial=table.adds_repeats,
            reading=table.reading,
        )


class _LongTable:
    def __init__(self, layout: LongLayout, options: OdOptions, spool: Spool, mistakes: Mistakes) -> None:
        self.layout, self.header, self.spool, self.mistakes = layout, layout.header, spool, mistakes
        self.single_trips = "trips" not in self.header.positions
        self.adds_repeats = options.sum_repeats or self.single_trips
        direction = f"from {quoted(layout.heading('origin'))} to {quoted(layout.heading('destination'))}"
        self.reading = Reading("one row a trip" if self.single_trips else "long", direction)
        self.notation = Notation(self.header.grid.separator)
        self.scale = 1.0 if self.single_trips else self._scale()
        self.times = RowTimes(self.header, named_by_user="hour" in options.columns)
        self.other_columns = OtherColumns(layout, options)
        self.other_rows = OtherRows(self.header, self.other_columns.filters, self._trips)
        self.labels: dict[str, dict[str, int]] = {"origin": {}, "destination": {}}
        self.sums = {end: np.zeros(MAX_LABELS) for end in self.labels}
        self.codes: dict[Period, list[int]] = {}
        self.stations: tuple[list[int], list[int]] | None = None
        """The origins and destinations that are no totals, if some are."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.labels["origin"]), len(self.labels["destination"])

    def _scale(self) -> float:
        if "trips" in self.header.units:
            return self.header.in_unit("trips", 1)
        return trips_per_count(
            self.header.grid.name, (cell for _, cells in self.layout.above for cell in cells)
        )

    def _trips(self, text: str) -> float:
        return trips_of(self.notation, text, self.scale)

    def add(self, chunk: Chunk) -> None:
        # Rows that are left out still show how numbers and dates are written.
        if not self.single_trips:
            self.notation.learn(chunk.columns["trips"].texts)
        chunk = self.times.prepared(chunk)
        if not len(chunk := self.other_rows.counts_in(chunk)):
            return
        self.other_columns.watch(chunk)
        codes, records = self._records(chunk)
        if len(records):
            self.spool.add(codes, records)
            self.reading.rows += len(records)
            for end, sums in self.sums.items():
                sums += np.bincount(records[end], records["trips"], MAX_LABELS)

    def _records(self, chunk: Chunk) -> tuple[Ints, Records]:
        """Of the rows that have no mistake."""
        faults: dict[str, Faults] = {}

        def parse(column: str, parse: Callable[[str], object], dtype: DTypeLike = np.int64) -> NDArray[Any]:
            values, found = chunk.attempt(column, parse, dtype)
            faults.update({column: found} if found else {})
            return values

        codes, records = self.times.codes(parse, len(chunk)), np.empty(len(chunk), RECORD)
        for end, positions in self.labels.items():
            records[end] = parse(end, partial(_position, positions), "u2")
        records["trips"] = 1 if self.single_trips else parse("trips", self._trips, float)
        records["line"] = chunk.lines
        if not faults:
            return codes, records
        faulty = np.any([one.rows for one in faults.values()], axis=0)
        harmless = faulty & (records["trips"] == 0) & (~faults["trips"].rows if "trips" in faults else True)
        self.other_rows.skip_empty(chunk, harmless)
        chunk.report(self.mistakes, faults.values(), faulty & ~harmless)
        return codes[~faulty], records[~faulty]

    def finish(self) -> None:
        """The checks that need the whole table."""
        name, periods = self.header.grid.name, self.times.periods(self.spool.pieces)
        for code in sorted(periods, key=lambda code: (periods[code], code)):
            self.codes.setdefault(periods[code], []).append(code)
        if len(self.codes) * self.shape[0] * self.shape[1] > MAX_CELLS:
            raise InputError(
                f"{name}: too large. The limit for one table is {MAX_CELLS:,} cells "
                "(hours of data times origins times destinations). Split it by date."
            )
        name_numbers_above(self.reading, self.header.grid, self.layout.above)
        self.other_rows.account(self.reading, self._without_totals(), self.mistakes)
        self.other_columns.account(self.reading, self.mistakes)
        if self.mistakes and not self.adds_repeats and (error := self._repeat_error()):
            self.mistakes.add(error)
        self.mistakes.raise_any()
        if not self.codes:
            raise InputError(f"{name}: there are no counts below the header.")
        self._warn_if_cut_short()

    def _without_totals(self) -> float:
        """Finds the labels that are sums of the others, and gives the trips of the rest."""
        trips = float(self.sums["origin"].sum())
        down, across = map(list, self.labels.values())
        suspect = max(sums.max() for sums in self.sums.values()) > _SHARE_OF_A_TOTAL * trips
        if self.single_trips or not trips or not (suspect or any(map(may_be_total, down + across))):
            return trips
        cells = reduce(np.add, map(self._cells, self.spool.pieces))
        rows, columns = find_totals(down, across, cells, square=False)
        for end, labels, totals, sums in (
            ("origin", down, rows, np.delete(cells, list(columns), axis=1).sum(axis=1)),
            ("destination", across, columns, np.delete(cells, list(rows), axis=0).sum(axis=0)),
        ):
            account_for_totals(self.reading, end, [self.header.grid.name] * len(labels), labels, sums, totals)
        if rows or columns:
            self.stations = sorted({*range(len(down))} - {*rows}), sorted({*range(len(across))} - {*columns})
            return float(cells[np.ix_(*self.stations)].sum())
        return trips

    def _warn_if_cut_short(self) -> None:
        name, rows = self.header.grid.name, {code: self.spool.rows(code) for code in self.spool.pieces}
        stated = stated_row_count(self.header.grid)
        if stated not in (None, read := self.reading.rows + sum(one.count for one in self.reading.left_out)):
            log.warning(
                "%s: its last line speaks of %s rows, but it has %s.", name, f"{stated:,}", f"{read:,}"
            )
        last, full = next(reversed(rows)), self.shape[0] * self.shape[1]
        if rows[last] < full and Counter(rows.values())[full] == len(rows) - 1 > 1:
            period = next(period for period, codes in self.codes.items() if last in codes)
            log.warning("%s: %s has fewer rows than the others. Was the file cut short?", name, period)

    def counts(self, period: Period) -> Counts:
        cells = reduce(
            np.add, (self._cells(code, check=not self.adds_repeats) for code in self.codes[period])
        )
        down, across = map(list, self.labels.values())
        if self.stations is None:
            return Counts(down, across, cells)
        rows, columns = self.stations
        return Counts([down[at] for at in rows], [across[at] for at in columns], cells[np.ix_(rows, columns)])

    def _cells(self, code: int, *, check: bool = False) -> Floats:
        """`check` refuses rows that repeat one another."""
        records, (height, width) = self.spool.read(code), self.shape
        places = records["origin"].astype(np.int64) * width + records["destination"]
        is_doubtful = check and np.bincount(places).max() > 1 and len(repeats_in(records))
        if is_doubtful and (error := self._repeat_error()):
            raise error
        cells = np.bincount(places, records["trips"], height * width)
        return cells.astype(float, copy=False).reshape(self.shape)

    def _repeat_error(self) -> InputError | None:
        labels = [list(positions) for positions in self.labels.values()]
        return repeat_error(self.header.grid, self.spool, self.codes, labels, self.other_columns.advice)


def _position(positions: dict[str, int], text: str) -> int:
    label = label_of(text)
    if label not in positions and len(positions) == MAX_LABELS:
        raise ValueError(f"is past the limit of {MAX_LABELS:,} different labels")
    return positions.setdefault(label, len(positions))
