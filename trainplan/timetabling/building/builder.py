"""From periods and their plans to a timetable.

For each part of the network that track joins:

1. `rhythm` gives each mode an even beat, and `wishes` makes runs of it.
2. `turns` hands trains from run to run, and `depots` fetches and returns the rest.
3. `ordering` puts the runs in order on each track.
4. `program` finds the times that keep every bound and cost passengers least.

If a bound cannot be kept, the beats near it are placed anew. If the trains are too few, all is done again
with tighter cycles. Last, `connections` moves trips a little for those who change lines. Nothing reads the
clock, so the same plan always gives the same timetable.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple, get_args

from trainplan.model.timetables.clock import HOUR_S
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.model.timetables.routes import TrackMap
from trainplan.model.timetables.timetable import PlannedTrips, Timetable, TimetableRules
from trainplan.support.errors import InfeasibleError
from trainplan.support.progress import Progress, no_progress
from trainplan.timetabling.blocks import join_duties, named
from trainplan.timetabling.building import refusals
from trainplan.timetabling.building.closures import closures_of, open_share, warn_of_parked_trains
from trainplan.timetabling.building.connections import time_connections
from trainplan.timetabling.building.depots import depot_runs
from trainplan.timetabling.building.empty_runs import EmptyRuns
from trainplan.timetabling.building.operating_bounds import add_operating_bounds
from trainplan.timetabling.building.ordering import Overtaking, find_order
from trainplan.timetabling.building.passenger_costs import add_passenger_costs
from trainplan.timetabling.building.periods import PlannedPeriod, day_spans
from trainplan.timetabling.building.plan_bounds import add_day_ends, add_trip_counts
from trainplan.timetabling.building.program import Bound, Program
from trainplan.timetabling.building.rhythm import THRIFTS, Rhythm, Thrift
from trainplan.timetabling.building.riders import Riders
from trainplan.timetabling.building.runs import Run, duties
from trainplan.timetabling.building.services import Service, holding_stops, running_services
from trainplan.timetabling.building.turns import free_the_tracks, leave_in_order_of_arrival, link_turns
from trainplan.timetabling.building.wishes import wished_runs
from trainplan.timetabling.checking.checker import find_conflicts
from trainplan.timetabling.simulation.changes import find_changes

MAX_TRIES, ORDERINGS = 24, 4
LAST_TRIP_WEIGHT = 0.2


class Draft(NamedTuple):
    program: Program
    broken: list[Bound]

    @property
    def shortfall_s(self) -> float:
        return sum(bound.shortfall_s for bound in self.broken)


def build_timetable(
    periods: Sequence[PlannedPeriod],
    *,
    turn_s: int = 120,
    max_hold_s: int = 120,
    progress: Progress = no_progress,
) -> Timetable:
    """It has no conflict. Raises `InfeasibleError` if none is found."""
    builder = Builder(periods, _rules(periods, turn_s, max_hold_s))
    drafts: dict[int, Draft] = {}
    short, steps = list[str](), len(builder.parts) + 1
    for thrift in THRIFTS:
        for index, part in enumerate(builder.parts):
            if index not in drafts or any(one.courses[0].trip.fleet_id in short for one in part):
                note = f"{part[0].mode_id}{', with fewer trains' if short else ''}"
                progress(index, steps, note)
                draft = builder.best_draft(part, thrift)
                if draft.broken and index not in drafts:
                    raise refusals.no_times(builder.riders.spans, draft.broken)
                if not draft.broken:
                    drafts[index] = draft
        programs = [draft.program for draft in drafts.values()]
        timetable = builder.timetable(programs)
        if not (short := _short_fleets(timetable)):
            break
    else:
        raise refusals.too_few_trains(timetable, short[0])
    progress(len(builder.parts), steps, "connections")
    builder.time_connections(programs)
    if not _short_fleets(connected := builder.timetable(programs)):
        timetable = connected
    if conflicts := find_conflicts(timetable):
        raise InfeasibleError(f"No timetable was found for the plan. {conflicts[0].message}")
    warn_of_parked_trains(timetable)
    return timetable


def _short_fleets(timetable: Timetable) -> list[str]:
    return [one for one, trains in trains_needed(timetable).items() if trains > timetable.trains_allowed(one)]


def _rules(periods: Sequence[PlannedPeriod], turn_s: int, max_hold_s: int) -> TimetableRules:
    """A timetable has one dwell and one separation: those with which every period can be run."""
    scenarios = [period.scenario for period in periods]
    fleets = zip(*(scenario.fleets for scenario in scenarios), strict=True)
    return TimetableRules.parse(
        {
            "turn_s": turn_s,
            "max_hold_s": max_hold_s,
            "dwell_s": max(scenario.settings.operation.dwell_s for scenario in scenarios),
            "min_headway_min": min(scenario.settings.rules.min_headway_min for scenario in scenarios),
            "trains": {sizes[0].fleet_id: max(size.trains for size in sizes) for sizes in fleets},
        }
    )


class Builder:
    def __init__(self, periods: Sequence[PlannedPeriod], rules: TimetableRules) -> None:
        spans, network = day_spans(periods), periods[0].scenario.network
        refusals.require_room(spans)
        rules = rules.model_copy(update={"closures": tuple(closures_of(spans))})
        services = running_services(spans, rules)
        frame = Timetable(network, rules, tuple(service.mode for service in services), ())
        shapes = [course.trip for service in services for course in service.courses]
        self.holding = holding_stops(frame, shapes)
        self.riders = Riders(frame, spans, services, self.holding)
        self.frame = replace(frame, periods=tuple(self.riders.promises()), planned=tuple(self._planned()))
        """The timetable without its trips."""
        ends = {stop_id for mode in periods[0].scenario.catalog.modes for stop_id in mode.turns_at}
        self.empty_runs = EmptyRuns(self.frame, self.holding, ends)
        track_map, parts = TrackMap(network), defaultdict(list)
        for service in services:
            parts[track_map.part(service.courses[0].trip.stops[0])].append(service)
        self.parts: list[list[Service]] = list(parts.values())

    def best_draft(self, services: Sequence[Service], thrift: Thrift) -> Draft:
        """The first that keeps every bound, or else the one that comes nearest."""
        kept: dict[tuple[str, int], int] = {}
        tries: Counter[tuple[str, int]] = Counter()
        overtaking = cycle(get_args(Overtaking))
        best = self._draft(services, thrift, kept, next(overtaking))
        for _ in range(MAX_TRIES):
            if not best.broken:
                break
            blamed = {
                beat for bound in best.broken for event in bound.events for beat in _beats_of(event.run)
            }
            tries.update(blamed)
            changed = kept | {beat: tries[beat] for beat in blamed}
            draft = self._draft(services, thrift, changed, next(overtaking))
            if draft.shortfall_s < best.shortfall_s:
                best, kept = draft, changed
        return best

    def timetable(self, programs: Sequence[Program]) -> Timetable:
        runs = (run for program in programs for run in program.runs)
        trips = join_duties(self.frame, [[run.trip() for run in duty] for duty in duties(runs)])
        return replace(self.frame, trips=named(trips))

    def time_connections(self, programs: Sequence[Program]) -> None:
        runs = sorted((run for one in programs for run in one.runs), key=lambda run: not run.shape.in_service)
        blocks = {run: str(number) for number, duty in enumerate(duties(runs)) for run in duty}
        trips = (replace(run.trip(), trip_id=str(at), block_id=blocks[run]) for at, run in enumerate(runs))
        running = [(span, span.period.scenario) for span in self.riders.spans if span.period]
        hourly = {
            hour: scenario.demand.cells
            for span, scenario in running
            for hour in range(span.start_s // HOUR_S, span.end_s // HOUR_S)
        }
        changes = find_changes(replace(self.frame, trips=tuple(trips)), running[0][1], hourly)
        time_connections(programs, runs, changes, self.riders.weights.wait_weight)

    def _draft(
        self,
        services: Sequence[Service],
        thrift: Thrift,
        tries: dict[tuple[str, int], int],
        overtaking: Overtaking,
    ) -> Draft:
        frame = self.frame
        runs = wished_runs(
            Rhythm(frame, self.riders, thrift, tries).place(services), self.riders, self.holding
        )
        link_turns(frame, runs, hurry=thrift.lost_trips > 0)
        if frame.network.depots:
            runs += depot_runs(self.empty_runs, runs)
        for _ in range(ORDERINGS):
            order = find_order(frame, runs, overtaking)
            leave_in_order_of_arrival(frame, runs, order.when)
            if not free_the_tracks(frame, runs, order.when):
                break
        program = Program(runs)
        add_operating_bounds(program, frame, order)
        add_day_ends(program, frame, LAST_TRIP_WEIGHT)
        add_passenger_costs(program, frame, self.riders, order)
        if broken := program.solve():
            return Draft(program, broken)
        # Only now is it clear on which side of a period's edge each trip would rather be.
        add_trip_counts(program, frame)
        return Draft(program, program.broken() and program.solve())

    def _planned(self) -> Iterator[PlannedTrips]:
        """Without the trips that would meet the closure of another period."""
        closures = self.riders.frame.rules.closures
        for course, place in self.riders.busiest_place.items():
            mode_id, direction = str(course.trip.mode_id), course.trip.direction or 0
            for span in self.riders.spans:
                trips = span.trips(mode_id) * open_share(closures, course.trip, place, span)
                yield PlannedTrips(
                    mode_id, direction, course.trip.stops[place], span.start_s, span.end_s, trips
                )


def _beats_of(run: Run) -> list[tuple[str, int]]:
    """Its own, or for an empty run those of the trips that it serves."""
    near = [run] if run.shape.in_service else [one for one in (run.before, run.after) if one]
    return [(one.shape.mode_id, one.span) for one in near if one.shape.mode_id is not None]
