"""Listing, showing and checking timetables."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection

from trainplan.model.timetables.clock import clock
from trainplan.model.timetables.conflict import Conflict
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.model.timetables.timetable import Timetable
from trainplan.store.database.connection import transaction
from trainplan.store.tables.networks import networks
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.timetables import load_timetable, timetable_table
from trainplan.store.versions import Version, resolve, version_by_id, version_row
from trainplan.support.table import Table
from trainplan.timetabling.checking.checker import find_conflicts


@dataclass(frozen=True)
class TimetableSummary:
    """A stored timetable in a few figures. `trips` and `train_km` are those that carry passengers."""

    timetable: str
    """NAME@N."""
    created: bool
    """False if that version was there already."""
    network: str
    origin: str
    source: str
    trips: int
    empty_runs: int
    train_km: float
    empty_km: float
    blocks: int
    trains: dict[str, int]
    """The full trains that it needs, by fleet."""
    first_departure: str
    last_arrival: str


def summary(db: Connection, version: Version, timetable: Timetable) -> TimetableSummary:
    row, served = version_row(db, timetables, version.id), timetable.service_trips
    return TimetableSummary(
        timetable=str(version),
        created=version.created,
        network=str(version_by_id(db, networks, row.network_id)),
        origin=row.origin,
        source=row.source,
        trips=len(served),
        empty_runs=len(timetable.trips) - len(served),
        train_km=sum(trip.km(timetable.network) for trip in served),
        empty_km=sum((trip.km(timetable.network) for trip in timetable.trips if not trip.in_service), 0.0),
        blocks=len(timetable.blocks),
        trains=trains_needed(timetable),
        first_departure=clock(min(trip.start_s for trip in served)),
        last_arrival=clock(max(trip.end_s for trip in served)),
    )


def timetable_listing(*, archived: bool = False) -> Table:
    with transaction() as db:
        return timetable_table(db, archived=archived)


def show_timetable(timetable: str) -> dict[str, Any]:
    """The figures and rules of `timetable`, given as NAME or NAME@N, with tables of its modes and periods."""
    with transaction() as db:
        version = resolve(db, timetables, timetable)
        loaded = load_timetable(db, version.id)
        figures = asdict(summary(db, version, loaded))
    del figures["created"]
    by_way = defaultdict(list)
    for trip in loaded.service_trips:
        by_way[trip.mode_id, trip.direction].append(trip)
    modes = [
        (
            *way,
            len(own),
            sum(one.km(loaded.network) for one in own),
            clock(own[0].start_s),
            clock(own[-1].start_s),
        )
        for way, own in sorted(by_way.items())
    ]
    periods = [(one.name, clock(one.start_s), clock(one.end_s), one.plan) for one in loaded.periods]
    return figures | {
        "rules": loaded.rules.model_dump(),
        "modes": Table(
            ("mode_id", "direction", "trips", "train_km", "first_departure", "last_departure"), modes
        ),
        "periods": Table(("name", "start", "end", "plan"), periods),
    }


def check_timetable(timetable: str) -> list[Conflict]:
    """Every place where `timetable`, given as NAME or NAME@N, breaks a rule."""
    with transaction() as db:
        loaded = load_timetable(db, resolve(db, timetables, timetable).id)
    return find_conflicts(loaded)
