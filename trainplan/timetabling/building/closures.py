"""Keeping the plan's trips off closed track. `empty_runs` does that for trains without passengers."""

import logging
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from trainplan.model.timetables.closures import Closure, on_the_way
from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.support.errors import some_of
from trainplan.timetabling.building.periods import Span
from trainplan.timetabling.building.runs import Run

log = logging.getLogger(__name__)


def closures_of(spans: Sequence[Span]) -> Iterator[Closure]:
    """One for each unbroken time. It lasts through a break in the service if it is there on both sides."""
    periods = [(span, span.period.scenario) for span in spans if span.period]
    for index, section in enumerate(periods[0][1].network.sections):
        states = [(span, scenario.section_closed[index]) for span, scenario in periods]
        for closed, group in groupby(states, itemgetter(1)):
            if closed:
                own = [span for span, _ in group]
                yield Closure(
                    from_stop=section.from_stop,
                    to_stop=section.to_stop,
                    start_s=None if own[0] is spans[0] else own[0].start_s,
                    end_s=None if own[-1] is spans[-1] else own[-1].end_s,
                )


def meets_closure(closures: Sequence[Closure], run: Run) -> bool:
    """At its wished time. It may, if it starts or ends in a period next to its own."""
    trip = run.shape
    return any(
        closure.overlaps(run.wished_s + trip.departures[place], run.wished_s + trip.arrivals[place + 1])
        for place, closure in on_the_way(closures, trip.stops)
    )


def open_share(closures: Sequence[Closure], trip: Trip, place: int, span: Span) -> float:
    """The share of the span in which the trip can leave that place and meet no closure."""
    starts_s = np.arange(span.start_s, span.end_s) - trip.departures[place]
    barred = np.zeros(len(starts_s), bool)
    for at, closure in on_the_way(closures, trip.stops):
        enters_s, leaves_s = starts_s + trip.departures[at], starts_s + trip.arrivals[at + 1]
        barred |= (leaves_s > (closure.start_s or -np.inf)) & (enters_s < (closure.end_s or np.inf))
    return float(1 - barred.mean())


def warn_of_parked_trains(timetable: Timetable) -> None:
    if not timetable.network.depots:
        return
    stops = set()
    for trips in timetable.blocks.values():
        stabled = True
        for trip in trips:
            if stabled and trip.from_depot is None:
                stops.add(trip.stops[0])
            if (stabled := trip.stabled) and trip.to_depot is None:
                stops.add(trip.stops[-1])
    if stops:
        log.warning(
            "Closed track cuts some trains off from every depot, so they are parked where their work starts "
            f"or ends: at {some_of(sorted(stops))}. They must be on that side before the track closes."
        )
