"""Giving the columns of a long table their roles: as the user says, or as headings and first rows show."""

import logging
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from trainplan.formats.od.account import has_digits, numbers_in
from trainplan.formats.od.columns import DAY, GATE_TIME, OD_COLUMNS, TRIPS
from trainplan.formats.od.long_layout import LongLayout, index_meant_by
from trainplan.formats.od.options import OdOptions
from trainplan.formats.reader.header import Header, HeaderError, find_header, find_header_row
from trainplan.formats.reader.headings import Column, Match, heading_key, split_brackets
from trainplan.formats.reader.parts import Part
from trainplan.formats.reader.text_grid import first_rows
from trainplan.model.demand.clock import parse_slot
from trainplan.model.demand.day_types import WEEK, parse_day_type
from trainplan.model.demand.times import ZONE, parse_date, split_timestamp
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

_BUT_TRIPS = [column for column in OD_COLUMNS if column is not TRIPS]


@dataclass(frozen=True)
class _Named(Column):
    """A column under the one heading that the user gave."""

    def match(self, heading: str) -> Match | None:
        return Match(0) if heading_key(heading) == self.keys[0] else None


def find_long(part: Part, options: OdOptions) -> LongLayout:
    """Raises `HeaderError` if the part is no long table."""
    layout = _steered(part, options) if options.columns or options.one_row_a_trip else _guessed(part)
    if "day" not in options.columns:
        return _with_day_types(layout)
    if (day := layout.roles.get("day")) is None:
        return layout
    if "date" in layout.roles:
        log.info("%s: its dates tell the days, so the column of day types is not read.", part.name)
        return layout.with_role("day", None)
    return layout.with_role("date", day) if layout.holds(day, partial(parse_date, day_first=True)) else layout


def _guessed(part: Part) -> LongLayout:
    try:
        return _with_times(LongLayout.under(find_header(part, OD_COLUMNS)))
    except HeaderError as failure:
        if failure.found > 1:
            with suppress(InputError):
                if _is_gate_log(layout := _with_times(LongLayout.under(find_header(part, _BUT_TRIPS)))):
                    return layout
        raise


def _steered(part: Part, options: OdOptions) -> LongLayout:
    chosen = options.columns
    others = [column for column in _BUT_TRIPS if column.name not in chosen]
    layout = LongLayout.under(_header_row(part, [column for column in others if column.required], chosen))
    given = {role: layout.index_of(name) for role, name in chosen.items() if name}
    distinct = [at for role, at in given.items() if role != "date" or at != given.get("hour")]
    if len(set(distinct)) < len(distinct):
        raise InputError(f"{part.name}: one column is given two roles. Give each --column its own.")
    if "trips" not in chosen and not options.one_row_a_trip:
        others.append(replace(TRIPS, required=False))
    # The other roles are looked for among the other headings.
    header = layout.header
    free = ["" if at in given.values() else heading for at, heading in enumerate(header.headings)]
    found = replace(header, headings=free).with_columns(others)
    header = replace(header, positions=found.positions | given, units=found.units)
    if "trips" in given and (unit := TRIPS.unit_named(split_brackets(header.headings[given["trips"]])[1])):
        header = replace(header, units={"trips": (unit, TRIPS.units["persons"])})
    layout = replace(layout, header=header)
    layout = layout if "hour" in chosen else _with_times(layout)
    if "trips" not in layout.roles and not options.one_row_a_trip and not _is_gate_log(layout):
        remedy = "Name it with --column trips=NAME, or give --one-row-a-trip if each row is one trip."
        raise HeaderError(f"{part.name}: no column is known to hold the trips. {remedy}", 2)
    return layout


def _header_row(part: Part, required: list[Column], chosen: Mapping[str, str]) -> Header:
    """The row that has the headings which were named or are still needed, or else the first wide enough."""
    names = [name for name in dict.fromkeys(chosen.values()) if name and index_meant_by(name) is None]
    if required or names:
        return find_header_row(part, [*map(_Named, names), *required])
    width = 1 + max(index_meant_by(name) or 0 for name in chosen.values())
    for grid in part.grids:
        rows = [row for row in first_rows(grid.rows())[0] if len(row[1]) >= width and any(row[1][1:])]
        for line, cells in rows[:1]:
            if _is_header(cells, [cell for _, later in rows[1:] for cell in later]):
                return Header(grid, line, cells, {})
            return Header(grid, line - 1, [f"column {at}" for at in range(1, len(cells) + 1)], {})
    raise HeaderError(f"{part.name}: no row has {width} cells, so there is no column {width}.")


def _is_header(cells: Sequence[str], below: Sequence[str]) -> bool:
    words = [cell for cell in cells if len(cell) > 1]
    is_known = any(column.rank(word) is not None for column in OD_COLUMNS for word in words)
    return is_known or (has_digits(below) and not has_digits(cells))


def _with_day_types(layout: LongLayout) -> LongLayout:
    """A column is known by its values or by its heading. Dates say more, so beside them none is read."""
    if (date := layout.roles.get("date")) is not None:
        return layout.with_role("day", date) if layout.holds(date, parse_day_type) else layout
    if "hour" in layout.roles and any(
        split_timestamp(cell)[0] for cell in layout.cells_in(layout.roles["hour"])
    ):
        return layout
    filled = {at: name for at, name in layout.free.items() if len(layout.cells_in(at)) == len(layout.sample)}
    by_values = [at for at in filled if layout.holds(at, parse_day_type)]
    by_values.sort(key=lambda at: parse_day_type(layout.cells_in(at)[0]) not in WEEK)  # the finer first
    by_heading = [
        at for at, heading in layout.free.items() if DAY.rank(heading) is not None and layout.cells_in(at)
    ]
    return layout.with_role("day", next(iter(by_values + by_heading), None))


def _with_times(layout: LongLayout) -> LongLayout:
    """Of a trip's times, that of entry is the one to plan for."""
    ranks = {at: rank for at, name in layout.free.items() if (rank := GATE_TIME.rank(name)) is not None}
    if "hour" in layout.roles or not ranks:
        return layout
    best = min(ranks, key=ranks.__getitem__)
    # Beside counts, a timestamp that never changes may only say when they were exported.
    varies = len(set(layout.cells_in(best))) > 1 and layout.holds(best, lambda cell: parse_slot(_time(cell)))
    return layout.with_role("hour", best) if varies or "trips" not in layout.roles else layout


def _time(cell: str) -> str:
    date, time = split_timestamp(cell)
    return ZONE.sub("", time) if date else time


def _is_gate_log(layout: LongLayout) -> bool:
    """Whether rows are surely single trips: their times are irregular, or no column could hold counts."""
    index = layout.roles.get("hour", layout.roles.get("date"))
    if index is None or not layout.holds(index, lambda cell: parse_slot(_time(cell))):
        return False
    times = list(map(_time, layout.cells_in(index)))
    if any(":" not in time or parse_slot(time).minutes for time in times):
        return False
    is_irregular = any(parse_slot(time).start % 5 or re.search(r":\d\d:(?!00)", time) for time in times)
    return is_irregular or not any(numbers_in(layout.cells_in(at)) for at in layout.free)
