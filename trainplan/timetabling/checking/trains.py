"""Blocks, turning, depots and the size of the fleet."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from trainplan.model.timetables.clock import clock
from trainplan.model.timetables.conflict import Conflict
from trainplan.model.timetables.fleet_use import units_needed
from trainplan.model.timetables.routes import TrackMap
from trainplan.model.timetables.timetable import Timetable, Trip


def train_conflicts(timetable: Timetable) -> Iterator[Conflict]:
    for trips in timetable.blocks.values():
        for before, after in pairwise(trips):
            yield from _sequence(timetable, before, after)
    if timetable.rules.blocks_known:
        yield from _turnback_tracks(timetable)
    if timetable.network.depots and timetable.rules.empty_runs_known:
        yield from _depots(timetable)
    for fleet_id, units in units_needed(timetable).items():
        fleet = timetable.network.fleets[timetable.network.fleet_index[fleet_id]]
        if units > (allowed := timetable.trains_allowed(fleet_id)) * fleet.units:
            message = f"It needs {units / fleet.units:g} trains of fleet '{fleet_id}', and may use {allowed}."
            yield Conflict("fleet", fleet_id, None, (), message)


def _sequence(timetable: Timetable, before: Trip, after: Trip) -> Iterator[Conflict]:
    rules, stop_id, time = timetable.rules, before.stops[-1], clock(before.end_s)
    trips, gap_s = (before.trip_id, after.trip_id), after.start_s - before.end_s
    train = f"Train {before.block_id}"
    if (before.fleet_id, before.units) != (after.fleet_id, after.units):
        message = f"{train} changes its fleet or length between {before.trip_id} and {after.trip_id}."
        yield Conflict("block", stop_id, time, trips, message)
    if gap_s < 0:
        message = f"{train} starts {after.trip_id} {-gap_s} s before it ends {before.trip_id}."
        yield Conflict("block", stop_id, time, trips, message)
    elif stop_id != after.stops[0] and not before.stabled:
        message = (
            f"{train} ends {before.trip_id} at {stop_id}, but starts {after.trip_id} at {after.stops[0]}."
        )
        yield Conflict("block", stop_id, time, trips, message)
    elif _must_cross_closure(timetable, before, after):
        message = f"{train} cannot get from {stop_id} to {after.stops[0]}, since the track between is closed."
        yield Conflict("closed", stop_id, time, trips, message)
    elif timetable.carries_on(before, after):
        if rules.dwells_shown and gap_s + rules.rounding_s < rules.dwell_s:
            message = f"{train} stops at {stop_id} for {gap_s} s; the least is {rules.dwell_s:g}."
            yield Conflict("dwell", stop_id, time, trips, message)
    elif gap_s + rules.rounding_s < (
        least_s := timetable.least_turn_s(stop_id, before.mode_id, after.mode_id)
    ):
        message = f"{train} turns at {stop_id} in {gap_s} s; the least is {least_s:g}."
        yield Conflict("turn", stop_id, time, trips, message)


def _must_cross_closure(timetable: Timetable, before: Trip, after: Trip) -> bool:
    """Whether sections that are closed for all the time between two trips keep their stops apart."""
    here, there, network = before.stops[-1], after.stops[0], timetable.network
    closed = {
        closure.ends
        for closure in timetable.rules.closures
        if (closure.start_s or 0) <= before.end_s and after.start_s <= (closure.end_s or after.start_s)
    }
    if not closed or here == there:
        return False
    return bool(TrackMap(network).path(here, there)) and not TrackMap(network, closed).path(here, there)


def _turnback_tracks(timetable: Timetable) -> Iterator[Conflict]:
    turns = defaultdict(list)
    for before, after in timetable.connections():
        if not timetable.carries_on(before, after):
            turns[before.stops[-1]].append((before.end_s, after.start_s, before.trip_id))
    for site in timetable.network.turnbacks:
        standing: list[tuple[int, str]] = []
        for arrives_s, leaves_s, trip_id in sorted(turns[site.stop_id]):
            standing = [one for one in standing if one[0] - timetable.rules.rounding_s > arrives_s]
            standing.append((leaves_s, trip_id))
            if len(standing) > site.tracks:
                trips = tuple(name for _, name in standing)
                message = (
                    f"{len(trips)} trains turn at {site.stop_id} at once; it has room for {site.tracks}."
                )
                yield Conflict("turnback", site.stop_id, clock(arrives_s), trips, message)


def _depots(timetable: Timetable) -> Iterator[Conflict]:
    gained: Counter[tuple[str, str]] = Counter()
    excused: Counter[str] = Counter()
    for trips in timetable.blocks.values():
        if timetable.rules.closures and (trips[0].from_depot is None) != (trips[-1].to_depot is None):
            excused[trips[0].fleet_id] += trips[0].units  # it is parked at one end of its day
        for before, after in pairwise([None, *trips, None]):
            if before and after and not before.stabled:
                continue
            if before:
                yield from _depot_door(timetable, before, before.to_depot, before.stops[-1], "end")
                gained[before.to_depot or "", before.fleet_id] += before.units
            if after:
                yield from _depot_door(timetable, after, after.from_depot, after.stops[0], "start")
                gained[after.from_depot or "", after.fleet_id] -= after.units
            if before and after:
                yield from _depot_stay(timetable, before, after)
    for (depot_id, fleet_id), units in gained.items():
        if depot_id and abs(units) > excused[fleet_id]:
            change = f"{abs(units)} {'more' if units > 0 else 'fewer'}"
            message = f"Depot {depot_id} ends the day with {change} units of fleet '{fleet_id}' than it had."
            yield Conflict("depot", depot_id, None, (), message)


def _depot_door(
    timetable: Timetable, trip: Trip, depot_id: str | None, stop_id: str, verb: str
) -> Iterator[Conflict]:
    """A train may do without a depot only if closed track cuts it off from all."""
    network, closed = timetable.network, {closure.ends for closure in timetable.rules.closures}
    gates = {one.depot_id: one.stop_id for one in network.depots if one.fleet_id in (None, trip.fleet_id)}
    if depot_id is None and closed:
        reached = TrackMap(network, closed).reached_from(stop_id)
        if not any(gate in reached for gate in gates.values()):
            return
    if depot_id is None or gates.get(depot_id) != stop_id:
        time = clock(trip.start_s if verb == "start" else trip.end_s)
        message = f"Train {trip.block_id} {verb}s work at {stop_id}, and not in a depot for its fleet there."
        yield Conflict("depot", stop_id, time, (trip.trip_id,), message)


def _depot_stay(timetable: Timetable, before: Trip, after: Trip) -> Iterator[Conflict]:
    access_s = sum(depot.access_s for depot in timetable.network.depots if depot.depot_id == before.to_depot)
    if before.to_depot != after.from_depot:
        cause = f"enters depot {before.to_depot}, but next leaves depot {after.from_depot}"
    elif after.start_s - before.end_s < 2 * access_s:
        cause = f"has too little time to go to depot {before.to_depot} and back"
    else:
        return
    trips, message = (before.trip_id, after.trip_id), f"Train {before.block_id} {cause}."
    yield Conflict("depot", before.stops[-1], clock(before.end_s), trips, message)
