"""Saving, loading and listing catalogs."""

from collections import defaultdict
from dataclasses import astuple, replace

from sqlalchemy import Connection, func, select

from trainplan.model.networks.catalog import Allocation, Catalog, HourlyAllocation
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network
from trainplan.store.listings import count_entries, listing, reference, versions_of
from trainplan.store.networks.entries import load_entries, save_entries
from trainplan.store.queries import copy_rows
from trainplan.store.tables.networks import (
    catalog_hours,
    catalog_plans,
    catalogs,
    mode_stops,
    modes,
    networks,
)
from trainplan.store.versions import Version, add_version, content_hash, find_version, lock_name, version_row
from trainplan.support.errors import EntryError, InputError
from trainplan.support.identity import identity
from trainplan.support.table import Table


def save_catalog(db: Connection, name: str, catalog: Catalog, network_id: int) -> Version:
    """The same modes on another network version are a new version: their times and lengths may differ."""
    digest = _digest(db, name, catalog, network_id)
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
    if catalog.hourly and not _load_hours(db, version.id):
        hours = ((version.id, *astuple(row)) for row in catalog.hourly)
        copy_rows(db, catalog_hours, catalog_hours.c.keys(), hours)
    return version


def _digest(db: Connection, name: str, catalog: Catalog, network_id: int) -> str:
    """The hours count only against other hours, so that a version stored without any can get them."""
    hours = tuple(sorted(catalog.hourly))
    plain = content_hash([network_id, identity(replace(catalog, hourly=()))])
    with_hours = content_hash([plain, identity(hours)])
    lock_name(db, catalogs, name)
    if newest := find_version(db, catalogs, name):
        stored = version_row(db, catalogs, newest.id).content_hash
        if stored == with_hours or (stored == plain and _load_hours(db, newest.id) not in ((), hours)):
            return with_hours
    return plain


def _load_hours(db: Connection, catalog_id: int) -> tuple[HourlyAllocation, ...]:
    rows = db.execute(select(catalog_hours).where(catalog_hours.c.catalog_id == catalog_id))
    return tuple(sorted(HourlyAllocation(row.plan, row.hour, row.mode_id, row.trains) for row in rows))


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
        _load_hours(db, catalog_id),
    )


def load_fitting_catalog(
    db: Connection, version: Version, network_version: Version, network: Network
) -> Catalog:
    catalog = load_catalog(db, version.id)
    try:
        catalog.check(network)
    except EntryError as error:
        raise InputError(
            f"The catalog {version} does not fit the network {network_version}: {error.cause}"
        ) from None
    return catalog


def catalogs_for(db: Connection, network_id: int) -> list[Version]:
    """The catalog versions that were made for a network version, oldest first."""
    query = select(catalogs.c.id, catalogs.c.name, catalogs.c.version).where(
        catalogs.c.network_id == network_id
    )
    return [Version(*row) for row in db.execute(query.order_by(catalogs.c.id))]


def own_catalog(db: Connection, network: Version) -> Version | None:
    """The newest catalog that was made for this network version and has its name."""
    return next((one for one in reversed(catalogs_for(db, network.id)) if one.name == network.name), None)


def catalog_table(db: Connection, *, archived: bool) -> Table:
    network = select(reference(networks)).where(networks.c.id == catalogs.c.network_id)
    plans = (
        select(catalog_plans.c.plan)
        .where(catalog_plans.c.catalog_id == catalogs.c.id)
        .distinct()
        .order_by("plan")
    )
    query = versions_of(
        catalogs,
        network.scalar_subquery().label("network"),
        count_entries(modes.c.catalog_id, catalogs),
        func.array(plans.scalar_subquery()).label("plans"),
        catalogs.c.created_at,
    )
    return listing(db, query, catalogs, archived=archived)
