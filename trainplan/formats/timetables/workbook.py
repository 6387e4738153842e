"""A timetable as a workbook: each line's trips, each train's day, and each station's departures."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from trainplan.model.timetables.clock import HOUR_S
from trainplan.model.timetables.lines import Line, Stretch, lines_of
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.support.terminal_text import cells
from trainplan.support.workbook import sheet_name, write_cell

DAY_S = 24 * HOUR_S


class Time(NamedTuple):
    seconds: int
    calls: bool = True


Cells = Sequence[str | float | Time | None]


def timetable_workbook(timetable: Timetable, title: str) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        for number, line in enumerate(lines_of(timetable), 1):
            for forward, letter in ((True, "a"), (False, "b")):
                stops = line.stops if forward else line.stops[::-1]
                headings = ["Trip", "Train", "Mode", "From", "To", *(_place(timetable, one) for one in stops)]
                rows = list(_working_rows(timetable, line, forward))
                if rows:
                    _add_sheet(book, f"{number}{letter} {stops[0]} to {stops[-1]}", headings, rows, frozen=2)
        headings = [
            "Train",
            "Fleet",
            "Units",
            "Trip",
            "Mode",
            "From",
            "Leaves",
            "To",
            "Arrives",
            "km",
            "Note",
        ]
        _add_sheet(book, "Trains", headings, list(_train_rows(timetable)), frozen=1)
        headings = ["Station", "Stop", "Next stop", "To", "Hour", "Minutes"]
        _add_sheet(book, "Departures", headings, list(_departure_rows(timetable)), frozen=1)
    return buffer.getvalue()


def _place(timetable: Timetable, stop_id: str) -> str:
    name = timetable.network.station_at(stop_id).name
    return name if name == stop_id else f"{stop_id} {name}"


def _mode(trip: Trip) -> str:
    return "empty" if trip.mode_id is None else f"{trip.mode_id}{' (extra)' * trip.extra}"


def _working_rows(timetable: Timetable, line: Line, forward: bool) -> Iterator[Cells]:
    """A row for each trip, with its departures and its last arrival, in their order at the busiest stop."""
    stretches = [one for trip in timetable.trips for one in line.stretches(trip) if one.forward == forward]
    middle = max(range(len(line.stops)), key=lambda row: sum(row in one.rows for one in stretches))

    def order(stretch: Stretch) -> int:
        nearest = min(range(len(stretch.rows)), key=lambda step: abs(stretch.rows[step] - middle))
        return stretch.trip.departures[stretch.first + nearest]

    for trip, first, rows in sorted(stretches, key=order):
        times: list[Time | None] = [None] * len(line.stops)
        for place, row in enumerate(rows, first):
            times[row] = Time(trip.departures[place], trip.calls[place])
        yield (
            trip.trip_id,
            trip.block_id,
            _mode(trip),
            trip.stops[0],
            trip.stops[-1],
            *times[:: 1 if forward else -1],
        )


def _train_rows(timetable: Timetable) -> Iterator[Cells]:
    for block_id, trips in sorted(timetable.blocks.items()):
        for trip in trips:
            notes = [f"from depot {trip.from_depot}"] * bool(trip.from_depot)
            notes += [f"to depot {trip.to_depot}" if trip.to_depot else "then stabled"] * trip.stabled
            yield (
                *(block_id, trip.fleet_id, trip.units, trip.trip_id, _mode(trip)),
                *(_place(timetable, trip.stops[0]), Time(trip.start_s)),
                *(_place(timetable, trip.stops[-1]), Time(trip.end_s)),
                *(round(trip.km(timetable.network), 2), ", ".join(notes)),
            )


def _departure_rows(timetable: Timetable) -> Iterator[Cells]:
    """As on a platform's poster: the minutes of each hour, rounded down."""
    network, leaving = timetable.network, defaultdict(list)
    for trip in timetable.service_trips:
        for place in trip.call_places[:-1]:
            leaving[*trip.stops[place : place + 2], trip.stops[-1]].append(trip.departures[place])
    for stop_id, towards, end in sorted(leaving, key=lambda key: [network.stop_index[one] for one in key]):
        names = [network.station_at(one).name for one in (stop_id, towards, end)]
        for hour, times in groupby(sorted(leaving[stop_id, towards, end]), lambda time: time // HOUR_S):
            yield names[0], stop_id, *names[1:], hour, " ".join(f"{time // 60 % 60:02}" for time in times)


def _add_sheet(book: Any, title: str, headings: Sequence[str], rows: Iterable[Cells], *, frozen: int) -> None:
    sheet = book.add_worksheet(sheet_name(title))
    sheet.freeze_panes(1, frozen)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    head = book.add_format(
        {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1, "bg_color": "#EEF2F5"}
    )
    calling = book.add_format({"num_format": "[hh]:mm:ss"})
    passing = book.add_format({"num_format": "[hh]:mm:ss", "italic": True, "font_color": "#66727F"})
    widths = [9] * len(headings)
    for number, row in enumerate(rows, 1):
        for place, value in enumerate(row):
            if isinstance(value, Time):
                write_cell(sheet, number, place, value.seconds / DAY_S, calling if value.calls else passing)
            elif value is not None:
                write_cell(sheet, number, place, value, None)
                widths[place] = max(widths[place], cells(str(value)))
    for place, heading in enumerate(headings):
        write_cell(sheet, 0, place, heading, head)
        sheet.set_column(place, place, min(widths[place] + 1, 100))
