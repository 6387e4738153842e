"""Which column of a long table holds what: as the user says, or else as its headings and first rows show."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from trainplan.formats.od.account import numbers_in
from trainplan.formats.od.columns import DAY, GATE_TIME, OD_COLUMNS, TRIPS
from trainplan.formats.od.options import OdOptions
from trainplan.formats.od.totals import is_total_label
from trainplan.formats.reader.header import Header, HeaderError, find_header, find_header_row, quoted
from trainplan.formats.reader.headings import Column, Match, heading_key, split_brackets
from trainplan.formats.reader.parts import Part
from trainplan.formats.reader.text_grid import Line, first_rows
from trainplan.model.demand.clock import parse_slot
from trainplan.model.demand.day_types import parse_day_type
from trainplan.model.demand.times import ZONE, parse_date, split_time
from trainplan.support.errors import InputError, did_you_mean

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LongLayout:
    header: Header
    """With no column of trips, each row is one."""
    above: Sequence[Line] = ()
    sample: Sequence[list[str]] = ()
    """The first rows of data."""

    def cells_in(self, index: int) -> list[str]:
        return [cells[index] for cells in self.sample if index < len(cells) and cells[index]]

    def position_of(self, column: str) -> int:
        """Of a column that the user gives by heading, role or position."""
        headings = self.header.headings
        found = [index for index, heading in enumerate(headings) if heading == column] or [
            index
            for index, heading in enumerate(headings)
            if heading and heading_key(heading) == heading_key(column)
        ]
        if (position := _position(column)) is not None and position < len(headings):
            return position
        if len(found) == 1 or (not found and column in self.header.positions):
            return found[0] if found else self.header.positions[column]
        place, names = (
            self.header.grid.place(max(self.header.line, 1)),
            ", ".join(map(quoted, filter(None, headings))),
        )
        if found:
            raise InputError(
                f"{place}: {len(found)} columns are called {quoted(column)}. Give a position, from 1."
            )
        hint = did_you_mean(column, headings)
        raise HeaderError(f"{place}: there is no column {quoted(column)}. The columns are {names}.{hint}", 2)


@dataclass(frozen=True)
class _Named(Column):
    """A column under the one heading that the user gave."""

    def match(self, heading: str) -> Match | None:
        return Match(0) if heading_key(heading) == self.keys[0] else None


def find_long(part: Part, options: OdOptions) -> LongLayout:
    """Raises `HeaderError` if the part is no long table."""
    layout = _steered(part, options) if options.columns or options.one_row_a_trip else _guessed(part)
    positions = layout.header.positions
    if "day" not in options.columns:
        return _with_day_types(layout)
    if "day" in positions and "date" in positions:
        log.info("%s: its dates tell the days, so the column of day types is not read.", part.name)
        kept = {role: index for role, index in positions.items() if role != "day"}
        return replace(layout, header=replace(layout.header, positions=kept))
    if "day" in positions and _all_parse(
        layout.cells_in(positions["day"]), partial(parse_date, day_first=True)
    ):
        return _with_role(layout, "date", positions["day"])
    return layout


def _guessed(part: Part) -> LongLayout:
    try:
        return _layout(find_header(part, OD_COLUMNS))
    except HeaderError as failure:
        if failure.found < 2:
            raise
        with suppress(InputError):
            layout = _with_gate_time(
                _layout(find_header(part, [one for one in OD_COLUMNS if one is not TRIPS]))
            )
            if _is_gate_log(layout):
                return layout
        raise failure from None


def _steered(part: Part, options: OdOptions) -> LongLayout:
    chosen = options.columns
    left = [
        replace(one, required=False) if one is TRIPS else one for one in OD_COLUMNS if one.name not in chosen
    ]
    names = [name for name in dict.fromkeys(chosen.values()) if name and _position(name) is None]
    layout = _layout(_header_row(part, [one for one in left if one.required], names, chosen))
    positions = {role: layout.position_of(name) for role, name in chosen.items() if name}
    header = layout.header
    distinct = [
        index for role, index in positions.items() if role != "date" or index != positions.get("hour")
    ]
    if len(set(distinct)) < len(distinct):
        raise InputError(f"{header.grid.name}: one column is given two roles. Give each --column its own.")
    # The other roles are looked for among the other headings.
    free = ["" if index in positions.values() else heading for index, heading in enumerate(header.headings)]
    wanted = [one for one in left if not (options.one_row_a_trip and one.name == "trips")]
    found = replace(header, headings=free).with_columns(wanted)
    layout = replace(
        layout, header=replace(found, headings=header.headings, positions=found.positions | positions)
    )
    if "trips" in positions:
        return _with_trips_unit(layout)
    if "trips" not in found.positions:
        layout = _with_gate_time(layout) if "hour" not in chosen else layout
        if not options.one_row_a_trip and not _is_gate_log(layout):
            raise HeaderError(
                f"{header.grid.name}: no column is known to hold the trips. Name it with "
                "--column trips=NAME, or give --one-row-a-trip if each row is one trip.",
                2,
            )
    return layout


def _position(column: str) -> int | None:
    """A heading may be a year, so only small numbers are positions."""
    return int(column) - 1 if re.fullmatch(r"[1-9][0-9]{0,2}", column) else None


def _header_row(part: Part, required: list[Column], names: list[str], chosen: Mapping[str, str]) -> Header:
    """The row that has the headings which were named or are still needed, or else the first wide enough."""
    if required or names:
        return find_header_row(part, [*map(_Named, names), *required])
    width = 1 + max(_position(name) or 0 for name in chosen.values())
    for grid in part.grids:
        rows = [
            row for row in first_rows(grid.rows())[0] if len(row[1]) >= width and sum(map(bool, row[1])) > 1
        ]
        if rows:
            (line, cells), later = rows[0], [cell for _, cells in rows[1:] for cell in cells]
            has_words = _has_digits(later) and not _has_digits(cells)
            if has_words or any(
                one.rank(cell) is not None for one in OD_COLUMNS for cell in cells if len(cell) > 1
            ):
                return Header(grid, line, cells, {})
            return Header(grid, line - 1, [f"column {number}" for number in range(1, len(cells) + 1)], {})
    raise HeaderError(f"{part.name}: no row has {width} cells, so there is no column {width}.")


def _has_digits(cells: Sequence[str]) -> bool:
    return any(cell[:1].isdigit() for cell in cells)


def _layout(header: Header) -> LongLayout:
    rows = first_rows(header.grid.rows())[0]
    below = [cells for line, cells in rows if line > header.line and sum(map(bool, cells)) > 1]
    sample = [cells for cells in below if not any(map(is_total_label, cells)) and cells != header.headings]
    return LongLayout(header, [row for row in rows if row[0] < header.line], sample)


def _with_trips_unit(layout: LongLayout) -> LongLayout:
    header = layout.header
    unit = TRIPS.unit_named(split_brackets(header.headings[header.positions["trips"]])[1])
    return (
        replace(layout, header=replace(header, units={"trips": (unit, TRIPS.units["persons"])}))
        if unit
        else layout
    )


def _with_role(layout: LongLayout, role: str, index: int) -> LongLayout:
    positions = {name: at for name, at in layout.header.positions.items() if at != index} | {role: index}
    return replace(layout, header=replace(layout.header, positions=positions))


def _all_parse(cells: list[str], parse: Callable[[str], object]) -> bool:
    with suppress(ValueError):
        return bool(list(map(parse, cells)))
    return False


def _with_day_types(layout: LongLayout) -> LongLayout:
    """A column is known by its heading or by its values. Dates say more, so beside them none is read."""
    header = layout.header
    date, taken = header.positions.get("date"), set(header.positions.values())
    if date is not None:
        return (
            _with_role(layout, "day", date) if _all_parse(layout.cells_in(date), parse_day_type) else layout
        )
    free = [index for index in range(len(header.headings)) if index not in taken]
    by_values = [index for index in free if _all_parse(layout.cells_in(index), parse_day_type)]
    by_heading = [index for index in free if DAY.rank(header.headings[index]) is not None]
    # A day of the week says more than a day type.
    by_values.sort(
        key=lambda index: parse_day_type(layout.cells_in(index)[0]) in ("workday", "offday", "sat-sun")
    )
    return _with_role(layout, "day", found[0]) if (found := by_values or by_heading) else layout


def _with_gate_time(layout: LongLayout) -> LongLayout:
    """Of a trip's times, that of entry is the one to plan for."""
    header = layout.header
    if "hour" in header.positions:
        return layout
    ranks = [
        (rank, index)
        for index, name in enumerate(header.headings)
        if (rank := GATE_TIME.rank(name)) is not None
    ]
    return _with_role(layout, "hour", min(ranks)[1]) if ranks else layout


def _is_gate_log(layout: LongLayout) -> bool:
    """Whether rows are surely single trips: their times are irregular, or no column could hold counts."""
    header = layout.header
    index = header.positions.get("hour", header.positions.get("date"))
    cells = [] if index is None else layout.cells_in(index)
    times = [ZONE.sub("", split_time(cell)[1]) if len(cell) > 13 else cell for cell in cells]
    if not all(":" in time for time in times) or not _all_parse(times, parse_slot):
        return False
    if any(slot.minutes for slot in map(parse_slot, times)):
        return False
    others = [index for index in range(len(header.headings)) if index not in header.positions.values()]
    could_count = any(numbers_in(layout.cells_in(index)) for index in others)
    return not could_count or any(
        parse_slot(time).start % 5 or re.search(r":\d\d:(?!00)", time) for time in times
    )
