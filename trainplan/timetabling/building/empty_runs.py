"""How a train gets from a depot to the start of its work, and back from the end."""

import heapq
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.networks.network import Depot
from trainplan.model.timetables.closures import Ends, on_the_way
from trainplan.model.timetables.routes import TrackMap
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.timetabling.building.runs import Run, link, pieces_of
from trainplan.timetabling.building.turns import least_gap_s
from trainplan.timetabling.run_times import quickest

SPARE_S = 20
CLEAR_S = 300
"""An empty run is not planned over a section this near to its closure, since its time may still move."""
Step = tuple[str, str]


class DepotRoute(NamedTuple):
    depot: Depot
    paths: tuple[tuple[str, ...], ...]
    """From the depot on. The train reverses between one and the next."""
    seconds: float


class EmptyRuns:
    """An empty train keeps the pace of a stopping one, so that it fits between two of them."""

    def __init__(self, frame: Timetable, holding: Collection[str], ends: Collection[str]) -> None:
        """Trains reverse only at `ends`, where modes do, and at depots and turn-back sites."""
        network = frame.network
        self.frame, self.holding, self.map = frame, holding, TrackMap(network)
        sites = {*ends, *network.turnback_at, *(depot.stop_id for depot in network.depots)}
        self.reversing = sites - {site.stop_id for site in network.turnbacks if not site.tracks}
        self._never_closed = TrackMap(network, {closure.ends for closure in frame.rules.closures})
        self._reached_from = cache(self._search)

    def routes(self, run: Run, *, out: bool) -> list[DepotRoute]:
        """From each depot for the run's fleet: `out` to its start, or else to its end, seen backwards."""
        return [route for depot in self._depots(run) if (route := self._route(run, depot, out))]

    def is_cut_off(self, run: Run, *, out: bool) -> bool:
        """Whether closures lie between the run's start, or its end, and each depot that it could use."""
        stop_id, gates = run.shape.stops[0 if out else -1], {one.stop_id for one in self._depots(run)}
        joined, still_joined = (
            not gates.isdisjoint(one.reached_from(stop_id)) for one in (self.map, self._never_closed)
        )
        return joined and not still_joined

    def add(self, run: Run, route: DepotRoute, *, out: bool) -> list[Run]:
        """The empty runs before it or after it, linked to it and just in time."""
        added = [run]
        for path in reversed(route.paths):
            near, empty = added[-1], self._run(run, path if out else path[::-1])
            before, after = (empty, near) if out else (near, empty)
            link(before, after)
            apart_s = before.shape.end_s + least_gap_s(self.frame, before, after)
            apart_s += 0 if self.frame.carries_on(before.shape, after.shape) else SPARE_S
            empty.wish(near.wished_s - apart_s if out else near.wished_s + apart_s)
            added.append(empty)
        if out:
            added[-1].from_depot = route.depot.depot_id
        else:
            added[-1].to_depot = route.depot.depot_id
        return added[1:]

    def _depots(self, run: Run) -> list[Depot]:
        return [one for one in self.frame.network.depots if one.fleet_id in (None, run.shape.fleet_id)]

    def _route(self, run: Run, depot: Depot, out: bool) -> DepotRoute | None:
        """The quickest. Each closure that the train would meet is avoided in the next try."""
        here, there = run.shape.stops[:2] if out else run.shape.stops[:-3:-1]
        avoided = frozenset[Ends]()
        while found := (reached := self._reached_from(depot.stop_id, avoided)).get((here, there)):
            seconds, stops = found[0] - self.map.run_s[here, there], found[1][:-1]
            met = set()
            for place, closure in on_the_way(self.frame.rules.closures, stops):
                track = stops[place], stops[place + 1]
                near_s = seconds - reached[track][0]
                far_s, end_s = near_s + self.map.run_s[track], run.wished_s + run.shape.end_s
                enters_s, leaves_s = (
                    (run.wished_s - far_s, run.wished_s - near_s) if out else (end_s + near_s, end_s + far_s)
                )
                if closure.overlaps(enters_s - CLEAR_S, leaves_s + CLEAR_S):
                    met.add(closure.ends)
            if not met:
                return DepotRoute(depot, tuple(_paths(stops)), seconds + depot.access_s)
            avoided |= met
        return None

    def _run(self, served: Run, stops: tuple[str, ...]) -> Run:
        train = (served.shape.fleet_id, served.shape.units)
        stopping = quickest(self.frame, Trip("", "", None, None, *train, stops, (True,) * len(stops), (), ()))
        trip = replace(stopping, calls=(False,) * len(stops))
        return Run(trip, pieces_of(trip, self.holding), 0.0, span=served.span)

    def _search(self, start: str, avoided: frozenset[Ends]) -> dict[Step, tuple[float, tuple[str, ...]]]:
        """By the last track taken: the seconds to its end, and all the stops.

        Only that last track may be an avoided one. It is the served run's own, and no part of the empty run.
        """
        reached: dict[Step, tuple[float, tuple[str, ...]]] = {}
        waiting: list[tuple[float, tuple[str, ...]]] = sorted(
            (self.map.run_s[start, there], (start, there)) for there in self.map.neighbours[start]
        )
        while waiting:
            seconds, stops = heapq.heappop(waiting)
            last, here = stops[-2:]
            if (last, here) not in reached:
                reached[last, here] = (seconds, stops)
                for there in () if frozenset((last, here)) in avoided else self.map.neighbours[here]:
                    if there != last or here in self.reversing:
                        stands_s = (
                            self.frame.least_turn_s(here) if there == last else self.frame.rules.dwell_s
                        )
                        heapq.heappush(
                            waiting, (seconds + stands_s + self.map.run_s[here, there], (*stops, there))
                        )
        return reached


def _paths(stops: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    reversals = [place for place in range(1, len(stops) - 1) if stops[place - 1] == stops[place + 1]]
    for first, last in pairwise([0, *reversals, len(stops) - 1]):
        if first < last:
            yield stops[first : last + 1]
