"""OD counts as a square table."""

import logging
import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from trainplan.formats.od.account import has_digits, leave_out, name_numbers_above, numbers_in, rows_text
from trainplan.formats.od.columns import ESTIMATE_MARK, NO_TRIPS, label_of, trips_of
from trainplan.formats.od.direction import is_axis_name, sign_of_turning
from trainplan.formats.od.options import Axis
from trainplan.formats.od.square_layout import Square, stem
from trainplan.formats.od.titles import trips_per_count
from trainplan.formats.od.totals import account_for_totals, find_totals, is_total_label
from trainplan.formats.reader.header import is_note, quoted
from trainplan.formats.reader.headings import heading_key
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.notation import Notation, readings
from trainplan.formats.reader.table import parse_cell
from trainplan.model.demand.counts import MAX_LABELS, Counts, CountsTable, Period
from trainplan.model.demand.reading import LeftOut, Reading
from trainplan.support.arrays import Floats
from trainplan.support.column_use import ColumnUse
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

_MAX_EXTRA_LINES = 60
_NO_STATION = re.compile(
    r"no|nr|id|code|zone|number|rank|average|avg|mean|max|min|share|percent|percentage"
    r"|(車站)?(編號|代碼|代號)|序號|排名|平均(值|運量)?|百分比|比例|[佔占]比"
)


def read_square(square: Square, title: str, origins: Axis | None, period: Period) -> CountsTable:
    """With the rows as origins. Unless the user gave `origins`, a heading that says otherwise is refused."""
    grid = square.grid
    if origins is None and (sign := _sign_of_turning(square)):
        raise InputError(
            f"{grid.place(square.line)}: the heading {quoted(sign)} suggests that the rows are "
            "destinations. If so, give --origins columns. If they are origins, give --origins rows."
        )
    with Mistakes() as mistakes:
        body = _Body(square, mistakes)
        counts = body.counts()
    estimate = ESTIMATE_MARK in square.corner
    return CountsTable(grid.name, title, [period], [counts], estimate=estimate, reading=body.reading)


def _sign_of_turning(square: Square) -> str | None:
    side, below = square.side, sorted(square.asides + square.body)
    beside = [cell for _, cells in below for cell in cells[:side]]
    beside += [square.label(cells) for _, cells in below[:1] if not numbers_in(cells)]
    labels = [square.label(cells) for _, cells in square.body]
    notes = [
        cells for _, cells in square.asides if sum(map(bool, cells)) == 1 and not is_axis_name("".join(cells))
    ]
    return sign_of_turning(
        notes + [cells for _, cells in square.above], square.headings, side, beside, labels
    )


def _is_no_station(label: str) -> bool:
    return label.strip("()") in ("%", "#") or bool(_NO_STATION.fullmatch(heading_key(label)))


