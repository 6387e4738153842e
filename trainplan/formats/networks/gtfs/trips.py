"""The rail trips that a GTFS feed runs on one day."""

import datetime
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from trainplan.formats.networks.gtfs.service_days import read_calendar
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.reader.bundle import Bundle, Member
from trainplan.formats.reader.chunks import Chunk, read_chunks
from trainplan.formats.reader.notation import Notation
from trainplan.formats.reader.table import Column, Row
from trainplan.support.errors import InputError, did_you_mean

log = logging.getLogger(__name__)

# Tram, metro, rail, cable tram, funicular and monorail, then their extended route types.
RAIL_TYPES = {0, 1, 2, 5, 7, 12, *range(100, 200), *range(400, 500), *range(900, 1000), 1400}
NOT_AVAILABLE = 1
MAX_CALLS = 3_000_000
UNKNOWN = math.nan


class Call(NamedTuple):
    stop_id: str
    arrival_s: float
    departure_s: float
    distance: float
    """Along the trip, in the feed's own unit; NaN if it is not given."""
    line: int


class Window(NamedTuple):
    """A row of frequencies.txt."""

    start_s: float
    end_s: float
    headway_s: float


@dataclass(frozen=True)
class TransitRoute:
    route_id: str
    short_name: str | None
    long_name: str | None


@dataclass
class Trip:
    route: TransitRoute
    shape_id: str | None
    place: str
    calls: list[Call] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)


def columns(required: str, optional: str = "") -> list[Column]:
    return [*map(Column, required.split()), *(Column(name, required=False) for name in optional.split())]


def chunk_notation(chunk: Chunk) -> Notation:
    """A sample is enough to show a feed's decimal mark."""
    notation = Notation(chunk.header.grid.separator)
    notation.learn(text for coded in chunk.columns.values() for text in coded.texts[:200])
    return notation


def read_trips(
    bundle: Bundle, options: ImportOptions, stop_ids: Collection[str]
) -> tuple[datetime.date, list[Trip]]:
    """The chosen service day, or else a typical weekday, and its trips."""
    routes = _read_routes(bundle.require("routes"), options.routes)
    rows = bundle.require("trips").read(*columns("route_id service_id trip_id", "shape_id"))
    listed = {row.text("trip_id") for row in rows}
    _warn_of([row.place for row in rows if row.text("route_id") not in routes], "route is not in routes.txt")
    chosen = [(row, route) for row in rows if (route := routes.get(row.text("route_id")))]
    day, services = _service_day(bundle, [row for row, _ in chosen], options.date)
    trips: dict[str, Trip] = {}
    for row, route in chosen:
        if row.text("service_id") in services:
            if row.text("trip_id") in trips:
                raise row.error(f"duplicate trip_id '{row.text('trip_id')}'.")
            trips[row.text("trip_id")] = Trip(route, row.optional_text("shape_id"), row.place)
    stop_times = bundle.require("stop_times")
    for trip_id, calls in _read_calls(stop_times, listed, trips, stop_ids).items():
        trips[trip_id].calls = _timed(stop_times, calls)
    _add_windows(bundle, listed, trips)
    if not any(trip.calls[1:] for trip in trips.values()):
        raise InputError(f"{stop_times.name}: no rail trip of {day} has two stops.")
    _warn_of([trip.place for trip in trips.values() if not trip.calls], "trip has no stop times")
    return day, [trip for trip in trips.values() if trip.calls[1:]]


def _warn_of(places: Sequence[str], cause: str) -> None:
    """Published feeds, and those trimmed by hand, often have loose ends. They need not stop an import."""
    if places:
        more = ", like others" if places[1:] else ""
        log.warning("%s: the row is left out%s, since its %s.", places[0], more, cause)


def _read_routes(member: Member, chosen: Sequence[str] | None) -> dict[str, TransitRoute | None]:
    """Every route, with None for one that is not wanted."""
    routes, labels = {}, set()
    for row in member.read(*columns("route_id route_type", "route_short_name route_long_name")):
        route = TransitRoute(
            row.text("route_id"), row.optional_text("route_short_name"), row.optional_text("route_long_name")
        )
        own = {route.route_id, route.short_name or route.route_id}
        labels |= own
        wanted = own.intersection(chosen) if chosen else row.integer("route_type") in RAIL_TYPES
        routes[route.route_id] = route if wanted else None
    for label in chosen or ():
        if label not in labels:
            raise InputError(f"{member.name}: there is no route '{label}'.{did_you_mean(label, labels)}")
    if not any(routes.values()):
        raise InputError(f"{member.name}: no route is a rail route. Choose others with --route.")
    return routes


