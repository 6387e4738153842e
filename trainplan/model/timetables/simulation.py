"""What happens to passengers on a timetable."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from trainplan.model.timetables.clock import HOUR_S, clock
from trainplan.model.timetables.timetable import Timetable


class Figures(NamedTuple):
    """Of the whole day. `trips` are passengers' trips, and equal `arrived` plus `not_arrived`."""

    trips: float
    arrived: float
    not_arrived: float
    boardings: float
    changes: float
    waiting_hours: float
    riding_hours: float
    walking_hours: float
    """With the time to alight."""
    left_behind: float
    """Someone who sees several full trains leave one platform counts once."""
    max_load_factor: float

    @property
    def mean_trip_min(self) -> float | None:
        hours = self.waiting_hours + self.riding_hours + self.walking_hours
        return 60 * hours / self.arrived if self.arrived else None


class Load(NamedTuple):
    """A trip's passengers as it leaves a call, and until its next."""

    trip_id: str
    sequence: int
    """The stop's place among the trip's, from 1."""
    boardings: float
    passengers: float
    left_behind: float
    waiting_hours: float
    """Spent on this platform since the train before."""


@dataclass(frozen=True, eq=False)
class Simulation:
    figures: Figures
    loads: list[Load]


@dataclass(frozen=True)
class FullPlatform:
    """An hour in which trains leave passengers behind at one stop, one way."""

    stop_id: str
    towards: str
    first_time: str
    last_time: str
    full_trains: int
    left_behind: float


def full_platforms(timetable: Timetable, simulation: Simulation) -> list[FullPlatform]:
    """The worst first."""
    platforms = []
    for (stop_id, towards), departures in _departures(timetable, simulation).items():
        full = [(time_s, left) for time_s, left in departures if left > 0]
        for _, in_one_hour in groupby(full, key=lambda departure: departure[0] // HOUR_S):
            times_s, left = zip(*in_one_hour, strict=True)
            first, last = clock(times_s[0]), clock(times_s[-1])
            platforms.append(FullPlatform(stop_id, towards, first, last, len(left), math.fsum(left)))
    return sorted(platforms, key=lambda platform: -platform.left_behind)


class Queue(NamedTuple):
    """A stretch of time in which every train leaves passengers behind at one stop, one way."""

    stop_id: str
    towards: str
    start_s: int
    end_s: int


def longest_queue(timetable: Timetable, simulation: Simulation) -> Queue | None:
    queues = []
    for platform, departures in _departures(timetable, simulation).items():
        for full, run in groupby(departures, key=lambda departure: departure[1] > 0):
            times_s = [time_s for time_s, _ in run]
            queues += [Queue(*platform, times_s[0], times_s[-1])] * full
    return max(queues, key=lambda queue: queue.end_s - queue.start_s, default=None)


def _departures(
    timetable: Timetable, simulation: Simulation
) -> dict[tuple[str, str], list[tuple[int, float]]]:
    """By stop and next stop: the time of each train, in order, and how many it leaves behind."""
    trips, found = {trip.trip_id: trip for trip in timetable.trips}, defaultdict(list)
    for load in simulation.loads:
        trip, place = trips[load.trip_id], load.sequence - 1
        found[trip.stops[place], trip.stops[place + 1]].append((trip.departures[place], load.left_behind))
    return {platform: sorted(departures) for platform, departures in sorted(found.items())}


def promised_hours(
    timetable: Timetable, figures: Figures, hours: Sequence[int]
) -> tuple[float, float] | None:
    """The waiting and riding that the plan gives a trip in those hours, times the passengers who arrive."""
    trips = waiting = riding = 0.0
    for period in timetable.periods:
        share = sum(period.start_s <= hour * HOUR_S < period.end_s for hour in hours) / period.hours
        trips += share * period.trips
        waiting += share * period.waiting_hours
        riding += share * period.riding_hours
    return (waiting * figures.arrived / trips, riding * figures.arrived / trips) if trips else None
