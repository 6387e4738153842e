"""Putting trips that skip stops on the track of those that call there, and finding where they overtake."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import median

from trainplan.formats.networks.geography import distance_km
from trainplan.formats.networks.gtfs.calls import Call
from trainplan.formats.networks.gtfs.patterns import RARE_TRIPS, Pattern, Run
from trainplan.formats.networks.gtfs.places import Places
from trainplan.formats.networks.paths import Corridors
from trainplan.model.networks.candidates import Route

SAME_LENGTH = 0.15
MOST_DETOUR = 1.6
"""Of a way through the stops, against the straight line, where the feed gives no distances."""
LEAST_TIME, MOST_TIME = 0.25, 1.5
"""Of a train that skips stops, against one that calls."""
STOP_COSTS_S = 60
LONGEST_LEAD_S = 1800


class _Hops:
    """What the feed's trains show of the way between two stops."""

    def __init__(self, patterns: list[Pattern], places: Places) -> None:
        self.points = {stop: places.point(platform) for platform, stop in places.stop_of.items()}
        self.calls: dict[frozenset[str], list[tuple[Call, Call]]] = defaultdict(list)
        self.kinds: dict[frozenset[str], set[str]] = defaultdict(set)
        for pattern in patterns:
            run = pattern.runs[len(pattern.runs) // 2]
            for hop, calls in zip(pairwise(run.stops), pairwise(run.calls), strict=True):
                self.calls[frozenset(hop)].append(calls)
                self.kinds[frozenset(hop)].add(pattern.route.kind)

    def follows(self, kind: str, way: Route) -> bool:
        """Whether a train that runs from end to end without a call takes this way, and not a short cut."""
        direct, steps = frozenset((way[0], way[-1])), list(map(frozenset, pairwise(way)))
        if not all(kind in self.kinds[step] for step in steps):
            return False
        distances = [self._distance(hop) for hop in (direct, *steps)]
        if all(distances):
            return abs(sum(distances[1:]) / distances[0] - 1) <= SAME_LENGTH
        points = [point for stop in way if (point := self.points[stop])]
        share = self._seconds(direct) / sum(self._seconds(step) + STOP_COSTS_S for step in steps)
        if len(points) < len(way):
            return LEAST_TIME <= share <= MOST_TIME
        way_km = sum(map(distance_km, points, points[1:]))
        return way_km <= MOST_DETOUR * distance_km(points[0], points[-1]) and share <= MOST_TIME

    def _distance(self, hop: frozenset[str]) -> float:
        stated = [length for here, there in self.calls[hop] if (length := there.distance - here.distance) > 0]
        return median(stated or [0.0])

    def _seconds(self, hop: frozenset[str]) -> float:
        return median(there.arrival_s - here.departure_s for here, there in self.calls[hop])


def on_shared_track(patterns: list[Pattern], places: Places, hour: int) -> tuple[list[Pattern], int]:
    """The patterns with the stops that they pass, and how many of the hour's are read as calling there.

    A mode passes the same stops both ways. So a few trips that skip one way only, as peak extras do on
    their return, are taken to call. A stop at which nothing calls in one direction is not on that way.
    """
    running = [pattern for pattern in patterns if pattern.hourly[hour]]
    hops, corridors = _Hops(patterns, places), Corridors(pattern.stops for pattern in running)
    directed = {hop for pattern in running for hop in pattern.hops}
    all_day = {hop for pattern in patterns for hop in pattern.hops}

    def follows(pattern: Pattern, way: Route) -> bool:
        called = directed.issuperset(pairwise(way)) or (way[-1], way[0]) in directed
        return called and hops.follows(pattern.route.kind, way)

    placed, filled = [], 0
    for pattern in patterns:
        path = corridors.path(pattern.stops, partial(follows, pattern))
        skips = set(pattern.hops).difference(pairwise(path))
        if pattern.hourly[hour]:
            express = pattern.hourly[hour] > RARE_TRIPS or all(hop[::-1] in directed for hop in skips)
            filled += not express
        else:
            express = all(hop[::-1] in all_day for hop in skips) or max(pattern.hourly) > RARE_TRIPS
        passes = frozenset(path).difference(pattern.stops) if express else frozenset[str]()
        placed.append(replace(pattern, stops=path, passes=passes))
    return placed, filled


def overtaking_stops(patterns: list[Pattern]) -> set[str]:
    """Where a train of the day waits while an express goes by."""
    expresses = [pattern for pattern in patterns if pattern.passes]
    leaving: dict[str, list[tuple[float, int, Run]]] = defaultdict(list)
    for run in (run for pattern in patterns for run in pattern.runs if expresses and not run.trip.windows):
        for place, stop in enumerate(run.stops[:-1]):
            leaving[stop].append((run.calls[place].departure_s, place, run))
    for departures in leaving.values():
        departures.sort(key=lambda one: one[0])
    return {
        stop
        for pattern in expresses
        for run in pattern.runs
        if not run.trip.windows
        for stop in _overtakes(run, set(pattern.hops), leaving)
    }


def _overtakes(
    express: Run, track: set[tuple[str, str]], leaving: dict[str, list[tuple[float, int, Run]]]
) -> Iterator[str]:
    for (here, there), (start, end) in zip(pairwise(express.stops), pairwise(express.calls), strict=True):
        first, last = (
            bisect_left(leaving[here], start.departure_s + offset_s, key=lambda one: one[0])
            for offset_s in (-LONGEST_LEAD_S, LONGEST_LEAD_S)
        )
        for departure_s, place, other in leaving[here][first:last]:
            if other.stops[place : place + 2] not in track:
                continue
            came_first = place and other.calls[place].arrival_s < start.arrival_s
            if came_first and departure_s > start.departure_s and here != express.stops[0]:
                yield here
            elif departure_s < start.departure_s and there in other.stops[place + 2 :]:
                met = other.stops.index(there, place + 2)
                if other.calls[met].arrival_s > end.arrival_s and track >= {
                    *pairwise(other.stops[place : met + 1])
                }:
                    yield other.stops[place + _waits_at(other.calls[place : met + 1], start, end)]


def _waits_at(calls: list[Call], start: Call, end: Call) -> int:
    """The call with the longest dwell and, of equals, the one nearest in time to the express."""

    def fit(place: int) -> tuple[float, float]:
        passed_s = start.departure_s + (end.arrival_s - start.departure_s) * place / (len(calls) - 1)
        return calls[place].departure_s - calls[place].arrival_s, -abs(calls[place].arrival_s - passed_s)

    return max(range(1, len(calls) - 1), key=fit)
