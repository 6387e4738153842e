"""A service as another format gives it, and the mode that stands for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.networks.candidates import Route, name_by_ends
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network
from trainplan.model.scenarios.settings import OperationSettings

FLEET_ID = "metro"
OPERATED = "operated"
OPERATION = OperationSettings()
SHORTEST_RUN_S = 10.0
SHORTEST_TURNBACK_S = 60
_MOST_INFLATION = 1.2
"""How much longer than it takes a rare trip's cycle may be stated."""
NOTICED_S, NOTICED_SHARE = 60, 0.03


class Observed(NamedTuple):
    """What the files themselves say of one route's trips, to check the import against."""

    route: str
    trips_per_hour: float
    """Both ways together."""
    trip_s: float | None


@dataclass(frozen=True)
class Line:
    """A mode, with how often it runs today."""

    line_id: str
    name: str | None
    stops: Route
    place: str
    frequency: float = 0.0
    """Departures an hour, each way."""
    trip_s: float | None = None
    """A timetable's time from end to end. With it, the mode states the cycle that keeps its headway."""
    hourly: Mapping[int, float] = field(default_factory=dict)
    """Its frequency in each hour of the day."""
    loop: bool = False
    stops_back: Route = ()
    passes: Route = ()
    kind: str = FLEET_ID
    legs_s: tuple[tuple[float, ...], ...] = ()
    """For each way, its times from call to call. The mode states them if the sections' would not do."""
    keeps_own_times: bool = False
    rare: bool = False
    """Whether its few trips are extras among a more frequent service."""
    observed: tuple[Observed, ...] = ()

    @property
    def paths(self) -> tuple[Route, ...]:
        return (self.stops,) if self.loop else (self.stops, self.stops_back or self.stops[::-1])

    @property
    def hops(self) -> set[tuple[str, str]]:
        return {hop for path in self.paths for hop in pairwise(path)}

    def mode(self, mode_id: str, fleet_id: str) -> Mode:
        return Mode(
            mode_id,
            self.name or "",
            fleet_id,
            self.stops,
            loop=self.loop,
            stops_back=self.stops_back,
            passes=self.passes,
        )


def times_differ(one_s: float, other_s: float) -> bool:
    return abs(one_s - other_s) > max(NOTICED_S, NOTICED_SHARE * other_s)


def finished_mode(line: Line, mode: Mode, network: Network) -> tuple[Mode, int]:
    """The mode with its name, its own times and its cycle; and its trains in the plan in operation."""
    if not mode.name and mode.loop:
        first, second = (network.station_at(stop).name for stop in mode.stops[:2])
        mode = replace(mode, name=f"{first} - {second} - ... - {first}")
    mode = replace(mode, name=mode.name or name_by_ends(mode.stops, network))
    ways = mode.ways(network)
    own = [tuple(round(max(leg_s, SHORTEST_RUN_S), 1) for leg_s in legs) for legs in line.legs_s]
    differs = any(times_differ(way.run_s, sum(legs)) for way, legs in zip(ways, own, strict=False))
    if own and (mode.passes or differs or line.keeps_own_times):
        mirrored = mode.loop or (not mode.stops_back and own[1] == own[0][::-1])
        mode = replace(mode, run_s=own[0], run_s_back=() if mirrored else own[1])
    if not line.frequency:
        return mode, 0
    if line.trip_s is None:
        cycle_min = mode.cycle_on(network, OPERATION.dwell_s, OPERATION.turnback_s)
        return mode, max(1, round(cycle_min * line.frequency / 60))
    stands_s = (OPERATION.dwell_s, 0) if mode.loop else (OPERATION.turnback_s, SHORTEST_TURNBACK_S)
    usual, fewest = (len(ways) * (line.trip_s + stand_s) * line.frequency / 3600 for stand_s in stands_s)
    trains = max(round(usual), math.ceil(fewest))
    if line.rare and trains > _MOST_INFLATION * usual:
        return mode, round(usual)
    return replace(mode, cycle_min=round(trains * 60 / line.frequency, 6)), trains
