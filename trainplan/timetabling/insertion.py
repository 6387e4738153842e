"""Fitting one more trip into a finished timetable, whose other trips move as little as they can."""

from dataclasses import replace
from itertools import count, pairwise

from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.model.timetables.routes import TrackMap
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.timetabling.blocks import named
from trainplan.timetabling.building.empty_runs import EmptyRuns
from trainplan.timetabling.building.operating_bounds import add_operating_bounds
from trainplan.timetabling.building.ordering import find_order
from trainplan.timetabling.building.passenger_costs import settle
from trainplan.timetabling.building.plan_bounds import add_day_ends, add_trip_counts
from trainplan.timetabling.building.program import Program
from trainplan.timetabling.building.runs import Run, link, pieces_of
from trainplan.timetabling.building.services import holding_stops

MOVE_OLD, MOVE_NEW, MOVE_EMPTY = 1.0, 0.2, 0.01
"""The weights of moving a trip. Empty runs that are there already count as old."""
KEPT_STAY_S = 1800
"""A train's time out of service may shrink, but not below this."""


def with_trip(timetable: Timetable, trip: Trip) -> Timetable | None:
    """With a standby train that makes `trip` at about its time. None if there is no room for it."""
    track_map = TrackMap(timetable.network)
    near = track_map.reached_from(trip.stops[0])
    old = {
        one.trip_id: Run(
            one.leaving_at(0),
            pieces_of(one, ()),
            one.start_s,
            from_depot=one.from_depot,
            to_depot=one.to_depot,
        )
        for one in timetable.trips
        if one.stops[0] in near
    }
    new = _standby_runs(timetable, trip)
    if not new:
        return None
    program = Program([*old.values(), *new])
    for block in timetable.blocks.values():
        for before, after in pairwise(old[one.trip_id] for one in block if one.trip_id in old):
            if before.shape.stabled:
                stay_s = min(after.departure().time_s - before.arrival().time_s, KEPT_STAY_S)
                program.require(after.departure(), before.arrival(), stay_s, "turn", after.shape.stops[0])
            else:
                link(before, after)
    add_operating_bounds(program, timetable, find_order(timetable, program.runs, "when caught"))
    add_day_ends(program, timetable)
    add_trip_counts(program, timetable)
    program.accept_as_they_are(set(old.values()))
    for run in program.runs:
        program.require(run.departure(), None, 0, "first_train", run.shape.stops[0])
        settle(program, run, MOVE_OLD if run not in new else MOVE_NEW if run.shape.in_service else MOVE_EMPTY)
    if program.solve():
        return None
    block_id = next(name for number in count(1) if (name := f"S{number}") not in timetable.blocks)
    moved = [old[one.trip_id].trip() if one.trip_id in old else one for one in timetable.trips]
    trips = named([*moved, *(replace(run.trip(), block_id=block_id) for run in new)])
    return _with_standby(
        replace(timetable, trips=tuple(sorted(trips, key=lambda one: one.start_s))), trip.fleet_id
    )


def _standby_runs(timetable: Timetable, trip: Trip) -> list[Run]:
    """The trip, and any empty runs from the best depot and back to it."""
    holding = holding_stops(timetable, [trip, *timetable.service_trips])
    run = Run(trip.leaving_at(0), pieces_of(trip, holding), trip.start_s)
    if not (timetable.network.depots and timetable.rules.empty_runs_known):
        return [run]
    empty = EmptyRuns(timetable, holding, turning_stops(timetable))
    back = {route.depot: route for route in empty.routes(run, out=False)}
    both = [(route, back[route.depot]) for route in empty.routes(run, out=True) if route.depot in back]
    if not both:
        return []
    out, home = min(both, key=lambda routes: routes[0].seconds + routes[1].seconds)
    return [run, *empty.add(run, out, out=True), *empty.add(run, home, out=False)]


def turning_stops(timetable: Timetable) -> set[str]:
    """Where trips end, which shows that trains can reverse there."""
    return {trip.stops[-1] for trip in timetable.service_trips}


def _with_standby(timetable: Timetable, fleet_id: str) -> Timetable:
    allowed = timetable.trains_allowed(fleet_id)
    if trains_needed(timetable)[fleet_id] <= allowed:
        return timetable
    trains = timetable.rules.trains | {fleet_id: allowed + 1}
    return replace(timetable, rules=timetable.rules.model_copy(update={"trains": trains}))
