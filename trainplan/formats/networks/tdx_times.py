"""TDX's travel times, which list either neighbouring stations or every pair that one train joins."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from trainplan.formats.networks.paths import is_ring
from trainplan.formats.networks.tdx_replies import TravelRecord
from trainplan.model.networks.candidates import Route

_RING_SHARE = 0.6
"""On a ring, the way from the last stop to the first takes less than this share of the rest."""

Times = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Journey:
    """One record of S2STravelTime: one kind of train, in one direction."""

    place: str
    record: TravelRecord
    calls: Route
    times: Times

    @property
    def stop_time_s(self) -> float:
        return median([one.StopTime for one in self.record.TravelTimes if one.StopTime] or [0.0])

    @property
    def dwells(self) -> dict[str, float]:
        """What the times across each stop have more than the times to it and from it."""
        threes = zip(self.calls, self.calls[1:], self.calls[2:], strict=False)
        return {
            stop: self.times[before, after] - self.times[before, stop] - self.times[stop, after]
            for before, stop, after in threes
            if {(before, after), (before, stop), (stop, after)} <= self.times.keys()
        }

    @property
    def includes_dwell(self) -> bool:
        """Times that add up exactly have the dwell in them."""
        return bool(self.dwells) and not any(self.dwells.values())

    @property
    def trip_s(self) -> float | None:
        if whole_s := self.times.get((self.calls[0], self.calls[-1])):
            return whole_s
        if not self.times.keys() >= set(pairwise(self.calls)):
            return None
        return sum(self.times[hop] for hop in pairwise(self.calls)) + self.stop_time_s * (len(self.calls) - 2)


def read_journeys(records: Sequence[tuple[str, TravelRecord]]) -> list[Journey]:
    timed = [
        (place, record, times)
        for place, record in records
        if (
            times := {
                (one.FromStationID, one.ToStationID): one.RunTime for one in record.TravelTimes if one.RunTime
            }
        )
    ]
    orders: dict[str, Route] = {}
    for place, _, times in sorted(timed, key=lambda one: -len(_stops(one[2]))):
        orders[place] = _in_known_order(times, list(orders.values())) or _chain(times)
    return [
        Journey(place, record, orders[place], times) for place, record, times in timed if orders[place][1:]
    ]


def _stops(times: Times) -> list[str]:
    return list(dict.fromkeys(stop for pair in times for stop in pair))


def _in_known_order(times: Times, known: list[Route]) -> Route:
    """An express follows the order of the line, even where its record leaves out a pair."""
    stops = set(_stops(times))
    order = next((one for one in known if stops < set(one) and not is_ring(one)), ())
    calls = tuple(stop for stop in order if stop in stops)
    forward = sum(hop in times for hop in pairwise(calls)) >= sum(
        hop in times for hop in pairwise(calls[::-1])
    )
    return calls if forward else calls[::-1]


def _chain(times: Times) -> Route:
    """From the first stop, always on to the nearest. It is a ring if the last is near the first."""
    stops = _stops(times)
    onward: dict[str, list[str]] = {stop: [] for stop in stops}
    for here, there in sorted(times, key=times.__getitem__):
        onward[here].append(there)

    def walk(start: str) -> Route:
        calls = {start: None}
        while following := next((one for one in onward[next(reversed(calls))] if one not in calls), None):
            calls[following] = None
        return tuple(calls)

    def seconds(calls: Route) -> float:
        return sum(times[hop] for hop in pairwise(calls))

    reached = {there for _, there in times}
    starts = [stop for stop in stops if stop not in reached] or stops
    calls = min(map(walk, starts), key=lambda calls: (-len(calls), seconds(calls)))
    closing_s = times.get((calls[-1], calls[0]))
    if len(calls) < 3 or closing_s is None or closing_s > _RING_SHARE * seconds(calls):
        return calls
    first = calls.index(stops[0]) if stops[0] in calls else 0
    return calls[first:] + calls[: first + 1]
