"""The stations, stops and transfers of a GTFS feed.

A feed's platforms often serve one direction each, while a stop here serves both.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from itertools import product
from statistics import fmean

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.geography import Point, group_namesakes
from trainplan.formats.networks.gtfs.trips import Trip, columns
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.table import Row
from trainplan.model.networks.candidates import either_way
from trainplan.model.networks.network import Station, Stop, Transfer
from trainplan.model.scenarios.settings import AssignmentSettings
from trainplan.support.errors import some_of

SAME_STATION_KM = 0.4
_NOT_WALKS = (3, 4, 5)  # forbidden transfers, and staying on board


@dataclass(frozen=True)
class Places:
    rows: dict[str, Row]
    """stops.txt, by stop_id."""
    station_of: dict[str, str]
    stop_of: dict[str, str]
    """Both by platform, for those that a trip calls at."""

    def point(self, stop_id: str) -> Point | None:
        return _point(self.rows[stop_id]) or _point(self.rows[self.station_of.get(stop_id, stop_id)])


def read_stop_rows(bundle: Bundle) -> dict[str, Row]:
    rows = {}
    for row in bundle.require("stops").read(
        *columns("stop_id", "stop_name stop_lat stop_lon parent_station")
    ):
        if row.text("stop_id") in rows:
            raise row.error(f"duplicate stop_id '{row.text('stop_id')}'.")
        rows[row.text("stop_id")] = row
    return rows


def find_places(rows: dict[str, Row], trips: list[Trip]) -> Places:
    called = {call.stop_id for trip in trips for call in trip.calls}
    parents = {one: _parent(one, rows) for one in rows if one in called}
    loose = {one: (_name(rows[one]), _point(rows[one])) for one, parent in parents.items() if parent == one}
    station_of = parents | group_namesakes(loose, SAME_STATION_KM)
    groups = _platform_groups(trips, station_of)
    platforms_at: dict[str, set[str]] = defaultdict(set)
    for platform, station in station_of.items():
        platforms_at[station].add(platform)
    stop_of = {
        platform: station
        if len(groups[platform]) == len(platforms_at[station]) > 1
        else min(groups[platform])
        for platform, station in station_of.items()
    }
    return Places(rows, station_of, stop_of)


def _platform_groups(trips: list[Trip], station_of: dict[str, str]) -> dict[str, set[str]]:
    """Platforms of a station belong together if one route uses them, or trips that mirror each other do."""
    groups = {platform: {platform} for platform in station_of}
    first_used: dict[Hashable, str] = {}
    for route, platforms in {(trip.route, tuple(call.stop_id for call in trip.calls)) for trip in trips}:
        pattern = either_way(tuple(station_of[platform] for platform in platforms))
        for user, platform in product((route, pattern), platforms):
            other = first_used.setdefault((user, station_of[platform]), platform)
            if other not in groups[platform]:
                joined = groups[platform] | groups[other]
                groups.update(dict.fromkeys(joined, joined))
    return groups


def add_places(draft: Draft, bundle: Bundle, places: Places, served: Collection[str]) -> None:
    """Add the `served` stops, with their stations and the transfers between them."""
    stops = {stop: places.station_of[platform] for platform, stop in places.stop_of.items() if stop in served}
    points = {places.station_of[platform]: places.point(platform) for platform in places.stop_of}
    for station_id in dict.fromkeys(stops.values()):
        row = places.rows[station_id]
        lat, lon = _point(row) or points[station_id] or (None, None)
        draft.add("stations", Station(station_id, _name(row), None, lat, lon), row.place)
    for stop_id, station_id in stops.items():
        draft.add("stops", Stop(stop_id, station_id), places.rows[stop_id].place)
    if left_out := sorted(set(places.station_of.values()) - set(stops.values())):
        names = some_of([_name(places.rows[one]) for one in left_out])
        draft.assume(f"Stations with no train in that hour are left out: {names}")
    _add_transfers(draft, bundle, places, stops)


def _add_transfers(draft: Draft, bundle: Bundle, places: Places, stops: dict[str, str]) -> None:
    walks: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for here, there, row in _transfer_rows(bundle, places):
        if here != there and here in stops and there in stops:
            walks[min(here, there), max(here, there)].append(row)
    usual_s, untimed = AssignmentSettings().transfer_s, 0
    for (here, there), rows in walks.items():
        times = [time for row in rows if (time := row.optional_number("min_transfer_time")) is not None]
        if times or stops[here] != stops[there]:
            untimed += not times
            draft.add("transfers", Transfer(here, there, fmean(times or [usual_s])), rows[0].place)
    if untimed:
        draft.assume(f"Transfers between stations that state no time ({untimed} of them) take {usual_s:g} s")


def _transfer_rows(bundle: Bundle, places: Places) -> Iterator[tuple[str, str, Row]]:
    """A row may name a parent station, which stands for all its stops."""
    meant: dict[str | None, set[str]] = defaultdict(set)
    for platform, stop in places.stop_of.items():
        meant[platform].add(stop)
        meant[_parent(platform, places.rows)].add(stop)
    member = bundle.find("transfers")
    wanted = columns("transfer_type", "from_stop_id to_stop_id min_transfer_time")
    for row in member.read(*wanted) if member else ():
        if row.optional_integer("transfer_type") not in _NOT_WALKS:
            ends = (sorted(meant[row.optional_text(end)]) for end in ("from_stop_id", "to_stop_id"))
            yield from ((here, there, row) for here, there in product(*ends))


def _parent(stop_id: str, rows: dict[str, Row]) -> str:
    parent = rows[stop_id].optional_text("parent_station") or stop_id
    if parent not in rows:
        raise rows[stop_id].error(f"parent_station '{parent}' is not in the file.")
    return parent


def _name(row: Row) -> str:
    return row.optional_text("stop_name") or row.text("stop_id")


def _point(row: Row) -> Point | None:
    """Feeds must give a position, so they write 0, 0 for one that is not known."""
    lat, lon = row.optional_number("stop_lat"), row.optional_number("stop_lon")
    return None if lat is None or lon is None or lat == lon == 0 else (lat, lon)
