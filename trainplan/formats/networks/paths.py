"""The shapes of stop lists, whatever format they came in: rings, round trips and skipped stops."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from trainplan.model.networks.candidates import Route


def is_ring(stops: Route) -> bool:
    return len(stops) > 3 and stops[0] == stops[-1]


def from_any_start(stops: Route) -> Route:
    """The same value for a ring, at whichever stop it starts."""
    if not is_ring(stops):
        return stops
    return min(stops[first:-1] + stops[: first + 1] for first in range(len(stops) - 1))


def one_way_parts(stops: Route) -> Iterator[slice]:
    """Cuts a list wherever it turns back. One that turns on a balloon loop is cut half way round that."""
    start, used = 0, set[frozenset[str]]()
    for place, hop in enumerate(pairwise(stops)):
        if frozenset(hop) in used:
            entered = stops.index(hop[0], start)
            balloon = start < entered < place - 2 and stops[entered - 1] == hop[1]
            turn = (entered + place) // 2 if balloon else place
            yield slice(start, turn + 1)
            start, used = turn, set(map(frozenset, pairwise(stops[turn : place + 1])))
        used.add(frozenset(hop))
    if used:
        yield slice(start, len(stops))


class Corridors:
    """The stop lists that trains run, from which the stops that an express passes are known."""

    def __init__(self, lists: Iterable[Route]) -> None:
        self._lists = sorted({way for stops in lists for way in (stops, stops[::-1])})
        self._at: dict[str, list[Route]] = {}
        for stops in self._lists:
            for stop in set(stops):
                self._at.setdefault(stop, []).append(stops)

    def path(self, calls: Route, follows: Callable[[Route], bool]) -> Route:
        """The calls and the stops between. `follows(way)` says if a hop from end to end takes that way."""
        path = calls
        place = 0
        while place < len(path) - 1:
            ways = (way for way in self._ways(path[place], path[place + 1]) if not {*path} & {*way[1:-1]})
            if way := max(filter(follows, ways), key=len, default=()):
                path = path[:place] + way + path[place + 2 :]
            else:
                place += 1
        return path

    def _ways(self, here: str, there: str) -> Iterator[Route]:
        for stops in self._at.get(here, ()):
            onward = (stops[:-1] * 2 if is_ring(stops) else stops)[stops.index(here) :]
            if there in onward:
                way = onward[: onward.index(there) + 1]
                if len(set(way)) == len(way) > 2:
                    yield way
