"""Saving, loading and listing timetables."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, Literal, TypeAlias

from sqlalchemy import Connection, func, select
from sqlalchemy import Table as StoredTable

from trainplan.model.timetables.timetable import (
    PlannedTrips,
    Promise,
    Timetable,
    TimetableMode,
    TimetableRules,
    Trip,
)
from trainplan.store.listings import listing, reference, versions_of
from trainplan.store.networks.entries import load_entries
from trainplan.store.networks.networks import load_network
from trainplan.store.queries import copy_rows
from trainplan.store.tables.networks import networks
from trainplan.store.tables.timetables import (
    timetable_modes,
    timetable_periods,
    timetable_planned_trips,
    timetable_trips,
    timetables,
)
from trainplan.store.versions import Version, add_version, content_hash, version_row
from trainplan.support.table import Table

Origin: TypeAlias = Literal["built", "imported", "extras"]
_TRIP_FIELDS = [field.name for field in fields(Trip)]


def save_timetable(
    db: Connection,
    name: str,
    timetable: Timetable,
    *,
    network_id: int,
    scenario_id: int | None,
    origin: Origin,
    source: str,
) -> Version:
    parts: dict[StoredTable, Sequence[Sequence[Any]]] = {
        timetable_modes: [
            (mode.mode_id, mode.name, mode.loop, mode.turn_s, json.dumps(mode.own_runs))
            for mode in timetable.modes
        ],
        timetable_trips: [
            (*(getattr(trip, field) for field in _TRIP_FIELDS), trip.km(timetable.network))
            for trip in timetable.trips
        ],
        timetable_periods: timetable.periods,
        timetable_planned_trips: timetable.planned,
    }
    own = {"network_id": network_id, "scenario_id": scenario_id, "rules": timetable.rules.identity()}
    digest = content_hash(own | {table.name: rows for table, rows in parts.items()})
    version = add_version(db, timetables, name, digest, **own, origin=origin, source=source)
    if version.created:
        for table, rows in parts.items():
            numbered = (
                (version.id, position, *(list(one) if isinstance(one, tuple) else one for one in row))
                for position, row in enumerate(rows, 1)
            )
            copy_rows(db, table, table.c.keys(), numbered)
    return version


def load_timetable(db: Connection, timetable_id: int) -> Timetable:
    def entries(table: StoredTable) -> Iterable[dict[str, Any]]:
        return load_entries(db, table.c.timetable_id, timetable_id)

    row = version_row(db, timetables, timetable_id)
    return Timetable(
        load_network(db, row.network_id),
        TimetableRules.parse(row.rules),
        tuple(
            TimetableMode(own_runs=tuple(map(tuple, entry.pop("own_runs"))), **entry)
            for entry in entries(timetable_modes)
        ),
        tuple(Trip(*(entry[field] for field in _TRIP_FIELDS)) for entry in entries(timetable_trips)),
        tuple(Promise(**entry) for entry in entries(timetable_periods)),
        tuple(PlannedTrips(**entry) for entry in entries(timetable_planned_trips)),
    )


def timetable_table(db: Connection, *, archived: bool) -> Table:
    trips = timetable_trips.c
    own = (trips.timetable_id == timetables.c.id) & trips.mode_id.is_not(None)
    sums = {
        "trips": func.count(),
        "train_km": func.sum(trips.km),
        "blocks": func.count(trips.block_id.distinct()),
    }
    query = versions_of(
        timetables,
        reference(networks).label("network"),
        timetables.c.origin,
        timetables.c.source,
        *(select(total).where(own).scalar_subquery().label(name) for name, total in sums.items()),
    )
    return listing(
        db, query.join(networks, networks.c.id == timetables.c.network_id), timetables, archived=archived
    )
