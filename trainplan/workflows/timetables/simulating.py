"""Simulating passengers on a timetable, and adding the extra trips that help them most."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace

from trainplan.model.networks.network import MAX_TRAINS
from trainplan.model.timetables.clock import clock
from trainplan.model.timetables.closures import all_day
from trainplan.model.timetables.simulation import (
    FullPlatform,
    full_platforms,
    promised_hours,
)
from trainplan.model.timetables.timetable import Timetable
from trainplan.reports.language import Language
from trainplan.reports.timetables.queues import lasting_queue
from trainplan.store.database.connection import transaction
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.simulations import save_simulation
from trainplan.store.timetables.timetables import load_timetable, save_timetable
from trainplan.store.versions import Version, check_name, resolve, version_row
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.timetabling.checking.track import closed_track_conflicts
from trainplan.workflows.timetables.passengers import Passengers, passengers_for, scenario_for

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TimetableSimulation:
    """What happens to a day's passengers. `trips` are theirs, and equal `arrived` plus `not_arrived`."""

    timetable: str
    scenario: str
    hours: list[int]
    demand_is_estimate: bool
    trips: float
    arrived: float
    not_arrived: float
    boardings: float
    changes: float
    waiting_hours: float
    riding_hours: float
    walking_hours: float
    left_behind: float
    max_load_factor: float
    mean_trip_min: float | None
    promised_waiting_hours: float | None
    """What the plan's waiting for each trip comes to, for those who arrive. None without a plan."""
    promised_riding_hours: float | None
    waiting_above_promise: float | None
    """As a share of the promise."""
    full_platforms: list[FullPlatform]
    """Where and when passengers are left behind, the worst first."""


@dataclass(frozen=True)
class ExtraTrip:
    trip_id: str
    mode_id: str
    from_stop: str
    to_stop: str
    departure: str
    arrival: str
    saved: float
    """How many fewer passengers are left behind than with only the extras before it."""
    waiting_hours_saved: float


@dataclass(frozen=True)
class TimetableExtras:
    """The new timetable, and its extra trips in the order in which they were chosen."""

    timetable: str
    scenario: str
    demand_is_estimate: bool
    left_behind_before: float
    left_behind: float
    extras: list[ExtraTrip]


def simulate_timetable(
    timetable: str, *, scenario: str | None = None, hours: int | str | Iterable[int | str] = ()
) -> TimetableSimulation:
    """Send the passengers of `scenario` through `timetable`, and store each train's load.

    The default scenario is the one that the timetable was made with. Passengers set out in `hours`, else in
    all the timetable's, by each hour's own counts. Counts that have no hours stand for every hour.
    """
    version, loaded, passengers = load_with_passengers(timetable, scenario, hours)
    simulation = passengers.simulation_of(version, loaded)
    figures, promised = simulation.figures, promised_hours(loaded, simulation.figures, passengers.hours)
    waiting, riding = promised or (None, None)
    if queue := lasting_queue(str(version), loaded, simulation, Language("en")):
        log.warning(queue)
    return TimetableSimulation(
        timetable=str(version),
        scenario=str(passengers.version),
        hours=[hour % 24 for hour in passengers.hours],
        demand_is_estimate=passengers.scenario.matrix.estimate,
        **figures._asdict(),
        mean_trip_min=figures.mean_trip_min,
        promised_waiting_hours=waiting,
        promised_riding_hours=riding,
        waiting_above_promise=figures.waiting_hours / waiting - 1 if waiting else None,
        full_platforms=full_platforms(loaded, simulation),
    )


def add_extra_trips(
    timetable: str, *, trains: int, name: str, scenario: str | None = None, progress: Progress = no_progress
) -> TimetableExtras:
    """Add one extra trip to `timetable` for each standby train, and store the result as `name`.

    `trains` is the number of standby trains. Each gets the trip that is found to save most passengers from
    being left behind, and one that would save nobody stays unused. The passengers are those of `scenario`, by
    default the timetable's own, and no extra trip uses its closed sections. `progress` is told how many
    trains have a trip.
    """
    from trainplan.timetabling.extras import Trial, add_extras  # only this needs the builder

    check_name(name)
    if not 1 <= trains <= MAX_TRAINS:
        raise InputError(f"The standby trains must be 1 to {MAX_TRAINS:,}, not {trains}.")
    version, loaded, passengers = load_with_passengers(timetable, scenario, ())
    before = Trial(loaded, passengers.simulation_of(version, loaded))
    after, extras = add_extras(before, trains, passengers.simulate, progress)
    left_behind = after.simulation.figures.left_behind
    if len(extras) < trains:
        why = "no further trip was found that fits and helps" if left_behind >= 1 else "nobody is left behind"
        log.warning(f"Only {len(extras)} of the {trains} standby trains get a trip, since {why}.")
    with transaction() as db:
        pins = {
            "network_id": version_row(db, timetables, version.id).network_id,
            "scenario_id": passengers.version.id,
        }
        saved = save_timetable(db, name, after.timetable, **pins, origin="extras", source=str(version))
        save_simulation(db, passengers.key(saved), after.simulation)
    trips = {trip.trip_id: trip for trip in after.timetable.trips}
    listed = [
        ExtraTrip(
            trip_id,
            str(trip.mode_id),
            trip.stops[0],
            trip.stops[-1],
            clock(trip.start_s),
            clock(trip.end_s),
            *gains,
        )
        for trip_id, *gains in extras
        if (trip := trips[trip_id])
    ]
    estimate = passengers.scenario.matrix.estimate
    return TimetableExtras(
        str(saved),
        str(passengers.version),
        estimate,
        before.simulation.figures.left_behind,
        left_behind,
        listed,
    )


def load_with_passengers(
    timetable: str, scenario: str | None, hours: int | str | Iterable[int | str]
) -> tuple[Version, Timetable, Passengers]:
    with transaction() as db:
        version = resolve(db, timetables, timetable)
        loaded, chosen = load_timetable(db, version.id), scenario_for(db, scenario, version)
        if chosen is None:
            raise InputError(
                f"The timetable {version} has no scenario of its own. Name one for its passengers."
            )
        passengers = passengers_for(db, chosen, loaded, hours)
        if chosen.id != version_row(db, timetables, version.id).scenario_id:
            loaded = _with_closures_of(passengers, loaded)
    if conflicts := list(closed_track_conflicts(loaded)):
        log.warning(
            f"{version} uses closed track {len(conflicts):,} time(s), and the figures assume that it can: "
            f"{conflicts[0].message} Build a timetable from a plan for the closure."
        )
    return version, loaded, passengers


def _with_closures_of(passengers: Passengers, timetable: Timetable) -> Timetable:
    """Another scenario's closed sections hold all day. Those of its own are in the timetable already."""
    added = all_day(timetable.network, passengers.scenario.settings.rules.closed_sections)
    kept = (one for one in timetable.rules.closures if all(one.ends != other.ends for other in added))
    return replace(timetable, rules=timetable.rules.model_copy(update={"closures": (*kept, *added)}))
