"""Saving, loading and listing catalogs."""

from collections import defaultdict
from dataclasses import asdict

from sqlalchemy import Connection, select

from trainplan.model.catalog import Allocation, Catalog, Mode
from trainplan.store.entries import load_entries, save_entries
from trainplan.store.queries import copy_rows
from trainplan.store.tables.networks import catalog_plans, catalogs, mode_stops, modes
from trainplan.store.versions import Version, add_version, content_hash


def save_catalog(db: Connection, name: str, catalog: Catalog, network_id: int) -> Version:
    """The same modes on another network version are a new version: their times and lengths may differ."""
    digest = content_hash([network_id, asdict(catalog)])
    version = add_version(db, catalogs, name, digest, network_id=network_id)
    if version.created:
        save_entries(db, modes.c.catalog_id, version.id, catalog.modes)
        rows = (
            (version.id, mode.mode_id, sequence, stop_id)
            for mode in catalog.modes
            for sequence, stop_id in enumerate(mode.stops, 1)
        )
        copy_rows(db, mode_stops, mode_stops.c.keys(), rows)
        save_entries(db, catalog_plans.c.catalog_id, version.id, catalog.allocations)
    return version


def load_catalog(db: Connection, catalog_id: int) -> Catalog:
    stops: dict[str, list[str]] = defaultdict(list)
    query = select(mode_stops).where(mode_stops.c.catalog_id == catalog_id).order_by(mode_stops.c.sequence)
    for row in db.execute(query):
        stops[row.mode_id].append(row.stop_id)
    return Catalog(
        tuple(
            Mode(**entry, stops=tuple(stops[entry["mode_id"]]))
            for entry in load_entries(db, modes.c.catalog_id, catalog_id)
        ),
        tuple(Allocation(**entry) for entry in load_entries(db, catalog_plans.c.catalog_id, catalog_id)),
    )
