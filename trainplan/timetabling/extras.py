"""One-off trips for standby trains, each the one that saves most passengers from being left behind."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from trainplan.model.timetables.simulation import Simulation
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.support.progress import Progress, no_progress
from trainplan.timetabling.checking.checker import find_conflicts
from trainplan.timetabling.insertion import turning_stops, with_trip
from trainplan.timetabling.run_times import quickest

CROWDED_PLACES = 3
"""Tried for each train. If none of them helps, the next are, up to `MOST_PLACES`."""
MOST_PLACES = 12
QUEUE_S = 900
"""An extra train also shortens the queues for about this long after it."""
LEAST_SAVED = 0.5


class Extra(NamedTuple):
    trip_id: str
    saved: float
    """How many fewer passengers are left behind than with only the extras before it."""
    waiting_hours_saved: float


class Trial(NamedTuple):
    timetable: Timetable
    simulation: Simulation


class Idea(NamedTuple):
    """To run ahead of a full trip, over some of its places, so as to halve the gap at one of them."""

    trip_id: str
    place: int
    first: int
    last: int


def add_extras(
    start: Trial, trains: int, simulate: Callable[[Timetable], Simulation], progress: Progress = no_progress
) -> tuple[Trial, list[Extra]]:
    """It stops early when no trip is found that helps."""
    now, extras, conflicts = start, list[Extra](), len(find_conflicts(start.timetable))
    saved_before: dict[Idea, float] = {}
    while len(extras) < trains:
        best, most = None, LEAST_SAVED
        for number, ideas in enumerate(islice(_ideas(now), MOST_PLACES)):
            if best and number >= CROWDED_PLACES:
                break
            for idea in ideas:
                # With more extras an idea seldom saves more, so one that was worse before need not be tried.
                if saved_before.get(idea, most + 1) > most:
                    progress(len(extras), trains, f"ahead of {idea.trip_id}")
                    trial = _try(now.timetable, idea, simulate)
                    saved = (
                        now.simulation.figures.left_behind - trial.simulation.figures.left_behind
                        if trial
                        else 0
                    )
                    if trial and saved > most and len(find_conflicts(trial.timetable)) <= conflicts:
                        best, most = trial, saved
                    saved_before[idea] = saved
        if best is None:
            break
        [trip_id] = _extra_ids(best.timetable) - _extra_ids(now.timetable)
        extras.append(
            Extra(trip_id, most, now.simulation.figures.waiting_hours - best.simulation.figures.waiting_hours)
        )
        now = best
    return now, extras


def _extra_ids(timetable: Timetable) -> set[str]:
    return {trip.trip_id for trip in timetable.trips if trip.extra}


def _ideas(now: Trial) -> Iterator[list[Idea]]:
    """For each queue that builds up, the longest first: a whole trip, and a short one."""
    trips, turning = {trip.trip_id: trip for trip in now.timetable.trips}, turning_stops(now.timetable)
    left, full = defaultdict(list), defaultdict(list)
    for load in now.simulation.loads:
        if load.left_behind > 0:
            trip, place = trips[load.trip_id], load.sequence - 1
            left[trip.stops[place : place + 2]].append(
                (trip.departures[place], load.left_behind, trip.trip_id, place)
            )
            full[trip.trip_id].append(place)
    queues = [
        (
            sum(people for later_s, people, *_ in own if 0 <= later_s - time_s < QUEUE_S),
            track,
            time_s,
            trip_id,
            place,
        )
        for track, own in left.items()
        for time_s, _, trip_id, place in own
    ]
    offered: list[tuple[tuple[str, ...], int, str]] = []
    for _, track, time_s, trip_id, place in sorted(queues, reverse=True):
        if not any(
            one == trip_id or (there == track and abs(then_s - time_s) < QUEUE_S / 3)
            for there, then_s, one in offered
        ):
            offered.append((track, time_s, trip_id))
            trip = trips[trip_id]
            sites = [at for at in trip.call_places if trip.stops[at] in turning]
            first = max((at for at in sites if at <= min(full[trip_id])), default=0)
            last = min((at for at in sites if at > max(full[trip_id])), default=len(trip.stops) - 1)
            stretches = dict.fromkeys([(first, last), (0, len(trip.stops) - 1)])
            yield [Idea(trip_id, place, *stretch) for stretch in stretches]


def _try(timetable: Timetable, idea: Idea, simulate: Callable[[Timetable], Simulation]) -> Trial | None:
    full = next(trip for trip in timetable.trips if trip.trip_id == idea.trip_id)
    blank = replace(full, trip_id="", from_depot=None, to_depot=None, extra=True)
    extra = quickest(timetable, blank.part(idea.first, idea.last))
    leaves_s = full.departures[idea.place] - _gap_before_s(timetable, full, idea.place) // 2
    fuller = with_trip(timetable, extra.leaving_at(leaves_s - extra.departures[idea.place - idea.first]))
    return Trial(fuller, simulate(fuller)) if fuller else None


def _gap_before_s(timetable: Timetable, full: Trip, place: int) -> int:
    track, time_s = full.stops[place : place + 2], full.departures[place]
    gaps_s = (
        time_s - trip.departures[at]
        for trip in timetable.trips
        if track[0] in trip.stops and trip.stops[(at := trip.stops.index(track[0])) : at + 2] == track
    )
    return min((gap_s for gap_s in gaps_s if gap_s > 0), default=QUEUE_S)
