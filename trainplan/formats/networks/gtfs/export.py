"""Writing a plan as a frequency-based GTFS feed: a route for each mode, with a trip for each way."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from trainplan.formats.output import csv_text
from trainplan.model.networks.mode import Way
from trainplan.model.networks.network import Network
from trainplan.model.scenarios.scenario import Scenario

METRO = 1
FIRST_HOUR = 4
WALK_TAKES_TIME = 2
AGENCY_ID = SERVICE_ID = "plan"

TABLES = ("agency", "calendar", "stops", "routes", "trips", "stop_times", "frequencies", "transfers")
"""All that any export writes."""

Rows = Iterator[Sequence[object]]
Tables = Mapping[str, tuple[str, Iterable[Sequence[object]]]]
"""Each one's headings, between spaces, and its rows."""


@dataclass(frozen=True)
class FeedDetails:
    """What a feed must say and a plan does not know."""

    agency: str
    url: str
    timezone: str
    hours: Sequence[int]
    weekdays: Sequence[bool]
    """From Monday."""
    start_date: datetime.date
    end_date: datetime.date


def feed_files(agency_id: str, details: FeedDetails, tables: Tables) -> dict[str, bytes | None]:
    """With the agency and its one service, which share an id. A table that the feed lacks is None."""
    dates = (f"{details.start_date:%Y%m%d}", f"{details.end_date:%Y%m%d}")
    whole: Tables = {
        "agency": (
            "agency_id agency_name agency_url agency_timezone",
            [(agency_id, details.agency, details.url, details.timezone)],
        ),
        "calendar": (
            "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
            [(agency_id, *map(int, details.weekdays), *dates)],
        ),
        **tables,
    }
    return dict.fromkeys(f"{name}.txt" for name in TABLES) | {
        f"{name}.txt": csv_text([header.split(), *rows]).encode() for name, (header, rows) in whole.items()
    }


def gtfs_files(
    scenario: Scenario, headways_min: Mapping[str, float], details: FeedDetails
) -> dict[str, bytes | None]:
    network = scenario.network
    services = scenario.services
    modes = [mode for mode in services.modes if mode.mode_id in headways_min]
    trips = [
        (f"{mode.mode_id}:{direction}", mode, direction, way)
        for mode in modes
        for direction, way in enumerate(services.ways[scenario.catalog.mode_index[mode.mode_id]])
    ]
    ids = _platform_ids(network, {stop for *_, way in trips for stop in way.calls})
    spans = _spans(details.hours)
    tables: Tables = {
        "stops": ("stop_id stop_name stop_lat stop_lon location_type parent_station", _stops(network, ids)),
        "routes": (
            "route_id agency_id route_short_name route_long_name route_type",
            [(mode.mode_id, AGENCY_ID, mode.mode_id, mode.name, METRO) for mode in modes],
        ),
        "trips": (
            "trip_id route_id service_id direction_id",
            [(trip_id, mode.mode_id, SERVICE_ID, direction) for trip_id, mode, direction, _ in trips],
        ),
        "stop_times": (
            "trip_id arrival_time departure_time stop_id stop_sequence shape_dist_traveled",
            [
                row
                for trip_id, *_, way in trips
                for row in _stop_times(scenario, ids, spans[0][0], trip_id, way)
            ],
        ),
        "frequencies": (
            "trip_id start_time end_time headway_secs exact_times",
            [
                (trip_id, _clock(start_s), _clock(end_s), max(1, round(headways_min[mode.mode_id] * 60)), 0)
                for trip_id, mode, *_ in trips
                for start_s, end_s in spans
            ],
        ),
        "transfers": ("from_stop_id to_stop_id transfer_type min_transfer_time", _transfers(scenario, ids)),
    }
    return feed_files(AGENCY_ID, details, tables)


def _platform_ids(network: Network, served: set[str]) -> dict[str, str]:
    """Stations and platforms share one list of ids in a feed.

    A stop keeps its station's id only where it can stand for the whole station.
    """
    stops_at = Counter(stop.station_id for stop in network.stops if stop.stop_id in served)
    names = Counter(station.name for station in network.stations)
    ids, taken = {}, {*network.station_index, *network.stop_index}
    for stop in (stop for stop in network.stops if stop.stop_id in served):
        name = network.stations[network.station_index[stop.station_id]].name
        whole = stop.stop_id == stop.station_id and stops_at[stop.station_id] == names[name] == 1
        platform_id = stop.stop_id
        while not whole and stop.stop_id in network.station_index and platform_id in taken:
            platform_id += "_"
        ids[stop.stop_id] = platform_id
        taken.add(platform_id)
    return ids


def _stops(network: Network, ids: Mapping[str, str]) -> Rows:
    """A station with no position stands at 0, 0, since a feed must give one."""
    for station in network.stations:
        place = (station.name, f"{station.lat or 0:.7f}", f"{station.lon or 0:.7f}")
        own = [
            ids[stop.stop_id]
            for stop in network.stops
            if stop.station_id == station.station_id and stop.stop_id in ids
        ]
        if own == [station.station_id]:
            yield station.station_id, *place, 0, ""
        elif own:
            yield station.station_id, *place, 1, ""
            yield from ((platform_id, *place, 0, station.station_id) for platform_id in own)


def _stop_times(scenario: Scenario, ids: Mapping[str, str], start_s: float, trip_id: str, way: Way) -> Rows:
    departure_s, km = start_s, 0.0
    yield trip_id, _clock(start_s), _clock(start_s), ids[way.legs[0].from_stop], 1, 0
    for sequence, leg in enumerate(way.legs, 2):
        arrival_s, km = departure_s + leg.run_s, km + leg.km
        departure_s = arrival_s + (scenario.settings.operation.dwell_s if sequence <= len(way.legs) else 0)
        yield trip_id, _clock(arrival_s), _clock(departure_s), ids[leg.to_stop], sequence, f"{km:.4f}"


def _transfers(scenario: Scenario, ids: Mapping[str, str]) -> Rows:
    for walk in scenario.transfers:
        if walk.from_stop in ids and walk.to_stop in ids:
            yield ids[walk.from_stop], ids[walk.to_stop], WALK_TAKES_TIME, round(walk.walk_s)
            yield ids[walk.to_stop], ids[walk.from_stop], WALK_TAKES_TIME, round(walk.walk_s)


def _spans(hours: Sequence[int]) -> list[tuple[int, int]]:
    """Each unbroken stretch of the hours, in seconds. The small hours follow their service day."""
    counted = {hour + 24 if hour < FIRST_HOUR else hour for hour in hours}
    starts = sorted(hour for hour in counted if hour - 1 not in counted)
    ends = sorted(hour + 1 for hour in counted if hour + 1 not in counted)
    return [(start * 3600, end * 3600) for start, end in zip(starts, ends, strict=True)]


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
