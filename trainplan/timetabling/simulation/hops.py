"""A timetable's service as hops, and the platforms that they leave from."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from trainplan.model.timetables.timetable import Timetable
from trainplan.support.arrays import Ints
from trainplan.timetabling.simulation.kernel import Hops


class HopTable:
    def __init__(self, timetable: Timetable, stop_index: Mapping[str, int]) -> None:
        trips = timetable.service_trips
        listed, first_hops, last_hops = list[tuple[int, ...]](), {}, {}
        for number, trip in enumerate(trips):
            first_hops[trip.trip_id] = len(listed)
            stops = [stop_index[stop_id] for stop_id in trip.stops]
            listed += [
                (trip.departures[a], trip.arrivals[b], number, a, *stops[a : a + 2], *stops[b - 1 : b + 1])
                for a, b in pairwise(trip.call_places)
            ]
            last_hops[trip.trip_id] = len(listed) - 1
        table = np.array(listed, np.int64).reshape(-1, 8)
        onward = np.arange(1, len(table) + 1)
        onward[list(last_hops.values())] = -1
        for before, after in timetable.connections():
            if before.in_service and after.in_service and timetable.carries_on(before, after):
                onward[last_hops[before.trip_id]] = (
                    first_hops[after.trip_id] if after.start_s > before.start_s else -1
                )
        order = np.lexsort((table[:, 1], table[:, 0]))
        departure, arrival, self.trip, self.place, start, towards, self.comes_from, end = table[
            order
        ].T.copy()
        rank = np.append(np.argsort(order), -1)
        next_aboard = np.where(rank[onward[order]] > np.arange(len(order)), rank[onward[order]], -1)
        self.platforms: list[tuple[int, int, Ints]] = _grouped(start, towards)
        """Each with its stop, the next stop on its track, and its hops."""
        self.arrivals: list[tuple[int, int, Ints]] = _grouped(end, self.comes_from)
        platform, next_here = np.zeros(len(order), np.int64), np.full(len(order), -1)
        for number, (_, _, own) in enumerate(self.platforms):
            platform[own], next_here[own[:-1]] = number, own[1:]
        capacity = np.array([timetable.capacity(trip) for trip in trips], float)[self.trip]
        times = (departure.astype(float), arrival.astype(float))
        self.hops = Hops(*times, start, end, platform, next_here, next_aboard, _chains(next_aboard), capacity)


def _grouped(stops: Ints, neighbours: Ints) -> list[tuple[int, int, Ints]]:
    groups = defaultdict(list)
    for hop, pair in enumerate(zip(stops.tolist(), neighbours.tolist(), strict=True)):
        groups[pair].append(hop)
    return [(*pair, np.array(own, np.int64)) for pair, own in sorted(groups.items())]


def _chains(following: Ints) -> Ints:
    chains, count = [-1] * (len(following) + 1), 0
    for hop, onward in enumerate(following.tolist()):
        if chains[hop] < 0:
            chains[hop], count = count, count + 1
        chains[onward] = chains[hop]
    return np.array(chains[:-1], np.int64)
