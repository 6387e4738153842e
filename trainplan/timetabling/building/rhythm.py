"""The times that each mode would like: an even beat in each span, as if it had the track to itself.

The beat fixes how many trains a mode uses, and in what order modes follow each other. So it is placed with
care: between the beats of the modes that share its track, and in step with its own in the span before.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trainplan.model.timetables.timetable import Timetable
from trainplan.support.arrays import Floats
from trainplan.timetabling.building.periods import Span
from trainplan.timetabling.building.riders import Riders
from trainplan.timetabling.building.services import Course, Service
from trainplan.timetabling.run_times import whole_seconds

PHASES = 24
PATIENCE = 6
"""Conflicts that a beat may lead to before it is offered a train more than its plan has."""
SHARES = (0.5, 0.25, 0.75, 0.0, 1.0)
"""Of a cycle's spare time, the part that is spent at the far end."""
# Costs are in seconds of waiting for each of the mode's passengers.
RULED_OUT = 1000.0
CLASH = 0.5  # for each second that a trip must move to keep its distance
LOST_RECOVERY = 0.1  # for each second
TRAIN = 1.0
SPARED_TRIP = 100.0
UNBROKEN = 10.0
CHANCE = 8.0  # for each time that the beat has led to a conflict


class Thrift(NamedTuple):
    """How hard to save trains."""

    recovery_s: int
    """The spare time wanted in a cycle, which lets trips move to even out the gaps."""
    lost_trips: float
    """In a span, to spare a train."""
    may_add_trains: bool


THRIFTS = (Thrift(240, 0.0, True), Thrift(90, 0.0, False), Thrift(0, 0.5, False), Thrift(0, 0.95, False))


class Beat(NamedTuple):
    """One course in one span."""

    course: Course
    span: int
    first_s: float
    """Some time at which it leaves its first stop."""
    headway_s: float
    spare_s: float


class Cycle(NamedTuple):
    trains: int
    headway_s: float
    spare_s: tuple[float, ...]
    """At the end of each course."""


