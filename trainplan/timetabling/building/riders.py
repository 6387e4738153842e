"""Where the plan's passengers board and ride, which says where gaps and holds matter."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trainplan.assignment.graph import BOARD, RIDE
from trainplan.assignment.rides import LegFlows, leg_flows, rides
from trainplan.model.plans.plan import genes_text
from trainplan.model.timetables.clock import HOUR_S
from trainplan.model.timetables.timetable import Promise, Timetable
from trainplan.support.arrays import Floats
from trainplan.timetabling.building.periods import Span
from trainplan.timetabling.building.services import Course, Service

Track = tuple[str, str]
ROOMY_LOAD, FULL_TRAIN_FACTOR = 0.7, 15


@dataclass(frozen=True, eq=False)
class Crowd:
    """Passengers who will take any train of some courses. They are counted where most of them board."""

    courses: frozenset[Course]
    track: Track
    waiting_cost: Floats
    """For each span: the cost of a gap of g seconds is this times g squared."""


class Riders:
    def __init__(
        self, frame: Timetable, spans: Sequence[Span], services: Sequence[Service], holding: set[str]
    ) -> None:
        by_period = {
            period: leg_flows(period.scenario, period.genes)
            for period in {span.period for span in spans}
            if period
        }
        self.frame, self.spans = frame, spans
        self.flows = [by_period[span.period] if span.period else LegFlows({}, 0, 0, 0, 0) for span in spans]
        self.courses = [course for service in services for course in service.courses]
        self.weights = next(iter(span.period for span in spans if span.period)).scenario.settings.assignment
        self.crowds = self._crowds(holding)
        self.busiest_place = self._busiest_places()

    def promises(self) -> Iterator[Promise]:
        for span, flows in zip(self.spans, self.flows, strict=True):
            if period := span.period:
                plan = genes_text(period.genes, period.scenario.catalog)
                totals = (span.seconds / HOUR_S * hourly for hourly in flows[1:])
                yield Promise(period.name, span.start_s, span.end_s, plan, *totals)

    def holding_cost(self, course: Course, span: int, place: int) -> float:
        """Of a second, to those who stay aboard a train at that place."""
        trip, legs = course.trip, self._legs(course, span)
        if legs is None:
            return 0.0
        leg = max(sum(trip.calls[: place + 1]) - 1, 0)
        staying = legs[leg, RIDE] - legs[leg, BOARD] * trip.calls[place]
        return float(self.weights.ride_weight * max(staying, 0) / self._hourly_trips(course, span))

    def _legs(self, course: Course, span: int) -> Floats | None:
        return self.flows[span].legs.get((str(course.trip.mode_id), course.trip.direction or 0))

    def _crowds(self, holding: set[str]) -> list[Crowd]:
        """Between two holding stops the gaps cannot change, so one crowd stands for all who board there."""
        costs: dict[tuple[frozenset[Course], str], Floats] = defaultdict(lambda: np.zeros(len(self.spans)))
        boarders: dict[tuple[frozenset[Course], str], dict[Track, float]] = defaultdict(dict)
        for course in self.courses:
            hourly = np.array([self._rides(course, span) for span in range(len(self.spans))])
            tightness = np.array([self._tightness(course, span) for span in range(len(self.spans))])
            stops, ends = course.trip.stops, course.trip.call_places[1:]
            for leg, (track, place) in enumerate(course.boarding_places.items()):
                last_hold = next(stop_id for stop_id in stops[place::-1] if stop_id in holding)
                for end in np.flatnonzero(hourly[:, leg].any(axis=0)):
                    useful = frozenset(one for one in self.courses if one.serves(track, stops[ends[end]]))
                    key, riders = (useful, last_hold), hourly[:, leg, end]
                    costs[key] += self.weights.wait_weight * riders * tightness / HOUR_S / 2
                    boarders[key][track] = boarders[key].get(track, 0.0) + float(riders.sum())
        return [Crowd(key[0], max(own, key=own.__getitem__), costs[key]) for key, own in boarders.items()]

    def _tightness(self, course: Course, span: int) -> float:
        """How much more a long gap costs where trains are nearly full, since it then leaves people behind."""
        legs = self._legs(course, span)
        if legs is None:
            return 1.0
        load = legs[:, RIDE].max() / self._hourly_trips(course, span) / self.frame.capacity(course.trip)
        return float(1 + FULL_TRAIN_FACTOR * np.clip((load - ROOMY_LOAD) / (1 - ROOMY_LOAD), 0, 1) ** 2)

    def _hourly_trips(self, course: Course, span: int) -> float:
        return self.spans[span].trips(str(course.trip.mode_id)) * HOUR_S / self.spans[span].seconds

    def _rides(self, course: Course, span: int) -> Floats:
        legs = self._legs(course, span)
        return np.zeros((len(course.boarding_places),) * 2) if legs is None else rides(legs, loop=course.loop)

    def _busiest_places(self) -> dict[Course, int]:
        """Boarders of all modes count, so that modes which share a busy stop change their pace together."""
        boarders: dict[Track, float] = defaultdict(float)
        for course in self.courses:
            for index, span in enumerate(self.spans):
                if (legs := self._legs(course, index)) is not None:
                    for track, hourly in zip(course.boarding_places, legs[:, BOARD].tolist(), strict=True):
                        boarders[track] += hourly * span.seconds
        places = {}
        for course in self.courses:
            last_visits = {track[0]: track for track in course.boarding_places}
            places[course] = course.boarding_places[max(last_visits.values(), key=boarders.__getitem__)]
        return places
