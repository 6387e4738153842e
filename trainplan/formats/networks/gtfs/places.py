"""The stations and stops of a GTFS feed.

A feed's platforms often serve one direction each, while a stop here serves both.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product, takewhile

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.geography import Point, distance_km, group_namesakes
from trainplan.formats.networks.gtfs.trips import Trip, columns
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.mistakes import warn_skipped
from trainplan.formats.reader.table import Row
from trainplan.model.networks.candidates import either_way
from trainplan.model.networks.network import Station, Stop
from trainplan.support.errors import some_of

log = logging.getLogger(__name__)

SAME_STATION_KM = 0.4
OPPOSITE_PLATFORM_KM = 0.15


@dataclass(frozen=True)
class Places:
    rows: dict[str, Row]
    """stops.txt, by stop_id."""
    station_of: dict[str, str]
    stop_of: dict[str, str]
    """Both by platform, for those that a trip calls at."""
    names: dict[str, tuple[str, ...]]
    """For a station whose platforms are named by direction: its name, then theirs."""

    def parent(self, stop_id: str) -> str:
        return _parent(stop_id, self.rows)

    def point(self, stop_id: str) -> Point | None:
        return _point(self.rows[stop_id]) or _point(self.rows[self.station_of.get(stop_id, stop_id)])


def read_stop_rows(bundle: Bundle) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    repeats: list[str] = []
    for row in bundle.require("stops").read(
        *columns("stop_id", "stop_name stop_lat stop_lon parent_station")
    ):
        first = rows.setdefault(row.text("stop_id"), row)
        if first is not row and (_name(first), _point(first)) != (_name(row), _point(row)):
            raise row.error(f"duplicate stop_id '{row.text('stop_id')}'.")
        repeats += [row.place] * (first is not row)
    if repeats:
        warn_skipped(repeats[0], len(repeats), "it repeats an earlier one")
    return rows


def find_places(rows: dict[str, Row], trips: list[Trip]) -> Places:
    called = {call.stop_id for trip in trips for call in trip.calls}
    parents = {one: _parent(one, rows) for one in rows if one in called}
    loose = {one: (_name(rows[one]), _point(rows[one])) for one, parent in parents.items() if parent == one}
    station_of = parents | group_namesakes(loose, SAME_STATION_KM)
    if orphans := [
        rows[one] for one in loose if rows[one].optional_text("parent_station") not in (None, one)
    ]:
        log.warning(
            "%s: parent_station '%s' is not in the file, so the stop is read without one (stops: %d).",
            orphans[0].place,
            orphans[0].text("parent_station"),
            len(orphans),
        )
    names = {}
    for kept, other, name in _opposite_platforms(rows, trips, station_of):
        station_of = {
            platform: kept if station == other else station for platform, station in station_of.items()
        }
        names[kept] = tuple(dict.fromkeys((name, _name(rows[kept]), _name(rows[other]))))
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
    return Places(rows, station_of, stop_of, names)


def _opposite_platforms(
    rows: dict[str, Row], trips: list[Trip], station_of: dict[str, str]
) -> Iterator[tuple[str, str, str]]:
    """Two stations that are one, as Alder Eastbound and Alder Westbound, and the name that they share.

    They stand together, no trip calls at both, and trains run through each in one direction only.
    """
    lists = {tuple(station_of[call.stop_id] for call in trip.calls) for trip in trips}
    hops = {hop for stations in lists for hop in pairwise(stations)}
    two_way = {here for here, there in hops if here != there and (there, here) in hops}
    free = {
        one: point
        for one in dict.fromkeys(station_of.values())
        if one not in two_way and (point := _point(rows[one]))
    }
    while free:
        point = free.pop(kept := next(iter(free)))
        near = (
            (km, one) for one, at in free.items() if (km := distance_km(point, at)) <= OPPOSITE_PLATFORM_KM
        )
        for _, other in sorted(near):
            name = _shared_name(_name(rows[kept]), _name(rows[other]))
            if name and not any(kept in stations and other in stations for stations in lists):
                del free[other]
                yield kept, other, name
                break


def _shared_name(one: str, other: str) -> str:
    """The words that both start with, or else end with. Chinese has no spaces between its words."""
    words = [re.findall(r"[\u3400-\u9fff]|[^\W\u3400-\u9fff]+|\W", name) for name in (one, other)]
    start = "".join(_alike(*words))
    end = "".join(reversed(_alike(words[0][::-1], words[1][::-1])))
    start = re.sub(
        r"(\s*[(（][^)）]*|\W+(platform|track|towards?|to)\W*|往)$", "", start, flags=re.IGNORECASE
    )
    return next((name for part in (start, end) if len(name := part.strip(" -–,:/&")) > 1), "")


def _alike(one: list[str], other: list[str]) -> list[str]:
    return [word for word, _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))]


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


def add_places(draft: Draft, places: Places, served: Collection[str]) -> None:
    """Add the `served` stops, with their stations."""
    stops = {stop: places.station_of[platform] for platform, stop in places.stop_of.items() if stop in served}
    points = {places.station_of[platform]: places.point(platform) for platform in places.stop_of}
    for station_id in dict.fromkeys(stops.values()):
        row = places.rows[station_id]
        lat, lon = _point(row) or points[station_id] or (None, None)
        name, *aliases = places.names.get(station_id, (_name(row),))
        draft.add("stations", Station(station_id, name, None, lat, lon, tuple(aliases)), row.place)
    for stop_id, station_id in stops.items():
        draft.add("stops", Stop(stop_id, station_id), places.rows[stop_id].place)
    if left_out := sorted(set(places.station_of.values()) - set(stops.values())):
        names = some_of([_name(places.rows[one]) for one in left_out])
        trains = "regular train" if draft.left_out else "train"
        draft.assume(f"Stations with no {trains} in that hour are left out: {names}")


def _parent(stop_id: str, rows: dict[str, Row]) -> str:
    parent = rows[stop_id].optional_text("parent_station")
    return parent if parent and parent in rows else stop_id


def _name(row: Row) -> str:
    return row.optional_text("stop_name") or row.text("stop_id")


def _point(row: Row) -> Point | None:
    """Feeds must give a position, so they write 0, 0 for one that is not known."""
    lat, lon = row.optional_number("stop_lat"), row.optional_number("stop_lon")
    return None if lat is None or lon is None or lat == lon == 0 else (lat, lon)