class Rhythm:
    """Places beats. `tries` counts, by mode and span, how often one has led to a conflict."""

    def __init__(
        self, frame: Timetable, riders: Riders, thrift: Thrift, tries: Mapping[tuple[str, int], int]
    ):
        self.frame, self.riders, self.thrift, self.tries = frame, riders, thrift, tries
        self.spans: Sequence[Span] = riders.spans
        self.beats: dict[tuple[Course, int], Beat] = {}

    def place(self, services: Sequence[Service]) -> list[Beat]:
        for index, span in enumerate(self.spans):
            running = [service for service in services if span.trains(service.mode_id)]
            standing: dict[str, float] = defaultdict(float)
            for service in running:
                for course, turn_s in zip(service.courses, self._turns_s(service), strict=True):
                    standing[course.trip.stops[-1]] += (
                        turn_s * span.trips(service.mode_id) / span.seconds * (not course.loop)
                    )
            for service in sorted(running, key=lambda service: -span.trips(service.mode_id)):
                for beat in self._best_beats(service, index, standing):
                    self.beats[beat.course, index] = beat
                    standing[beat.course.trip.stops[-1]] += (
                        beat.spare_s / beat.headway_s * (not beat.course.loop)
                    )
        return list(self.beats.values())

    def _turns_s(self, service: Service) -> list[int]:
        frame = self.frame
        if service.mode.loop:
            return [whole_seconds(frame.rules.dwell_s)]
        ends = (course.trip.stops[-1] for course in service.courses)
        return [whole_seconds(frame.least_turn_s(stop_id, service.mode_id)) for stop_id in ends]

    def _best_beats(self, service: Service, span: int, standing: Mapping[str, float]) -> list[Beat]:
        tries = self.tries.get((service.mode_id, span), 0)
        chance = np.random.default_rng([tries, span, *service.mode_id.encode()])
        generous = self.thrift.may_add_trains and tries >= PATIENCE and tries % 2 == 0
        recovery_s = 480 if generous else 0 if service.mode.loop else self.thrift.recovery_s
        turns_s, best = self._turns_s(service), (math.inf, list[Beat]())
        for cycle in self._cycles(service, span, generous):
            firsts = (
                self._next_start_s(service.courses[0], span) + cycle.headway_s * np.arange(PHASES) / PHASES
            )
            costs = np.full(PHASES, self._cycle_cost(service, cycle, recovery_s, standing))
            costs += min(tries, 6) * CHANCE * chance.random(PHASES)
            costs[0] -= UNBROKEN * self._goes_on_tightly(service, span, cycle)
            starts = []
            for course, turn_s, spare_s in zip(service.courses, turns_s, cycle.spare_s, strict=True):
                costs += self._phase_costs(course, span, firsts, cycle.headway_s)
                starts.append(firsts)
                firsts = firsts + course.trip.end_s + turn_s + spare_s
            phase = int(np.argmin(costs.round(6)))
            if costs[phase] < best[0] - 1e-6:
                chosen = zip(service.courses, starts, cycle.spare_s, strict=True)
                beats = [
                    Beat(one, span, float(at[phase]), cycle.headway_s, spare) for one, at, spare in chosen
                ]
                best = (float(costs[phase]), beats)
        return best[1]

    def _next_start_s(self, course: Course, index: int) -> float:
        """When its next trip would leave if its beat went on."""
        opens_s = self.spans[index].start_s - course.trip.departures[self.riders.busiest_place[course]]
        last = self.beats.get((course, index - 1))
        return opens_s + ((last.first_s - opens_s) % last.headway_s if last else 0.5)

    def _goes_on_tightly(self, service: Service, index: int, cycle: Cycle) -> bool:
        """Whether it is the cycle of the span before, and so tight that a new phase would cost a train."""
        lasts = [self.beats.get((course, index - 1)) for course in service.courses]
        return sum(cycle.spare_s) < cycle.headway_s / 2 and all(
            last and abs(last.headway_s - cycle.headway_s) + abs(last.spare_s - spare_s) < 1e-6
            for last, spare_s in zip(lasts, cycle.spare_s, strict=True)
        )

    def _cycles(self, service: Service, index: int, generous: bool) -> Iterator[Cycle]:
        """Whole seconds can make a cycle a little longer than the plan's. That may cost half a trip."""
        span, mode_id = self.spans[index], service.mode_id
        least_s = sum(course.trip.end_s for course in service.courses) + sum(self._turns_s(service))
        planned, trips = span.trains(mode_id), span.trips(mode_id)

        def trains_for(lost_trips: float) -> int:
            return max(math.ceil(least_s * max(trips - lost_trips, trips / 2) / span.seconds - 1e-9), 1)

        fewest = min(trains_for(self.thrift.lost_trips), max(planned, trains_for(0.5)))
        most = fewest if self.thrift.lost_trips else min(max(planned, fewest) + generous, fewest + 4)
        for trains in range(fewest, most + 1):
            headway_s = max(span.seconds / trips, least_s / trains)
            spare_s = trains * headway_s - least_s
            if service.mode.loop:
                yield Cycle(trains, headway_s, (spare_s,))
            else:
                yield from (Cycle(trains, headway_s, (far * spare_s, (1 - far) * spare_s)) for far in SHARES)

    def _cycle_cost(
        self, service: Service, cycle: Cycle, recovery_s: int, standing: Mapping[str, float]
    ) -> float:
        cost = TRAIN * cycle.trains
        for course, spare_s in zip(service.courses, cycle.spare_s, strict=True):
            cost += LOST_RECOVERY * max(recovery_s / len(service.courses) - spare_s, 0)
            site = self.frame.network.turnback_at.get(course.trip.stops[-1])
            if site and not course.loop:
                # Trains come unevenly, so the tracks are too few before they are full on average.
                busy = (standing[site.stop_id] + spare_s / cycle.headway_s) / max(site.tracks, 1)
                cost += RULED_OUT * max(busy - 0.6, 0) ** 2 / 2 + RULED_OUT * max(busy - 1, 0)
        return cost

    def _phase_costs(self, course: Course, index: int, firsts: Floats, headway_s: float) -> Floats:
        span = self.spans[index]
        opens_s = span.start_s - course.trip.departures[self.riders.busiest_place[course]]
        firsts = opens_s + (firsts - opens_s) % headway_s
        made, planned = (
            np.ceil((opens_s + span.seconds - firsts) / headway_s),
            span.trips(str(course.trip.mode_id)),
        )
        costs: Floats = np.where(np.abs(made - planned) > 1, RULED_OUT, 0.0)
        last = self.beats.get((course, index - 1))
        if not last or last.headway_s != headway_s:
            costs += SPARED_TRIP * self.thrift.lost_trips * (made - planned)
        if last:
            gap_s = firsts - opens_s + (opens_s - last.first_s) % last.headway_s
            costs += (gap_s - (headway_s + last.headway_s) / 2) ** 2 / span.seconds
        times = firsts[:, None] + headway_s * np.arange(math.ceil(planned))
        for beat in self.beats.values():
            if beat.span == index:
                costs += self._sharing_costs(course, beat, times).mean(axis=1)
        return costs

    def _sharing_costs(self, course: Course, other: Beat, times: Floats) -> Floats:
        """For trips that leave at `times`: how they clash with the other's, less how they halve its gaps."""
        costs, period_s = np.zeros(times.shape), other.headway_s
        for earliest_s, latest_s in _clashes(self.frame, course, other.course):
            into_s = (times - other.first_s - earliest_s) % period_s
            costs += CLASH * np.maximum(np.minimum(into_s, latest_s - earliest_s - into_s), 0)
        own = [crowd for crowd in self.riders.crowds if course in crowd.courses]
        total = sum(crowd.waiting_cost[other.span] for crowd in own) or 1.0
        for crowd in own:
            if other.course in crowd.courses:
                mine, theirs = (
                    one.trip.departures[one.boarding_places[crowd.track]] for one in (course, other.course)
                )
                after_s = (times + mine - other.first_s - theirs) % period_s
                costs -= crowd.waiting_cost[other.span] / total * after_s * (period_s - after_s) / period_s
        return costs


def _clashes(frame: Timetable, course: Course, other: Course) -> list[tuple[float, float]]:
    """For each stretch with no passing stop: from when to when after `other` the course must not start."""
    network, trip = frame.network, course.trip
    places = {track: place for place, track in enumerate(pairwise(other.trip.stops))}
    stretches: list[tuple[float, float]] = []
    joined = False
    for place, track in enumerate(pairwise(trip.stops)):
        if (theirs := places.get(track)) is not None:
            least_s = frame.rules.separation_s(network.sections[network.section_index[track]])
            leads_s = (
                other.trip.departures[theirs] - trip.departures[place],
                other.trip.arrivals[theirs + 1] - trip.arrivals[place + 1],
            )
            low, high = stretches.pop() if joined else (math.inf, -math.inf)
            stretches.append((min(low, min(leads_s) - least_s), max(high, max(leads_s) + least_s)))
        joined = theirs is not None and not network.stops[network.stop_index[track[1]]].passing
    return stretches
