"""The modes that run in the day, each with the quickest trip of each of its ways."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from trainplan.model.networks.mode import Mode, Way
from trainplan.model.networks.network import Network
from trainplan.model.timetables.timetable import Timetable, TimetableMode, TimetableRules, Trip, own_runs
from trainplan.timetabling.building.periods import Span
from trainplan.timetabling.run_times import quickest, whole_seconds


@dataclass(frozen=True, eq=False)
class Course:
    """One way of a mode."""

    trip: Trip
    """It leaves at 0 and is never held."""
    loop: bool

    @cached_property
    def boarding_places(self) -> dict[tuple[str, str], int]:
        """The place of each call but the last, by the track on which the trip leaves it."""
        stops = self.trip.stops
        return {(stops[place], stops[place + 1]): place for place in self.trip.call_places[:-1]}

    def serves(self, track: tuple[str, str], stop_id: str) -> bool:
        """Whether it takes riders who leave by that track to that stop."""
        place = self.boarding_places.get(track)
        return place is not None and any(
            self.trip.stops[later] == stop_id for later in self.trip.call_places if self.loop or later > place
        )


@dataclass(frozen=True, eq=False)
class Service:
    mode_id: str
    courses: tuple[Course, ...]
    mode: TimetableMode


def running_services(spans: Sequence[Span], rules: TimetableRules) -> list[Service]:
    scenario = next(span.period.scenario for span in spans if span.period)
    services = []
    for mode, ways in zip(scenario.catalog.modes, scenario.services.ways, strict=True):
        if cycles_s := [span.cycle_s(mode.mode_id) for span in spans if span.trains(mode.mode_id)]:
            turn_s = _turn_left(scenario.network, mode, ways, min(cycles_s), rules)
            described = TimetableMode(
                mode.mode_id, mode.name, mode.loop, turn_s, own_runs(mode, scenario.network)
            )
            alone = Timetable(scenario.network, rules, (described,), ())
            trips = (quickest(alone, _untimed_trip(scenario.network, mode, way)) for way in range(len(ways)))
            services.append(
                Service(mode.mode_id, tuple(Course(trip, mode.loop) for trip in trips), described)
            )
    return services


def holding_stops(frame: Timetable, trips: Sequence[Trip]) -> set[str]:
    """Where a hold can help: where trains join or part, overtake, or call while others do not."""
    network = frame.network
    ends = Counter(stop_id for pair in network.track_index for stop_id in pair[:1])
    return {
        *(stop_id for stop_id, sections in ends.items() if sections > 2),
        *(stop.stop_id for stop in network.stops if stop.passing),
        *(trip.stops[end] for trip in trips for end in (0, -1)),
        *(
            stop_id
            for trip in trips
            for stop_id, calls in zip(trip.stops, trip.calls, strict=True)
            if not calls
        ),
    }


def _untimed_trip(network: Network, mode: Mode, direction: int) -> Trip:
    stops = mode.paths[direction]
    units = mode.units or network.fleets[network.fleet_index[mode.fleet_id]].units
    calls = tuple(stop_id not in mode.passes for stop_id in stops)
    return Trip("", "", mode.mode_id, direction, mode.fleet_id, units, stops, calls, (), ())


def _turn_left(
    network: Network, mode: Mode, ways: Sequence[Way], cycle_s: float, rules: TimetableRules
) -> int | None:
    """For each end that has no turning time of its own."""
    sites = [network.turnback_at.get(stop_id) for stop_id in mode.turns_at]
    stated_s = [site.turnback_s for site in sites if site and site.turnback_s]
    if len(stated_s) == len(sites):
        return None
    left_s = cycle_s - sum(way.run_s + rules.dwell_s * (len(way.legs) - 1) for way in ways) - sum(stated_s)
    each_s = max(whole_seconds(left_s / (len(sites) - len(stated_s))), 0)
    return each_s if each_s < rules.turn_s else None
