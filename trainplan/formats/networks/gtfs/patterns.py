"""From a day's one-way GTFS trips to lines that run back and forth, with their frequency in one hour."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean

from trainplan.formats.networks.drafts import Line
from trainplan.formats.networks.gtfs.trips import Call, TransitRoute, Trip
from trainplan.model.networks.candidates import Route, either_way

HOUR_S, DAY_S = 3600, 86_400


@dataclass(frozen=True)
class Run:
    """A trip, or a part of one, that uses no track twice."""

    trip: Trip
    calls: list[Call]

    def departures_in(self, hour: int) -> float:
        """By the time at which the trip leaves its first stop. 25:10 lies in hour 1."""
        if not self.trip.windows:
            return float(self.trip.calls[0].departure_s % DAY_S // HOUR_S == hour)
        return sum(
            max(0, min(window.end_s, start_s + HOUR_S) - max(window.start_s, start_s)) / window.headway_s
            for window in self.trip.windows
            for start_s in range(hour * HOUR_S, int(window.end_s), DAY_S)
        )


@dataclass(frozen=True)
class Pattern:
    """The runs of one route along one stop list, in one direction."""

    route: TransitRoute
    stops: Route
    runs: list[Run] = field(default_factory=list)

    def runs_in(self, hour: int) -> list[Run]:
        return [run for run in self.runs if run.departures_in(hour)]

    def frequency_in(self, hour: int) -> float:
        repeated = sum(run.departures_in(hour) for run in self.runs if run.trip.windows)
        times = sorted(
            (run.trip.calls[0].departure_s - hour * HOUR_S + DAY_S / 2) % DAY_S - DAY_S / 2
            for run in self.runs
            if not run.trip.windows
        )
        return repeated + _steady_frequency(times)


def _steady_frequency(times: list[float]) -> float:
    """Departures an hour, from their seconds after the hour began.

    A steady train every 7 minutes makes 60/7 of them, though any one hour sees 8 or 9.
    """
    inside = [time for time in times if 0 <= time < HOUR_S]
    if len(inside) < 2 or inside[0] == inside[-1]:
        return len(inside)
    gap = (inside[-1] - inside[0]) / (len(inside) - 1)
    goes_on = sum(inside[0] - 1.5 * gap <= time <= inside[-1] + 1.5 * gap for time in times) > len(inside)
    return HOUR_S / gap if goes_on and abs(HOUR_S / gap - len(inside)) < 1 else len(inside)


def find_patterns(trips: Iterable[Trip], stop_of: dict[str, str]) -> list[Pattern]:
    patterns: dict[tuple[TransitRoute, Route], Pattern] = {}
    for trip in trips:
        for calls in _one_way_parts(trip.calls, stop_of):
            key = trip.route, tuple(stop_of[call.stop_id] for call in calls)
            patterns.setdefault(key, Pattern(*key)).runs.append(Run(trip, calls))
    return list(patterns.values())


def _one_way_parts(calls: list[Call], stop_of: dict[str, str]) -> Iterator[list[Call]]:
    """Cuts a trip wherever it turns back, and makes one call of two in a row at one stop."""
    part = calls[:1]
    used: set[frozenset[str]] = set()
    for call in calls[1:]:
        track = frozenset((stop_of[part[-1].stop_id], stop_of[call.stop_id]))
        if len(track) == 1:
            part[-1] = part[-1]._replace(departure_s=call.departure_s)
            continue
        if track in used:
            yield part
            part, used = part[-1:], set()
        part.append(call)
        used.add(track)
    if used:
        yield part


def call_everywhere(running: list[Pattern]) -> list[Pattern]:
    """Give the stops that they pass to patterns that skip them one way only, as peak extras do on return.

    A skip that is made both ways is an express service, and stays.
    """
    hops = {hop for pattern in running for hop in pairwise(pattern.stops)}
    lists = sorted({stops for pattern in running for stops in (pattern.stops, pattern.stops[::-1])})
    filled = []
    for pattern in running:
        stops = pattern.stops[:1]
        for here, there in pairwise(pattern.stops):
            ways = [] if (there, here) in hops else _ways_between(here, there, lists)
            fresh = (way for way in ways if way and not {*stops, *pattern.stops}.intersection(way))
            stops += (*min(fresh, key=len, default=()), there)
        filled.append(replace(pattern, stops=stops))
    return filled


def _ways_between(here: str, there: str, lists: list[Route]) -> list[Route]:
    ways = (stops[stops.index(here) + 1 : stops.index(there)] for stops in lists if {here, there} <= {*stops})
    return [way for way in ways if len(set(way)) == len(way)]


def pair_up(patterns: list[Pattern], hour: int) -> list[Line]:
    """One line for both directions of a stop list, at the mean of their frequencies.

    Routes keep their own lines, unless they run the list one way only: some feeds have a route a direction.
    """
    directed = {(pattern.route, pattern.stops) for pattern in patterns}
    pairs: dict[tuple[Route, TransitRoute | None], list[Pattern]] = defaultdict(list)
    for pattern in patterns:
        two_way = (pattern.route, pattern.stops[::-1]) in directed
        pairs[either_way(pattern.stops), pattern.route if two_way else None].append(pattern)
    lines_of = Counter(pair[0].route for pair in pairs.values())
    return [_line(pair, hour, only=lines_of[pair[0].route] == 1) for pair in pairs.values()]


def _line(pair: list[Pattern], hour: int, *, only: bool) -> Line:
    """`only` says that its route has no other line, so that it can have the route's id and name."""
    route, stops = pair[0].route, pair[0].stops
    line_id = route.short_name or route.route_id
    runs = [run for pattern in pair for run in pattern.runs_in(hour)]
    return Line(
        line_id if only else f"{line_id}:{stops[0]}-{stops[-1]}",
        route.long_name if only else None,
        stops,
        pair[0].runs[0].trip.place,
        sum(pattern.frequency_in(hour) for pattern in pair) / 2,
        fmean(run.calls[-1].arrival_s - run.calls[0].departure_s for run in runs) if runs else None,
        {hour: sum(pattern.frequency_in(hour) for pattern in pair) / 2 for hour in range(24)},
    )
