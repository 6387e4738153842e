"""The order of trains on each track.

Trains of no length run at their wished times, and one that catches another stays behind it until a passing
stop. Since that really happens, the orders agree with each other. The times then only have to spread out.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.timetabling.building.riders import Track
from trainplan.timetabling.building.runs import Run

MOMENT_S = 1e-4
Overtaking: TypeAlias = Literal["early", "never", "when caught"]
"""When a train lets a faster one by at a passing stop. Early is as soon as it would be caught before long."""
Visit = tuple[Run, int]
"""A run at one of its places."""


@dataclass
class Order:
    on_track: dict[Track, list[Visit]] = field(default_factory=lambda: defaultdict(list))
    overtaken: set[Visit] = field(default_factory=set)
    when: dict[Run, tuple[float, float]] = field(default_factory=dict)
    """Each run's start and end in this trial."""


def find_order(frame: Timetable, runs: Sequence[Run], overtaking: Overtaking) -> Order:
    passing = {stop.stop_id for stop in frame.network.stops if stop.passing and overtaking != "never"}
    onward = {run: run.after for run in runs if run.after and frame.carries_on(run.shape, run.after.shape)}
    numbers, continued = {run: number for number, run in enumerate(runs)}, set(onward.values())
    waiting = sorted((run.wished_s, numbers[run], 0, "") for run in runs if run not in continued)
    order, last_exit, last_release = Order(), dict[Track, float](), dict[tuple[str, ...], float]()
    standing: dict[tuple[str, ...], list[Visit]] = defaultdict(list)
    while waiting:
        time_s, number, place, came_from = heapq.heappop(waiting)
        run = runs[number]
        trip = run.shape
        here, there = track = trip.stops[place], trip.stops[place + 1]
        order.on_track[track].append((run, place))
        if came_from and here in passing:
            queue = standing[came_from, here, there]
            order.overtaken.update(queue[: queue.index((run, place))])
            queue.remove((run, place))
        unhindered_s = time_s + trip.arrivals[place + 1] - trip.departures[place]
        exit_s = last_exit[track] = max(unhindered_s, last_exit.get(track, unhindered_s - 1) + MOMENT_S)
        order.when[run] = (order.when[run][0] if place else time_s, exit_s)
        place += 1
        if place == len(trip.stops) - 1:
            if run not in onward:
                continue
            run, place = onward[run], 0
        way = (here, there, run.shape.stops[place + 1])
        release_s = max(run.wished_s + run.shape.departures[place], exit_s)
        if there in passing:
            standing[way].append((run, place))
            release_s += _standing_ahead_s(run.shape, place, passing) / 2 if overtaking == "early" else 0
        else:
            release_s = last_release[way] = max(release_s, last_release.get(way, release_s - 1) + MOMENT_S)
        heapq.heappush(waiting, (release_s, numbers[run], place, here))
    return order


def _standing_ahead_s(trip: Trip, place: int, passing: set[str]) -> int:
    """The dwells before the next passing stop."""
    seconds = 0
    for later in range(place + 1, len(trip.stops)):
        if trip.stops[later] in passing:
            break
        seconds += trip.departures[later] - trip.arrivals[later]
    return seconds
