"""What the times cost passengers: uneven gaps where they wait, and holds while they ride."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from trainplan.model.timetables.timetable import Timetable
from trainplan.timetabling.building.ordering import Order
from trainplan.timetabling.building.program import Program
from trainplan.timetabling.building.riders import Crowd, Riders
from trainplan.timetabling.building.runs import Event, Run

STAY_PUT = 1e-3
"""It keeps a run at its wished time when nothing else cares."""
LEAST_WAITING_COST, LEAST_HOLDING_COST = 0.02, 1.0
"""Even with nobody there, gaps should be even and trains should move."""


def add_passenger_costs(program: Program, frame: Timetable, riders: Riders, order: Order) -> None:
    courses = dict.fromkeys(run.course for run in program.runs if run.course)
    least = np.full(len(riders.spans), LEAST_WAITING_COST)
    own_riders = [
        Crowd(frozenset([course]), next(reversed(course.boarding_places)), least) for course in courses
    ]
    for crowd in [*riders.crowds, *own_riders]:
        visits = order.on_track.get(crowd.track, ())
        _even_gaps(
            program, riders, crowd, [run.departure(at) for run, at in visits if run.course in crowd.courses]
        )
    for run in program.runs:
        settle(program, run, STAY_PUT)
        if run.course:
            for piece, place in enumerate(run.holding_places(), 1):
                cost = riders.holding_cost(run.course, run.span, run.skipped + place)
                program.charge(Event(run, piece, 0), Event(run, piece - 1, 0), cost)
        if run.after and frame.carries_on(run.shape, run.after.shape):
            cost = riders.holding_cost(run.course, run.span, 0) if run.course and run.after.course else 0
            program.charge(run.after.departure(), run.arrival(), cost + LEAST_HOLDING_COST)


def settle(program: Program, run: Run, weight: float) -> None:
    """Keep a run near its wished time, and hold it only for a reason."""
    for piece in range(len(run.starts)):
        program.prefer(Event(run, piece, 0), None, run.wished_s, weight / len(run.starts))
    if len(run.starts) > 1:
        program.charge(Event(run, len(run.starts) - 1, 0), Event(run, 0, 0), LEAST_HOLDING_COST)


def _even_gaps(program: Program, riders: Riders, crowd: Crowd, departures: Sequence[Event]) -> None:
    """Waiting grows with the square of a gap. With the trips given, only its unevenness can change."""
    modes = sorted(str(course.trip.mode_id) for course in crowd.courses)
    even_s = [span.seconds / (sum(map(span.trips, modes)) or np.inf) for span in riders.spans]
    pairs = [(one, other) for one, other in pairwise(departures) if abs(other.run.span - one.run.span) <= 1]
    aims_s = [(even_s[one.run.span] + even_s[other.run.span]) / 2 for one, other in pairs]
    for (one, other), aim_s in zip(pairs, _eased(aims_s), strict=True):
        weight = (crowd.waiting_cost[one.run.span] + crowd.waiting_cost[other.run.span]) / 2
        program.prefer(other, one, aim_s, float(weight))


def _eased(gaps_s: Sequence[float]) -> Iterable[float]:
    """A change of pace is spread over a few trains."""
    padded = [*gaps_s[:1], *gaps_s, *gaps_s[-1:]]
    return (
        (before + 2 * gap + after) / 4 for before, gap, after in zip(padded, gaps_s, padded[2:], strict=False)
    )
