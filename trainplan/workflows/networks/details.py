"""Listing and showing networks and catalogs."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import Any

from trainplan.model.networks.catalog import Allocation, HourlyAllocation
from trainplan.model.networks.network import Depot, Fleet, Fold, Section, Station, Stop, Transfer, Turnback
from trainplan.model.scenarios.settings import OperationSettings
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import catalog_table, catalogs_for, load_catalog
from trainplan.store.networks.networks import load_network, network_table
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.versions import resolve, version_by_id, version_row
from trainplan.support.table import Table

_MODE_KINDS = ("loop", "stops_back", "passes", "units", "run_s", "run_s_back")


def network_listing(*, archived: bool = False) -> Table:
    """Every network version, with its size."""
    with transaction() as db:
        return network_table(db, archived=archived)


def catalog_listing(*, archived: bool = False) -> Table:
    """Every catalog version, with its network and size."""
    with transaction() as db:
        return catalog_table(db, archived=archived)


def show_network(network: str) -> dict[str, Any]:
    """The tables of `network`, its catalogs, and what its import assumed."""
    with transaction() as db:
        version = resolve(db, networks, network)
        row, stored = version_row(db, networks, version.id), load_network(db, version.id)
        made_for_it = catalogs_for(db, version.id)
    return {
        "name": version.name,
        "version": version.version,
        "author": row.author,
        "created_at": row.created_at,
        "km": round(sum(section.km for section in stored.sections), 3),
        "catalogs": list(map(str, made_for_it)),
        "assumptions": row.assumptions,
        "fleets": _table(Fleet, stored.fleets),
        "stations": _table(Station, stored.stations),
        "stops": _table(Stop, stored.stops),
        "sections": _table(Section, stored.sections),
        "transfers": _table(Transfer, stored.transfers),
        "folds": _table(Fold, stored.folds),
        "turnbacks": _table(Turnback, stored.turnbacks),
        "depots": _table(Depot, stored.depots),
    }


def show_catalog(catalog: str) -> dict[str, Any]:
    """The modes and plans of `catalog`. A cycle time that is not stated is that of a default scenario."""
    with transaction() as db:
        version = resolve(db, catalogs, catalog)
        row, stored = version_row(db, catalogs, version.id), load_catalog(db, version.id)
        network_version, network = (
            version_by_id(db, networks, row.network_id),
            load_network(db, row.network_id),
        )
    usual = OperationSettings()
    cycles = {mode.mode_id: mode.cycle_on(network, usual.dwell_s, usual.turnback_s) for mode in stored.modes}
    modes = [
        (
            mode.mode_id,
            mode.name,
            mode.fleet_id,
            mode.stops,
            cycles[mode.mode_id],
            mode.round_trip_on(network),
            *(getattr(mode, name) for name in _MODE_KINDS),
        )
        for mode in stored.modes
    ]

    def headway(row: Allocation | HourlyAllocation) -> float | None:
        return cycles[row.mode_id] / row.trains if row.trains else None

    plans = [(*astuple(one), headway(one)) for one in stored.allocations]
    return {
        "name": version.name,
        "version": version.version,
        "network": str(network_version),
        "author": row.author,
        "created_at": row.created_at,
        "modes": Table(
            ("mode_id", "name", "fleet_id", "stops", "cycle_min", "round_trip_km", *_MODE_KINDS), modes
        ),
        "plans": Table(("plan", "mode_id", "trains", "headway_min"), plans),
        "hours": Table(
            ("plan", "hour", "mode_id", "trains", "headway_min"),
            [(*astuple(one), headway(one)) for one in stored.hourly],
        ),
    }


def _table(kind: type, entries: Sequence[Any]) -> Table:
    return Table(tuple(field.name for field in fields(kind)), list(map(astuple, entries)))
