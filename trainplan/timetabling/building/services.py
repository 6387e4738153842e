"""The modes that run in the day, each with the quickest trip of each of its ways."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from trainplan.model.networks.mode import Leg, Mode, Way
from trainplan.model.networks.network import Network
from trainplan.model.timetables.timetable import Timetable, TimetableMode, TimetableRules, Trip
from trainplan.timetabling.building.periods import Span


def whole_seconds(seconds: float) -> int:
    """Rounded up, so that nothing is quicker than it can be."""
    return math.ceil(seconds - 1e-6)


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
            courses = tuple(
                Course(_quickest_trip(scenario.network, mode, direction, way, rules), mode.loop)
                for direction, way in enumerate(ways)
            )
            legs = [leg for way in ways for leg in way.legs] if mode.run_s or mode.run_s_back else []
            own_runs = tuple((leg.from_stop, leg.to_stop, leg.run_s) for leg in legs)
            turn_s = _turn_left(scenario.network, mode, ways, min(cycles_s), rules)
            described = TimetableMode(mode.mode_id, mode.name, mode.loop, turn_s, own_runs)
            services.append(Service(mode.mode_id, courses, described))
    return services


def holding_stops(frame: Timetable, trips: Sequence[Trip]) -> set[str]:
    """Where a hold can help: where trains join or part, overtake, or call while others do not."""
    network = frame.network
    ends = Counter(stop_id for pair in network.track_index for stop_id in pair[:1])
    return {
        *(stop_id for stop_id, sections in ends.items() if sections > 2),
        *(stop.stop_id for stop in network.stops if stop.passing),
        *(trip.stops[end] for trip in trips for end in (0, -1)),
        *(stop_id for trip in trips for stop_id, calls in zip(trip.stops, trip.calls, strict=True) if not calls),
    }


def _quickest_trip(network: Network, mode: Mode, direction: int, way: Way, rules: TimetableRules) -> Trip:
    stops, calls, arrivals, departures = [way.legs[0].from_stop], [True], [0], [0]
    for leg in way.legs:
        leaves_s = departures[-1]
        stops += [*leg.passes, leg.to_stop]
        calls += [*[False] * len(leg.passes), True]
        passed = [leaves_s + seconds for seconds in _seconds_along(network, leg, own=_has_own(mode))]
        arrivals += passed
        departures += [*passed[:-1], passed[-1] + whole_seconds(rules.dwell_s)]
    departures[-1] = arrivals[-1]
    units = mode.units or network.fleets[network.fleet_index[mode.fleet_id]].units
    times = (tuple(stops), tuple(calls), tuple(arrivals), tuple(departures))
    return Trip("", "", mode.mode_id, direction, mode.fleet_id, units, *times)


def _has_own(mode: Mode) -> bool:
    return bool(mode.run_s or mode.run_s_back)


def _seconds_along(network: Network, leg: Leg, *, own: bool) -> list[int]:
    """To the end of each of its sections. A time of its own is shared out as the sections' times are."""
    sections_s = [network.sections[track // 2].run_s for track in leg.tracks]
    if not own:
        return list(accumulate(map(whole_seconds, sections_s)))
    return [whole_seconds(leg.run_s * so_far / sum(sections_s)) for so_far in accumulate(sections_s)]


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
