"""The runs that the beats ask for, with the day's first and last trips."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from trainplan.model.timetables.closures import Closure
from trainplan.timetabling.building.closures import meets_closure
from trainplan.timetabling.building.rhythm import Beat
from trainplan.timetabling.building.riders import Riders, Track
from trainplan.timetabling.building.runs import Run, pieces_of


def wished_runs(beats: Sequence[Beat], riders: Riders, holding: set[str]) -> list[Run]:
    closures = riders.frame.rules.closures
    runs = [
        run for one in beats for run in _runs_of(one, riders, holding) if not meets_closure(closures, run)
    ]
    for _ in range(len(runs)):
        if not (bridge := _bridge(runs, closures)):
            break
        runs.append(bridge)
    return sorted(runs, key=lambda run: run.wished_s)


def _runs_of(beat: Beat, riders: Riders, holding: set[str]) -> Iterator[Run]:
    """A span has the trips that leave the course's busiest stop within it."""
    course, span = beat.course, riders.spans[beat.span]
    trip, boarding = course.trip, list(course.boarding_places.values())
    to_busiest_s = trip.departures[riders.busiest_place[course]]
    first, last = beat.span == 0, beat.span == len(riders.spans) - 1
    opens_s = span.start_s - (trip.departures[boarding[-1]] if first else to_busiest_s)
    closes_s = span.end_s + beat.headway_s if last else span.end_s - to_busiest_s
    pieces = pieces_of(trip, holding)
    for count in range(*(math.ceil((edge - beat.first_s) / beat.headway_s) for edge in (opens_s, closes_s))):
        start_s = beat.first_s + count * beat.headway_s
        run = Run(
            trip,
            pieces,
            start_s,
            course=course,
            span=beat.span,
            headway_s=beat.headway_s,
            spare_s=beat.spare_s,
        )
        if first and start_s < span.start_s:
            skipped = next(
                (at for at in boarding if start_s + trip.departures[at] >= span.start_s), boarding[-1]
            )
            rest, start_s = trip.part(skipped).leaving_at(0), start_s + trip.departures[skipped]
            run = replace(run, shape=rest, pieces=pieces_of(rest, holding), wished_s=start_s, skipped=skipped)
        yield run


def _bridge(runs: Sequence[Run], closures: Sequence[Closure]) -> Run | None:
    """A one-off trip for a stop that is left without trains while one mode takes over from another.

    That happens where the two count their trips at stops that are far apart.
    """
    leaving: dict[Track, list[tuple[float, int]]] = defaultdict(list)
    for index, run in enumerate(runs):
        stops, times = run.shape.stops, run.shape.departures
        for place in run.shape.call_places[:-1]:
            leaving[stops[place], stops[place + 1]].append((run.wished_s + times[place], index))
    for times_there in leaving.values():
        for (early_s, one), (late_s, other) in pairwise(sorted(times_there)):
            early, late = runs[one], runs[other]
            if late_s - early_s > early.headway_s + late.headway_s + 1 and late.span - early.span == 1:
                models = [(early, 1), (late, -1)]
                if len(early.pieces) + early.skipped > len(late.pieces):
                    models.reverse()
                for model, step in models:
                    start_s = model.wished_s + step * model.headway_s
                    bridge = replace(model, shape=replace(model.shape, extra=True), wished_s=start_s)
                    if not meets_closure(closures, bridge):
                        return bridge
    return None
