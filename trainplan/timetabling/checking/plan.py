"""Whether a timetable runs its plan, from the day's start to its end."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from trainplan.model.timetables.clock import clock, clock_minute
from trainplan.model.timetables.conflict import Conflict
from trainplan.model.timetables.timetable import PlannedTrips, Timetable, Trip


def plan_conflicts(timetable: Timetable) -> Iterator[Conflict]:
    trips_of = defaultdict(list)
    for trip in timetable.service_trips:
        if not trip.extra:
            trips_of[trip.mode_id, trip.direction].append(trip)
    departures = cache(lambda way: _departures(trips_of[way]))
    for planned in timetable.planned:
        trips = trips_of[way := (planned.mode_id, planned.direction)]
        yield from _count(planned, departures(way).get(planned.stop_id, []))
        if planned.trips and planned.start_s == timetable.periods[0].start_s:
            yield from _first_trains(planned, departures(way))
        if planned.trips and planned.end_s == timetable.periods[-1].end_s:
            yield from _last_train(planned, trips)


def _way(planned: PlannedTrips) -> str:
    return f"Mode '{planned.mode_id}' (direction {planned.direction})"


def _departures(trips: list[Trip]) -> dict[str, list[int]]:
    """By stop. A trip that leaves a stop twice counts the last time."""
    times = defaultdict(list)
    for trip in trips:
        own = {trip.stops[place]: trip.departures[place] for place in trip.call_places[:-1]}
        for stop_id, time in own.items():
            times[stop_id].append(time)
    return times


def _count(planned: PlannedTrips, times: list[int]) -> Iterator[Conflict]:
    made = sum(planned.start_s <= time < planned.end_s for time in times)
    if abs(made - planned.trips) > 1 + 1e-6:
        message = (
            f"{_way(planned)} leaves {planned.stop_id} {made} times from {clock_minute(planned.start_s)} "
            f"to {clock_minute(planned.end_s)}; the plan has {planned.trips:.1f}."
        )
        yield Conflict("plan", planned.stop_id, clock(planned.start_s), (), message)


def _first_trains(planned: PlannedTrips, departures: dict[str, list[int]]) -> Iterator[Conflict]:
    due_s = planned.start_s + (planned.end_s - planned.start_s) / planned.trips
    for stop_id, times in departures.items():
        if min(times) > due_s + 1e-6:
            message = f"{_way(planned)} first leaves {stop_id} more than one headway after the start."
            yield Conflict("first_train", stop_id, clock(min(times)), (), message)


def _last_train(planned: PlannedTrips, trips: list[Trip]) -> Iterator[Conflict]:
    last = max(trips, key=lambda trip: trip.start_s, default=None)
    if last and (last.start_s < planned.end_s or len(last.stops) < max(len(trip.stops) for trip in trips)):
        message = f"{_way(planned)} has no trip that leaves at the day's end and runs through."
        yield Conflict("last_train", last.stops[0], clock(last.start_s), (last.trip_id,), message)
