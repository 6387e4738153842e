"""The passengers that a timetable is tried on, and its stored simulation."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Connection

from trainplan.model.demand.coverage import hours_text
from trainplan.model.demand.selection import Selection
from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.timetables.clock import HOUR_S
from trainplan.model.timetables.simulation import Simulation
from trainplan.model.timetables.timetable import Timetable
from trainplan.store.database.connection import transaction
from trainplan.store.scenarios import load_record, load_scenario
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.simulations import (
    SimulationKey,
    find_simulation,
    load_simulation,
    save_simulation,
)
from trainplan.store.versions import Version, resolve, version_by_id, version_row
from trainplan.support.arrays import Floats
from trainplan.support.errors import InputError, some_of
from trainplan.workflows.scenarios.parts import counted_hours, draw_hours

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Passengers:
    version: Version
    scenario: Scenario
    hours: Sequence[int]
    """Of the service day, where 24 follows 23."""

    @cached_property
    def hourly(self) -> dict[int, Floats]:
        """Each hour's own counts. Counts without hours stand for every hour."""
        demand = self.scenario.settings.demand
        with transaction() as db:
            drawn = draw_hours(
                db, load_record(db, self.version.id).pins.dataset, self.scenario.network, demand
            )
        if not drawn:
            return dict.fromkeys(self.hours, self.scenario.demand.cells)
        return {hour: drawn[hour % 24].cells * demand.scale for hour in self.hours if hour % 24 in drawn}

    def simulate(self, timetable: Timetable) -> Simulation:
        from trainplan.timetabling.simulation.simulate import simulate  # only this needs Numba

        used = {stop_id for trip in timetable.service_trips for stop_id in trip.stops}
        if missing := sorted(used.difference(self.scenario.network.stop_index)):
            raise InputError(
                f"The network of the scenario {self.version} lacks the timetable's stops {some_of(missing)}."
            )
        return simulate(timetable, self.scenario, self.hourly)

    def simulation_of(self, version: Version, timetable: Timetable) -> Simulation:
        """The stored one, or else a new one, which is then stored."""
        with transaction() as db:
            self._check_counts(db, version)
            if stored := find_simulation(db, self.key(version)):
                return load_simulation(db, stored)
        simulation = self.simulate(timetable)
        with transaction() as db:
            save_simulation(db, self.key(version), simulation)
        return simulation

    def key(self, timetable: Version) -> SimulationKey:
        return SimulationKey(timetable.id, self.version.id, self.hours)

    def _check_counts(self, db: Connection, timetable: Version) -> None:
        dataset, wanted = load_record(db, self.version.id).pins.dataset, {hour % 24 for hour in self.hours}
        counted = counted_hours(db, dataset, self.scenario.settings.demand)
        if counted and (missing := wanted.difference(counted)):
            lack = f"The demand of {self.version} has no counts for hour {hours_text(missing)}"
            if missing == wanted:
                raise InputError(f"{lack}. It has hour {hours_text(counted)}.")
            log.warning(f"{lack}, so the figures of {timetable} have nobody who sets out then.")


def scenario_for(db: Connection, scenario: str | None, *versions: Version) -> Version | None:
    """The one that is named, else that of the first of these timetables that has one."""
    if scenario:
        return resolve(db, scenarios, scenario)
    own = (version_row(db, timetables, version.id).scenario_id for version in versions)
    return next((version_by_id(db, scenarios, one) for one in own if one), None)


def passengers_for(
    db: Connection, scenario: Version, timetable: Timetable, hours: int | str | Iterable[int | str] = ()
) -> Passengers:
    """In the hours of the timetable's plan, or else in all in which its trains leave. `hours` picks some."""
    if timetable.periods:
        served = [
            hour for one in timetable.periods for hour in range(one.start_s // HOUR_S, one.end_s // HOUR_S)
        ]
    else:
        starts = [trip.start_s // HOUR_S for trip in timetable.service_trips]
        served = list(range(min(starts), max(starts) + 1))[:24]
    chosen = Selection.parse({"hours": hours}).hours
    if missing := set(chosen).difference(hour % 24 for hour in served):
        raise InputError(f"The timetable does not run in hour {hours_text(missing)}.")
    return Passengers(
        scenario, load_scenario(db, scenario.id), [one for one in served if not chosen or one % 24 in chosen]
    )
