"""Ways over a network's track, for trains that no mode describes."""

import heapq
from collections import defaultdict
from collections.abc import Collection
from functools import cache

from trainplan.model.networks.network import Network
from trainplan.model.timetables.closures import Ends


class TrackMap:
    """The quickest ways between stops, without the `closed` sections."""

    def __init__(self, network: Network, closed: Collection[Ends] = ()) -> None:
        self.run_s = {pair: network.sections[index].run_s for pair, index in network.section_index.items()}
        self.neighbours: dict[str, list[str]] = defaultdict(list)
        for here, there in self.run_s:
            if frozenset((here, there)) not in closed:
                self.neighbours[here].append(there)
        self.reached_from = cache(self._reached_from)

    def path(self, start: str, end: str) -> tuple[str, ...] | None:
        reached, stops = self.reached_from(start), [end]
        if end not in reached:
            return None
        while stops[-1] != start:
            stops.append(reached[stops[-1]][1])
        return tuple(reversed(stops))

    def part(self, stop_id: str) -> str:
        """The same for all stops that track joins."""
        return min(self.reached_from(stop_id))

    def _reached_from(self, start: str) -> dict[str, tuple[float, str]]:
        """By stop: the seconds of running to it, and the stop before it."""
        reached: dict[str, tuple[float, str]] = {}
        waiting = [(0.0, start, start)]
        while waiting:
            seconds, here, before = heapq.heappop(waiting)
            if here not in reached:
                reached[here] = (seconds, before)
                for there in self.neighbours[here]:
                    heapq.heappush(waiting, (seconds + self.run_s[here, there], there, here))
        return reached
