"""Saving and loading simulations. One is made only once by each version of the program."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import ARRAY, Connection, Text, any_, literal, select
from sqlalchemy.dialects.postgresql import insert

from trainplan.model.timetables.simulation import Figures, Load, Simulation
from trainplan.store.queries import copy_rows
from trainplan.store.tables.timetables import simulation_loads, simulations
from trainplan.support.version import PROGRAM_VERSION

_LOAD_TYPES = ("int4", "text", "int4[]", *["float8[]"] * 4)


class SimulationKey(NamedTuple):
    timetable_id: int
    scenario_id: int
    hours: Sequence[int]

    def values(self) -> dict[str, Any]:
        return self._asdict() | {"hours": list(self.hours), "program_version": PROGRAM_VERSION}


def find_simulation(db: Connection, key: SimulationKey) -> int | None:
    found: int | None = db.scalar(select(simulations.c.id).filter_by(**key.values()))
    return found


def save_simulation(db: Connection, key: SimulationKey, simulation: Simulation) -> None:
    row = insert(simulations).values(**key.values(), **simulation.figures._asdict()).on_conflict_do_nothing()
    if (simulation_id := db.scalar(row.returning(simulations.c.id))) is not None:
        rows = (
            (simulation_id, trip_id, *list(map(list, zip(*loads, strict=True)))[1:])
            for trip_id, loads in groupby(simulation.loads, lambda load: load.trip_id)
        )
        copy_rows(db, simulation_loads, simulation_loads.c.keys(), rows, _LOAD_TYPES)


def load_simulation(db: Connection, simulation_id: int, trip_ids: Sequence[str] | None = None) -> Simulation:
    """With the loads of all trips, or of those given."""
    figures = db.execute(
        select(*simulations.c[Figures._fields]).where(simulations.c.id == simulation_id)
    ).one()
    query = (
        select(simulation_loads).where(simulation_loads.c.simulation_id == simulation_id).order_by("trip_id")
    )
    if trip_ids is not None:
        query = query.where(simulation_loads.c.trip_id == any_(literal(list(trip_ids), ARRAY(Text))))
    rows = db.execute(query).all()
    loads = [Load(row[1], *call) for row in rows for call in zip(*row[2:], strict=True)]
    return Simulation(Figures(*figures), loads)