def _service_day(
    bundle: Bundle, rows: list[Row], chosen: datetime.date | None
) -> tuple[datetime.date, frozenset[str]]:
    trips = Counter(row.text("service_id") for row in rows)
    calendar = read_calendar(bundle, trips)
    _warn_of(
        [row.place for row in rows if row.text("service_id") not in calendar.named], "service has no days"
    )
    if chosen and (services := calendar.services_on(chosen)):
        return chosen, services
    typical = calendar.typical_day(trips)
    if typical is None:
        raise InputError(f"{bundle.name}: its rail routes have no trip on any day of its calendar.")
    if chosen:
        raise InputError(f"{bundle.name}: no rail trip runs on {chosen}. A typical day in it is {typical}.")
    return typical, calendar.services_on(typical)


def _read_calls(
    member: Member, listed: Collection[str], trip_ids: Collection[str], stop_ids: Collection[str]
) -> dict[str, list[Call]]:
    """In chunks, since the buses of a feed can make millions of rows that are not needed."""

    def known_stop(text: str) -> str:
        if text not in stop_ids:
            raise ValueError("is not in stops.txt")
        return text

    wanted = columns(
        "trip_id stop_id stop_sequence arrival_time departure_time",
        "shape_dist_traveled pickup_type drop_off_type",
    )
    calls: dict[str, dict[int, Call | None]] = defaultdict(dict)
    strays: list[str] = []
    count = 0
    for whole in read_chunks(member.source, wanted, sheet=member.sheet):
        strays += map(
            whole.header.grid.place, whole.lines[~whole.matches("trip_id", listed.__contains__)][:2]
        )
        chunk = whole.where(whole.matches("trip_id", trip_ids.__contains__))
        if (count := count + len(chunk)) > MAX_CALLS:
            raise InputError(
                f"{member.name}: too large. The limit is {MAX_CALLS:,} stop times on the chosen day. "
                "Choose fewer routes with --route."
            )
        notation = chunk_notation(chunk)
        values = (
            chunk.parse("trip_id", str),
            chunk.parse("stop_sequence", notation.integer),
            *(chunk.parse(name, notation.integer, blank=0) for name in ("pickup_type", "drop_off_type")),
            chunk.parse("stop_id", known_stop),
            *(chunk.parse(name, parse_clock, blank=UNKNOWN) for name in ("arrival_time", "departure_time")),
            chunk.parse("shape_dist_traveled", notation.number, blank=UNKNOWN),
            chunk.lines.tolist(),
        )
        for row, (trip_id, sequence, pickup, drop_off, *fields) in enumerate(zip(*values, strict=True)):
            if sequence in calls[trip_id]:
                raise chunk.error(row, f"trip '{trip_id}' has stop_sequence {sequence} twice.")
            calls[trip_id][sequence] = None if pickup == drop_off == NOT_AVAILABLE else Call(*fields)
    _warn_of(strays, "trip is not in trips.txt")
    return {trip_id: [call for key in sorted(own) if (call := own[key])] for trip_id, own in calls.items()}


def _timed(member: Member, calls: list[Call]) -> list[Call]:
    """The calls with every time filled in. Those between timing points are spread evenly."""
    for index, call in enumerate(calls):
        if math.isnan(call.arrival_s):
            calls[index] = call._replace(arrival_s=call.departure_s)
        elif math.isnan(call.departure_s):
            calls[index] = call._replace(departure_s=call.arrival_s)
    timed = [index for index, call in enumerate(calls) if not math.isnan(call.arrival_s)]
    for end in calls[:1] + calls[-1:]:
        if math.isnan(end.arrival_s):
            raise InputError(f"{member.name}, line {end.line}: the first and last stop of a trip need times.")
    for first, last in pairwise(timed):
        start_s, end_s = calls[first].departure_s, calls[last].arrival_s
        if not calls[first].arrival_s <= start_s <= end_s:
            raise InputError(
                f"{member.name}, line {calls[last if end_s < start_s else first].line}: the trip's times "
                "go backwards. Times after midnight go on counting: 24:05:00."
            )
        for index in range(first + 1, last):
            time_s = start_s + (end_s - start_s) * (index - first) / (last - first)
            calls[index] = calls[index]._replace(arrival_s=time_s, departure_s=time_s)
    return calls


def _add_windows(bundle: Bundle, listed: Collection[str], trips: dict[str, Trip]) -> None:
    member = bundle.find("frequencies")
    rows = member.read(*columns("trip_id start_time end_time headway_secs")) if member else []
    _warn_of([row.place for row in rows if row.text("trip_id") not in listed], "trip is not in trips.txt")
    for row in rows:
        if row.text("trip_id") in trips:
            trips[row.text("trip_id")].windows.append(_window(row))


def _window(row: Row) -> Window:
    window = Window(
        row.parse("start_time", parse_clock), row.parse("end_time", parse_clock), row.number("headway_secs")
    )
    if window.headway_s < 1:
        raise row.error(f"headway_secs must be 1 or more, not {window.headway_s:g}.")
    if window.end_s < window.start_s:
        raise row.error("end_time is before start_time. Times after midnight go on counting: 24:05:00.")
    return window


def parse_clock(text: str) -> int:
    """Seconds since the service day began."""
    match = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text)
    if not match:
        raise ValueError("is not a time such as 08:30:00")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
