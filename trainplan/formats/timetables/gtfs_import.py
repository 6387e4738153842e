"""The trips of one day of a GTFS feed, laid on a network."""

import datetime
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import fmean

import numpy as np

from trainplan.formats.networks.gtfs import trips as feed
from trainplan.formats.networks.gtfs.feed import EMPTY_BYTES
from trainplan.formats.networks.gtfs.places import read_stop_rows
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.reader.bundle import open_bundle
from trainplan.formats.reader.table import Row
from trainplan.formats.timetables.stop_matching import Placement, StopMatcher
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network
from trainplan.model.timetables.clock import clock
from trainplan.model.timetables.timetable import Timetable, TimetableMode, TimetableRules, Trip, own_runs
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

MAX_TRIPS = 100_000
MOST = 0.8
"""The share of a feed's times that tells how it writes them."""


def read_timetable(
    path: str | Path, network: Network, modes: Sequence[Mode], rules: TimetableRules, options: ImportOptions
) -> tuple[datetime.date, Timetable]:
    """The service day, and its timetable. A trip has the fleet of the one of `modes` that is most like it."""
    bundle = open_bundle(path)
    bundle = replace(bundle, members=[one for one in bundle.members if one.source.size > EMPTY_BYTES])
    matcher = StopMatcher(network, stop_rows := read_stop_rows(bundle), modes)
    day, listed = feed.read_trips(bundle, options, stop_rows)
    rows = {
        row.place: row
        for row in bundle.require("trips").read(*feed.columns("trip_id", "direction_id block_id"))
    }
    if (
        sum((end_s - start_s) / headway_s for one in listed for start_s, end_s, headway_s in one.windows)
        > MAX_TRIPS
    ):
        raise InputError(f"{bundle.name}: its frequencies make more than {MAX_TRIPS:,} trips in a day.")
    place, likest = cache(matcher.place), cache(lambda route_id, stops: _likest_mode(modes, route_id, stops))
    trips, described, left_out = list[Trip](), dict[str, TimetableMode](), []
    for one in listed:
        if placement := place(tuple(call.stop_id for call in one.calls)):
            route, mode = one.route, likest(one.route.route_id, placement.stops)
            trips += _repeats(_trip(network, one, rows[one.place], placement, mode), one)
            known = described.get(
                route.route_id, TimetableMode(route.route_id, route.long_name or route.short_name or "")
            )
            runs = dict.fromkeys([*known.own_runs, *(own_runs(mode, network) if mode else ())])
            loop = known.loop or placement.stops[0] == placement.stops[-1]
            described[route.route_id] = replace(known, loop=loop, own_runs=tuple(runs))
        else:
            left_out.append(one)
    _account(bundle.name, matcher, left_out, any_kept=bool(trips))
    written = _how_it_is_written(listed) | {"blocks_known": all(trip.block_id for trip in trips)}
    return day, Timetable(network, rules.model_copy(update=written), tuple(described.values()), tuple(trips))


def _likest_mode(modes: Sequence[Mode], route_id: str, stops: tuple[str, ...]) -> Mode | None:
    def likeness(mode: Mode) -> tuple[int, bool, int]:
        tracks = {track for path in mode.paths for track in pairwise(path)}
        shared = len(tracks.intersection(pairwise(stops)))
        return shared, mode.mode_id == route_id, -len(mode.passes) - (mode.units is not None)

    return max(modes, key=likeness, default=None)


def _trip(network: Network, listed: feed.Trip, row: Row, placement: Placement, mode: Mode | None) -> Trip:
    """It passes a stop at the time that the sections' run times suggest."""
    stops, calls = placement.stops, {place: listed.calls[at] for place, at in placement.calls.items()}
    along_s = [0, *accumulate(network.sections[network.section_index[one]].run_s for one in pairwise(stops))]
    arrivals, departures = [round(calls[0].departure_s)], [round(calls[0].departure_s)]
    for first, last in pairwise(calls):
        ends = ([along_s[first], along_s[last]], [calls[first].departure_s, calls[last].arrival_s])
        passed = [round(time) for time in np.interp(along_s[first + 1 : last + 1], *ends).tolist()]
        arrivals += passed
        departures += [*passed[:-1], round(calls[last].departure_s)]
    if (direction := row.optional_integer("direction_id") or 0) not in (0, 1):
        raise row.error(f"direction_id must be 0 or 1, not {direction}.")
    fleet = network.fleets[network.fleet_index[mode.fleet_id] if mode else 0]
    return Trip(
        row.text("trip_id"),
        "" if listed.windows else row.optional_text("block_id") or "",
        listed.route.route_id,
        direction,
        fleet.fleet_id,
        (mode and mode.mode_id == listed.route.route_id and mode.units) or fleet.units,
        stops,
        tuple(place in calls for place in range(len(stops))),
        tuple(arrivals),
        (*departures[:-1], arrivals[-1]),
    )


def _repeats(trip: Trip, listed: feed.Trip) -> Iterator[Trip]:
    """One for each departure that frequencies.txt gives it."""
    if not listed.windows:
        yield trip
    to_network_s = trip.start_s - listed.calls[0].departure_s
    for start_s in sorted({round(time) for window in listed.windows for time in np.arange(*window).tolist()}):
        yield replace(
            trip.leaving_at(round(start_s + to_network_s)), trip_id=f"{trip.trip_id}@{clock(start_s)}"
        )


def _account(name: str, matcher: StopMatcher, left_out: Sequence[feed.Trip], *, any_kept: bool) -> None:
    unknown = some_of(sorted(matcher.unknown))
    if not any_kept:
        hint = f" No stop id or station name matches {unknown}." if unknown else ""
        raise InputError(f"{name}: none of its trips runs on the network's track.{hint}")
    if unknown:
        log.warning("%s: the network lacks %s. A trip keeps its longest part without them.", name, unknown)
    if left_out:
        routes = some_of(sorted({trip.route.route_id for trip in left_out}))
        log.warning(
            "%s: %d trips are left out, since they leave the network's track (routes: %s).",
            name,
            len(left_out),
            routes,
        )


def _how_it_is_written(listed: Sequence[feed.Trip]) -> dict[str, object]:
    calls = [call for trip in listed for call in trip.calls]
    between = [call for trip in listed for call in trip.calls[1:-1]] or calls
    whole_minutes = fmean(call.departure_s % 60 == call.arrival_s % 60 == 0 for call in calls) >= MOST
    return {
        "rounding_s": 59 if whole_minutes else 0,
        "dwells_shown": fmean(call.departure_s == call.arrival_s for call in between) < MOST
        or between is calls,
        "empty_runs_known": False,
    }