def _is_numbering(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(filled) > 2 and filled == [str(number) for number in range(1, len(filled) + 1)]


@dataclass
class _Body:
    square: Square
    mistakes: Mistakes
    reading: Reading = field(default_factory=lambda: Reading("square"))

    def counts(self) -> Counts:
        square, place = self.square, self.square.grid.place
        self._account_for_other_rows()
        rows = self._whole_rows()
        if max(len(rows), len(square.headings)) > MAX_LABELS + _MAX_EXTRA_LINES:
            raise self._too_large()
        columns = self._count_columns(list(rows.values()))
        across = [square.headings[column] for column in columns]
        down = [square.label(cells) or next(filter(is_total_label, cells), "") for cells in rows.values()]
        cells = self._numbers(rows, columns, down)
        self.mistakes.raise_any()
        row_totals, column_totals = find_totals(down, across, cells, square=True)
        row_sums = np.delete(cells, list(column_totals), axis=1).sum(axis=1)
        column_sums = np.delete(cells, list(row_totals), axis=0).sum(axis=0)
        kept_rows = self._stations("row", list(map(place, rows)), down, row_sums, row_totals)
        tops = [place(square.line)] * len(across)
        kept_columns = self._stations("column", tops, across, column_sums, column_totals)
        self._list_columns(list(rows.values()), columns, {columns[index] for index in column_totals})
        self._warn_of_lone_labels(list(kept_rows), list(kept_columns))
        self.reading.rows = len(kept_rows)
        kept = cells[np.ix_(list(kept_rows.values()), list(kept_columns.values()))]
        return Counts(list(kept_rows), list(kept_columns), kept)

    def _too_large(self) -> InputError:
        return InputError(
            f"{self.square.grid.name}: too large. The limit is {MAX_LABELS:,} different labels."
        )

    def _account_for_other_rows(self) -> None:
        square, grid = self.square, self.square.grid
        above = [line for line, cells in square.above if numbers_in(cells) > 1 and square.label(cells)]
        if len(above) > 1 and numbers_in(cell for _, cells in square.above for cell in cells) > 3:
            raise InputError(
                f"{grid.place(above[0])}: there seems to be a table here, and a second one starts at line "
                f"{square.line}. Keep one table in each file or sheet."
            )
        name_numbers_above(self.reading, grid, square.above)
        asides = [row for row in square.asides if not is_note(row[1]) or numbers_in(row[1])]
        if asides:
            what = f"{rows_text(len(asides))} of headings or notes"
            leave_out(self.reading, LeftOut(grid.place(asides[0][0]), what, len(asides)))

    def _whole_rows(self) -> dict[int, list[str]]:
        """By their lines. Where a cell is missing or split, nobody can tell the others' columns."""
        headings, rows = self.square.headings, {}
        named = max(index for index, heading in enumerate(headings) if heading) + 1
        across = set(self.square.entries(headings))
        for line, cells in self.square.body:
            label, place = self.square.label(cells), self.square.grid.place(line)
            lacks_only_corner = (
                len(cells) == named - 1 and is_total_label(label) and is_total_label(headings[named - 1])
            )
            is_numbering = not label and _is_numbering(cells[self.square.side + 1 :])
            if is_numbering or (_is_no_station(label) and label not in across):
                what = (
                    f"the row {quoted(label)}, which is no station"
                    if label
                    else "a row that numbers the columns"
                )
                leave_out(self.reading, LeftOut(place, what), doubtful=True)
            elif (len(cells) < named and not lacks_only_corner) or any(cells[len(headings) :]):
                cause = f"the row has {len(cells)} cell(s), but the header has {named}. Make them equal."
                self.mistakes.add(InputError(f"{place}: {cause}"))
            else:
                rows[line] = cells + [""] * (len(headings) - len(cells))
        return rows

    def _count_columns(self, rows: list[list[str]]) -> list[int]:
        """The columns of counts, as against row numbers, second labels and remarks."""
        side = self.square.side
        stations = {stem(cells[side]) for cells in rows} - {""}
        is_square = stations <= set(map(stem, self.square.headings))

        def holds_counts(column: int, heading: str) -> bool:
            if stem(heading) in stations or column < side:
                return stem(heading) in stations
            cells = [row[column] for row in rows]
            is_numbering = column == side + 1 and is_square and _is_numbering(cells)
            return any(map(readings, cells)) and not _is_no_station(heading) and not is_numbering

        columns = [
            at for at, name in enumerate(self.square.headings) if at != side and holds_counts(at, name)
        ]
        if not stations or not columns:
            raise InputError(f"{self.square.grid.name}: there are no counts below the header.")
        return columns

    def _numbers(self, rows: dict[int, list[str]], columns: list[int], down: list[str]) -> Floats:
        """With any totals. What cannot be read in those does not matter."""
        notation, headings = Notation(self.square.grid.separator), self.square.headings
        notation.learn({cells[column] for cells in rows.values() for column in columns})
        scale = trips_per_count(self.square.grid.name, self.square.titles)
        known, numbers = dict.fromkeys(NO_TRIPS, 0.0), np.zeros((len(rows), len(columns)))
        for row, (line, cells) in enumerate(rows.items()):
            for column in columns:
                if (cell := cells[column]) not in known:
                    under = f"under {quoted(headings[column])}, trips"
                    try:
                        known[cell] = parse_cell(under, cell, partial(trips_of, notation, scale=scale))
                    except ValueError as error:
                        ends = down[row], headings[column]
                        if any(ends) and not any(map(is_total_label, ends)):
                            self.mistakes.add(InputError(f"{self.square.grid.place(line)}: {error}"))
            numbers[row] = [known.get(cells[column], 0) for column in columns]
        return numbers

    def _stations(
        self, kind: str, places: list[str], labels: list[str], sums: Floats, totals: dict[int, bool]
    ) -> dict[str, int]:
        """The index of each station among `labels`."""
        found: dict[str, int] = {}
        for index, label in enumerate(labels):
            try:
                if not label and sums[index] and not totals[index]:
                    raise ValueError(f"a {kind} has counts but no label. Name its station, or remove it.")
                if (
                    index not in totals
                    and found.setdefault(parse_cell(f"the {kind} label", label, label_of), index) != index
                ):
                    raise ValueError(
                        f"duplicate {kind} label {quoted(label)}. "
                        "If a second matrix starts here, give it a sheet of its own."
                    )
            except ValueError as error:
                self.mistakes.add(InputError(f"{places[index]}: {error}"))
        self.mistakes.raise_any()
        if not found:
            raise InputError(f"{places[0]}: no {kind} has a station's label.")
        if len(found) > MAX_LABELS:
            raise self._too_large()
        account_for_totals(self.reading, kind, places, labels, sums, totals)
        return found

    def _list_columns(self, rows: list[list[str]], counted: list[int], totals: set[int]) -> None:
        """All but those of stations, which are many."""
        square, unread = self.square, []
        for column in sorted(set(range(len(square.headings))) - set(counted) | totals):
            role = "labels" if column == square.side else "total" if column in totals else None
            use = ColumnUse(column + 1, square.headings[column], role)
            if role or any(cells[column] for cells in rows):
                self.reading.columns.append(use)
            if not role and has_digits(cells[column] for cells in rows):
                unread.append(use.title)
        if unread:
            log.warning(
                "%s: columns with numbers that are not read: %s.", square.grid.name, some_of(unread, 20)
            )

    def _warn_of_lone_labels(self, down: list[str], across: list[str]) -> None:
        for kind, labels, others in (("row", down, across), ("column", across, down)):
            stems = set(map(stem, others))
            lone = [quoted(label) for label in labels if stem(label) not in stems]
            if 0 < len(lone) < len(labels):
                doubt = f"read as stations, though only a {kind} has the label"
                log.warning("%s: %s: %s.", self.square.grid.name, doubt, some_of(lone))
