"""A day's GTFS trips by route and stop list, with their frequency in each hour."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from trainplan.formats.networks.gtfs.calls import DAY_S, HOUR_S, Call
from trainplan.formats.networks.gtfs.trips import TransitRoute, Trip, Window
from trainplan.formats.networks.paths import from_any_start, one_way_parts
from trainplan.model.networks.candidates import Route

RARE_TRIPS = 2
"""In an hour."""
_QUARTER_S, _MINUTE_S = 900, 60


@dataclass(frozen=True)
class Run:
    """A trip, or a part of one, that uses no track twice."""

    trip: Trip
    calls: list[Call]
    stops: Route

    @property
    def seconds(self) -> float:
        return self.calls[-1].arrival_s - self.calls[0].departure_s

    @cached_property
    def departures(self) -> dict[int, float]:
        """By the hour in which the trip leaves its first stop. 25:10 lies in hour 1."""
        if not self.trip.windows:
            return {int(self.trip.calls[0].departure_s % DAY_S // HOUR_S): 1.0}
        departures: dict[int, float] = {}
        for start_s, end_s, headway_s in _unbroken(self.trip.windows):
            for hour in range(int(start_s // HOUR_S), int(end_s // HOUR_S) + 1):
                if (seconds := min(end_s, (hour + 1) * HOUR_S) - max(start_s, hour * HOUR_S)) > 0:
                    departures[hour % 24] = departures.get(hour % 24, 0) + seconds / headway_s
        return departures


def _unbroken(windows: list[Window]) -> Iterator[Window]:
    """Feeds end a window at 08:59, or at its last departure, and mean it to last until the next."""
    starts = sorted(window.start_s for window in windows)
    for window in windows:
        gap_s = next((start - window.end_s for start in starts if start >= window.end_s), DAY_S)
        if gap_s > max(window.headway_s, _MINUTE_S):
            gap_s = -window.end_s % _QUARTER_S
            gap_s *= gap_s <= _MINUTE_S
        yield window._replace(end_s=window.end_s + gap_s)


@dataclass(frozen=True)
class Pattern:
    """The runs of one route along one stop list, in one direction. On a ring they may start anywhere."""

    route: TransitRoute
    stops: Route
    passes: frozenset[str] = frozenset()
    """Those of `stops` at which it does not call."""
    runs: list[Run] = field(default_factory=list)

    @property
    def hops(self) -> list[tuple[str, str]]:
        return list(pairwise(self.stops))

    def runs_in(self, hour: int) -> list[Run]:
        return [run for run in self.runs if hour in run.departures]

    @cached_property
    def hourly(self) -> list[float]:
        """Its frequency in each hour of the clock."""
        starts = [run.trip.calls[0].departure_s for run in self.runs if not run.trip.windows]
        repeated = [run for run in self.runs if run.trip.windows]
        return [
            sum(run.departures.get(hour, 0) for run in repeated)
            + _steady_frequency(
                sorted((start - hour * HOUR_S + DAY_S / 2) % DAY_S - DAY_S / 2 for start in starts)
            )
            for hour in range(24)
        ]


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
        calls = _once_at_each_stop(trip.calls, stop_of)
        stops = tuple(stop_of[call.stop_id] for call in calls)
        for part in one_way_parts(stops):
            pattern = patterns.setdefault(
                (trip.route, from_any_start(stops[part])), Pattern(trip.route, stops[part])
            )
            pattern.runs.append(Run(trip, calls[part], stops[part]))
    return list(patterns.values())


def _once_at_each_stop(calls: list[Call], stop_of: dict[str, str]) -> list[Call]:
    """Makes one call of two in a row at one stop."""
    merged = calls[:1]
    for call in calls[1:]:
        if stop_of[call.stop_id] == stop_of[merged[-1].stop_id]:
            merged[-1] = merged[-1]._replace(departure_s=call.departure_s)
        else:
            merged.append(call)
    return merged
