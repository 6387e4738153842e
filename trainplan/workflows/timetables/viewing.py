"""A timetable that stays in memory for someone who is moving through it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from trainplan.model.timetables.timetable import Timetable, Trip
from trainplan.reports.timetables.subject import Subject
from trainplan.store.database.connection import transaction
from trainplan.store.report_views import view_row
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.simulations import find_simulation, load_simulation
from trainplan.store.timetables.timetables import load_timetable
from trainplan.store.versions import Version, resolve
from trainplan.support.table import Record
from trainplan.workflows.timetables.passengers import passengers_for, scenario_for

KEPT = 4


@dataclass(frozen=True)
class OpenTimetable:
    version: Version
    row: Record
    """Of report.timetables."""
    timetable: Timetable
    scenario: str | None
    demand_is_estimate: bool
    simulation_id: int | None

    def subject(self, trips: Iterable[Trip]) -> Subject:
        """With the loads of just these trips, which is far quicker. It is not checked for conflicts."""
        simulation = None
        if self.simulation_id:
            with transaction() as db:
                simulation = load_simulation(db, self.simulation_id, [trip.trip_id for trip in trips])
        return Subject(str(self.version), self.row, self.timetable, (), simulation)


def open_timetable(timetable: str, scenario: str | None = None) -> OpenTimetable:
    """It has loads if `simulate_timetable` has sent the passengers of `scenario`, or its own, through it."""
    with transaction() as db:
        version = resolve(db, timetables, timetable)
        row, chosen = view_row(db, "timetables", timetable_id=version.id), scenario_for(db, scenario, version)
        loaded = _timetable(version, row["created_at"])
        if chosen is None:
            return OpenTimetable(version, row, loaded, None, False, None)
        passengers = passengers_for(db, chosen, loaded)
        simulation_id = find_simulation(db, passengers.key(version))
    return OpenTimetable(
        version, row, loaded, str(chosen), passengers.scenario.matrix.estimate, simulation_id
    )


@lru_cache(KEPT)
def _timetable(version: Version, _created_at: datetime) -> Timetable:
    """A version never changes, but a restore can give its id to another."""
    with transaction() as db:
        return load_timetable(db, version.id)
