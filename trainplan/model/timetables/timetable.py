"""A timetable: trips with times to the second, joined into one block for each train."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat

from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network, Section
from trainplan.model.timetables.clock import HOUR_S
from trainplan.model.timetables.closures import Closure, Ends
from trainplan.support.checked import Checked
from trainplan.support.identity import LATER

Seconds = Annotated[int, Field(ge=0, le=3600)]


class TimetableRules(Checked):
    """What a timetable must keep, and how exactly it is written."""

    turn_s: Seconds = 120
    max_hold_s: Seconds = 120
    dwell_s: NonNegativeFloat = 25.0
    min_headway_min: PositiveFloat = 2.0
    trains: dict[str, int] = Field(default_factory=dict)
    """The full trains that it may use, by fleet. A fleet that is not named gives all that it has."""
    rounding_s: Seconds = 0
    """How far the difference of two of its times may be from the truth: 59 for whole minutes."""
    dwells_shown: bool = True
    """False if its source gives one time for each stop."""
    blocks_known: bool = True
    """False if its source does not say which train runs which trip, so that the blocks are a guess."""
    empty_runs_known: bool = True
    """False if its source lists only the trips that carry passengers."""
    closures: Annotated[tuple[Closure, ...], LATER] = ()

    def closed_between(self, start_s: float, end_s: float) -> frozenset[Ends]:
        """The sections that are closed for some of that time."""
        return frozenset(one.ends for one in self.closures if one.overlaps(start_s, end_s))

    def separation_s(self, section: Section) -> float:
        """A section's own longest headway moves the general shortest one out of its way, as in a plan."""
        general = min(self.min_headway_min, section.max_headway_min or self.min_headway_min)
        return round(60 * (section.min_headway_min or general), 6)


@dataclass(frozen=True)
class TimetableMode:
    """What the trips of one mode share."""

    mode_id: str
    name: str
    loop: bool = False
    turn_s: int | None = None
    """What its cycle leaves for a turn, where that is less than the rules ask."""
    own_runs: tuple[tuple[str, str, float], ...] = ()
    """From a call, to the next, and its own seconds between them."""


def own_runs(mode: Mode, network: Network) -> tuple[tuple[str, str, float], ...]:
    legs = [leg for way in mode.ways(network) for leg in way.legs] if mode.run_s or mode.run_s_back else []
    return tuple((leg.from_stop, leg.to_stop, leg.run_s) for leg in legs)


@dataclass(frozen=True)
class Trip:
    """One run of a train in one direction. Without a mode, it is an empty run."""

    trip_id: str
    block_id: str
    mode_id: str | None
    direction: int | None
    fleet_id: str
    units: int
    stops: tuple[str, ...]
    """Every stop on its way, also those that it passes."""
    calls: tuple[bool, ...]
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]
    from_depot: str | None = None
    to_depot: str | None = None
    stabled: bool = False
    """Whether the train then leaves the running lines: for its depot, or a siding if there is none."""
    extra: bool = False
    """Whether it is a one-off trip, which no plan counts."""

    @property
    def in_service(self) -> bool:
        return self.mode_id is not None

    @property
    def start_s(self) -> int:
        return self.departures[0]

    @property
    def end_s(self) -> int:
        return self.arrivals[-1]

    @property
    def call_places(self) -> list[int]:
        return [place for place, calls in enumerate(self.calls) if calls]

    def km(self, network: Network) -> float:
        return sum(network.sections[network.section_index[pair]].km for pair in pairwise(self.stops))

    def leaving_at(self, start_s: int) -> Self:
        return replace(
            self,
            arrivals=tuple(time + start_s - self.start_s for time in self.arrivals),
            departures=tuple(time + start_s - self.start_s for time in self.departures),
        )

    def part(self, first: int, last: int | None = None) -> Self:
        """From one of its places to another, or to its end."""
        kept = slice(first, None if last is None else last + 1)
        arrivals, departures = self.arrivals[kept], self.departures[kept]
        return replace(
            self,
            stops=self.stops[kept],
            calls=self.calls[kept],
            arrivals=(departures[0], *arrivals[1:]),
            departures=(*departures[:-1], arrivals[-1]),
        )


class PlannedTrips(NamedTuple):
    """How many trips of a mode should leave its busiest stop, one way, in a stretch of the day."""

    mode_id: str
    direction: int
    stop_id: str
    start_s: int
    end_s: int
    trips: float


class Promise(NamedTuple):
    """A stretch of the day, and what its plan gives passengers if trains are evenly spaced and never full."""

    name: str
    start_s: int
    end_s: int
    plan: str
    trips: float
    boardings: float
    waiting_hours: float
    riding_hours: float

    @property
    def hours(self) -> float:
        return (self.end_s - self.start_s) / HOUR_S


@dataclass(frozen=True)
class Timetable:
    network: Network
    rules: TimetableRules
    modes: tuple[TimetableMode, ...]
    trips: tuple[Trip, ...]
    periods: tuple[Promise, ...] = ()
    """In order of time. An imported timetable has no plan, and so has none."""
    planned: tuple[PlannedTrips, ...] = ()

    @cached_property
    def mode_by_id(self) -> Mapping[str | None, TimetableMode]:
        return {mode.mode_id: mode for mode in self.modes}

    @cached_property
    def service_trips(self) -> list[Trip]:
        return [trip for trip in self.trips if trip.in_service]

    @cached_property
    def blocks(self) -> dict[str, list[Trip]]:
        """Each train's trips, in order of time."""
        blocks = defaultdict(list)
        for trip in sorted(self.trips, key=lambda trip: trip.start_s):
            blocks[trip.block_id].append(trip)
        return dict(blocks)

    def connections(self) -> Iterator[tuple[Trip, Trip]]:
        """Each two trips that a train runs one after the other, without leaving the running lines."""
        for trips in self.blocks.values():
            yield from ((before, after) for before, after in pairwise(trips) if not before.stabled)

    def carries_on(self, before: Trip, after: Trip) -> bool:
        """Whether a train goes straight on: round a loop, or into or out of service. Otherwise it turns."""
        if before.stops[-1] != after.stops[0] or before.stops[-2] == after.stops[1]:
            return False
        if before.in_service and after.in_service:
            return before.mode_id == after.mode_id and self.mode_by_id[before.mode_id].loop
        return True

    def least_turn_s(self, stop_id: str, *mode_ids: str | None) -> float:
        """Between trips of these modes."""
        site = self.network.turnback_at.get(stop_id)
        if site and site.turnback_s:
            return site.turnback_s
        own = (self.mode_by_id[mode_id].turn_s for mode_id in mode_ids if mode_id is not None)
        return min([self.rules.turn_s, *(seconds for seconds in own if seconds is not None)])

    def trains_allowed(self, fleet_id: str) -> int:
        return self.rules.trains.get(fleet_id, self.network.fleets[self.network.fleet_index[fleet_id]].trains)

    def capacity(self, trip: Trip) -> float:
        fleet = self.network.fleets[self.network.fleet_index[trip.fleet_id]]
        return fleet.capacity * trip.units / fleet.units
