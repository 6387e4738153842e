"""The rail trips that a GTFS feed runs on one day."""

import datetime
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from trainplan.formats.networks.gtfs.calls import DAY_S, HOUR_S, fill_times, past_midnight
from trainplan.formats.networks.gtfs.calls import Call as Call
from trainplan.formats.networks.gtfs.service_days import read_calendar
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.reader.bundle import Bundle, Member
from trainplan.formats.reader.chunks import Chunk, read_chunks
from trainplan.formats.reader.header import quoted
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.formats.reader.notation import Notation
from trainplan.formats.reader.table import Column, Row
from trainplan.support.errors import InputError, did_you_mean

log = logging.getLogger(__name__)

# With the extended route types of each.
RAIL_KINDS = {
    "monorail": {12, 405},
    "metro": {1, *range(400, 500)},
    "tram": {0, *range(900, 1000)},
    "rail": {2, *range(100, 200)},
    "cable-tram": {5},
    "funicular": {7, 1400},
}
OTHER_KIND = "other"
NOT_AVAILABLE = 1
MAX_CALLS = 3_000_000
UNKNOWN = math.nan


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
    kind: str = "metro"

    @property
    def label(self) -> str:
        return self.short_name or self.route_id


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
    with Mistakes() as mistakes:
        _add_windows(bundle, listed, trips, mistakes)
        calls, faults = _read_calls(stop_times, listed, trips, stop_ids)
        _add_calls(stop_times, trips, calls, faults)
        _set_aside(trips, faults, options.clock_hour, mistakes)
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
        route_type = row.optional_integer("route_type") if chosen else row.integer("route_type")
        kind = next((kind for kind, types in RAIL_KINDS.items() if route_type in types), OTHER_KIND)
        names = (row.optional_text("route_short_name"), row.optional_text("route_long_name"))
        route = TransitRoute(row.text("route_id"), *names, kind)
        own = {route.route_id, route.label}
        labels |= own
        wanted = own.intersection(chosen) if chosen else kind != OTHER_KIND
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
) -> tuple[dict[str, list[Call]], dict[str, InputError]]:
    """Each trip's calls and first fault. In chunks, since a feed's buses can make millions of rows."""
    wanted = columns(
        "trip_id stop_id stop_sequence arrival_time departure_time",
        "shape_dist_traveled pickup_type drop_off_type",
    )
    calls: dict[str, dict[int, Call | None]] = defaultdict(dict)
    faults: dict[str, InputError] = {}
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
            chunk.parse("stop_id", str),
            *(chunk.parse(name, parse_clock, blank=UNKNOWN) for name in ("arrival_time", "departure_time")),
            chunk.parse("shape_dist_traveled", notation.number, blank=UNKNOWN),
            chunk.lines.tolist(),
        )
        for row, (trip_id, sequence, pickup, drop_off, *fields) in enumerate(zip(*values, strict=True)):
            if sequence in calls[trip_id]:
                faults.setdefault(
                    trip_id, chunk.error(row, f"trip '{trip_id}' has stop_sequence {sequence} twice.")
                )
            if fields[0] not in stop_ids:
                faults.setdefault(
                    trip_id, chunk.error(row, f"stop_id {quoted(fields[0])} is not in stops.txt.")
                )
            calls[trip_id][sequence] = None if pickup == drop_off == NOT_AVAILABLE else Call(*fields)
    _warn_of(strays, "trip is not in trips.txt")
    return {
        trip_id: [call for key in sorted(own) if (call := own[key])] for trip_id, own in calls.items()
    }, faults


def _add_calls(
    member: Member, trips: dict[str, Trip], calls: dict[str, list[Call]], faults: dict[str, InputError]
) -> None:
    wrapped = []
    for trip_id, own in calls.items():
        trips[trip_id].calls, line = past_midnight(own)
        wrapped += [line] if line else []
        try:
            fill_times(member.name, trips[trip_id].calls)
        except InputError as error:
            faults.setdefault(trip_id, error)
    if wrapped:
        log.warning(
            "%s, line %d: the clock starts again at midnight, so it is read as 24:00 and later (trips: %d).",
            member.name,
            wrapped[0],
            len(wrapped),
        )


def _set_aside(trips: dict[str, Trip], faults: dict[str, InputError], hour: int, mistakes: Mistakes) -> None:
    """A single faulty trip at another hour cannot change the network, so it need not stop the import."""
    skipped = []
    for trip_id, fault in faults.items():
        trip = trips.pop(trip_id)
        start_s = next((call.departure_s for call in trip.calls if not math.isnan(call.departure_s)), None)
        if trip.windows or start_s is None or start_s % DAY_S // HOUR_S == hour or not trips:
            mistakes.add(fault)
        else:
            skipped.append(fault)
    if skipped and not mistakes:
        log.warning(
            "%s Trips with such faults, all outside hour %d, are left out: %d.",
            skipped[0],
            hour,
            len(skipped),
        )


def _add_windows(bundle: Bundle, listed: Collection[str], trips: dict[str, Trip], mistakes: Mistakes) -> None:
    member = bundle.find("frequencies")
    rows = member.read(*columns("trip_id start_time end_time headway_secs")) if member else []
    _warn_of([row.place for row in rows if row.text("trip_id") not in listed], "trip is not in trips.txt")
    for row in rows:
        if row.text("trip_id") in trips:
            with mistakes.collecting():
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
