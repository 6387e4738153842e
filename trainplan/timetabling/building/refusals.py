"""Saying why a plan cannot be run: the place, the time and the modes, and what would help."""

from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate

import numpy as np

from trainplan.model.plans.headways import headway_bounds
from trainplan.model.plans.rules import Rules
from trainplan.model.timetables.clock import clock_minute
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.model.timetables.timetable import Timetable
from trainplan.support.errors import InfeasibleError, some_of
from trainplan.timetabling.building.periods import Span
from trainplan.timetabling.building.program import Bound, Rule

NEARBY_S = 900
NEARLY_FULL = 0.8
_FEWER = "Run fewer trains of these modes then"
_TROUBLES: dict[Rule, tuple[str, str]] = {
    "separation": (
        "trains cannot keep their distance on {place}",
        f"{_FEWER}, allow longer holds (--max-hold), or shorten the shortest headway there",
    ),
    "turnback": (
        "more trains must turn at {place} than it has tracks",
        f"{_FEWER}, turn one of them elsewhere, or add a track",
    ),
    "turn": ("trains have too little time to turn at {place}", f"{_FEWER}, or allow shorter turns (--turn)"),
    "hold": ("trips from {place} must be held too long", f"{_FEWER}, or allow longer holds (--max-hold)"),
    "closed": (
        "a train must pass {place} while it is closed",
        f"{_FEWER}, or close it for the period before or after too",
    ),
    "plan": ("the planned trips do not all get through {place}", f"{_FEWER}, or give them longer cycles"),
    "first_train": ("the first train reaches {place} too late", _FEWER),
    "last_train": ("the last train cannot leave {place} on time", _FEWER),
}


def require_room(spans: Sequence[Span]) -> None:
    """Refuse a plan that uses closed track, or is beyond the track or the fleet even with even headways."""
    for span in spans:
        if span.period is None:
            continue
        scenario, genes = span.period.scenario, span.period.genes
        services, network = scenario.services, scenario.network
        for broken in Rules(scenario).violations(genes):
            if broken.rule == "closed":
                raise InfeasibleError(
                    f"The plan cannot be run {span.label}. {broken.message} "
                    "Use modes that turn before it, or a scenario in which it is open."
                )
            if broken.rule == "min_headway":
                uses = (
                    next(one.runs for one in headway_bounds(scenario) if one.place.label == broken.subject)
                    > 0
                )
                remedy = "or shorten the shortest headway there"
            elif broken.rule == "turnback":
                uses = np.array([broken.subject in mode.turns_at for mode in services.modes])
                remedy = "turn one of them elsewhere, or add a track"
            elif broken.rule == "fleet":
                uses, remedy = (
                    services.fleet == network.fleet_index[str(broken.subject)],
                    "or enlarge the fleet",
                )
            else:
                continue
            modes = _modes(
                services.modes[index].mode_id for index in np.flatnonzero(uses & (genes > 0)).tolist()
            )
            raise InfeasibleError(
                f"The plan cannot be run {span.label}. {broken.message} "
                f"It concerns {modes}. {_FEWER}, {remedy}."
            )


def no_times(spans: Sequence[Span], broken: Sequence[Bound]) -> InfeasibleError:
    worst = broken[0]
    time_s = worst.events[-1].time_s
    near = [
        one for one in broken if one.place == worst.place and abs(one.events[-1].time_s - time_s) < NEARBY_S
    ]
    trips = [event.run.shape for bound in near for event in bound.events]
    trouble, remedy = _TROUBLES[worst.rule]
    if worst.rule == "separation" and any(trip.in_service and not all(trip.calls) for trip in trips):
        remedy += ". A stop marked passing would let the faster trains overtake"
    if not all(trip.in_service for trip in trips):
        remedy += ". Empty runs take part, so a nearer depot or a smaller change between the periods may help"
    modes = _modes(trip.mode_id for trip in trips)
    return InfeasibleError(
        f"No timetable was found for the plan: at about {clock_minute(time_s)}, "
        f"{trouble.format(place=worst.place)}, by {worst.shortfall_s:.0f} s. It concerns {modes}. {remedy}."
        + _fullest_track(spans, time_s, {trip.mode_id for trip in trips})
    )


def _fullest_track(spans: Sequence[Span], time_s: float, mode_ids: Collection[str | None]) -> str:
    """A sentence on where these modes leave least room. The times may fail far from that place."""
    running = [(span, span.period) for span in spans if span.period]
    period = next((period for span, period in running if time_s < span.end_s), running[-1][1])
    rules, modes = Rules(period.scenario), period.scenario.catalog.modes
    concerned = rules.counted_frequency @ [mode.mode_id in mode_ids for mode in modes] > 0
    filled = concerned * (rules.counted_frequency @ period.genes) / rules.most_frequency
    if filled.max() < NEARLY_FULL:
        return ""
    bound = rules.headways[int(filled.argmax())]
    there = (mode.mode_id for mode, trains in zip(modes, bound.runs * period.genes, strict=True) if trains)
    return (
        f" The plan then fills {filled.max():.0%} of {bound.place.label}, which leaves little room to move "
        f"trains. First try one train fewer there, on {_modes(there)}."
    )


def too_few_trains(timetable: Timetable, fleet_id: str) -> InfeasibleError:
    trips = [trip for trip in timetable.trips if trip.fleet_id == fleet_id]
    changes = sorted(
        change for trip in trips for change in ((trip.start_s, trip.units), (trip.end_s, -trip.units))
    )
    running = list(accumulate(units for _, units in changes))
    busiest_s = changes[running.index(max(running))][0]
    then = [trip for trip in trips if trip.start_s <= busiest_s < trip.end_s and trip.in_service]
    needed, allowed = trains_needed(timetable)[fleet_id], timetable.trains_allowed(fleet_id)
    depots = sorted({trip.from_depot for trip in trips if trip.from_depot})
    where = f", kept at {some_of(depots, 9)}" if depots else ""
    modes = _modes(trip.mode_id for trip in then)
    return InfeasibleError(
        f"No timetable was found for the plan: it needs {needed} trains of fleet '{fleet_id}'{where}, "
        f"and may use {allowed}. Most are running at {clock_minute(busiest_s)}, on {modes}. Trains need time "
        "to go from one period's work to the next, and with depots they cannot leave their own track. "
        f"Enlarge the fleet by {needed - allowed}, or use fewer trains in the busiest periods."
    )


def _modes(mode_ids: Iterable[str | None]) -> str:
    names = sorted({f"'{mode_id}'" for mode_id in mode_ids if mode_id is not None})
    return f"mode{'s' * (len(names) > 1)} {some_of(names, 12)}" if names else "empty runs"
