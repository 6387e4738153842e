"""Saving, loading and listing networks."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select
from sqlalchemy import Table as StoredTable

from trainplan.model.networks.network import (
    Depot,
    Fleet,
    Fold,
    Network,
    Section,
    Station,
    Stop,
    Transfer,
    Turnback,
)
from trainplan.store.listings import count_entries, listing, versions_of
from trainplan.store.networks.entries import load_entries, save_entries
from trainplan.store.tables import networks as tables
from trainplan.store.versions import Version, add_version, content_hash
from trainplan.support.identity import identity
from trainplan.support.table import Table

_PARTS: tuple[tuple[StoredTable, Any], ...] = (
    (tables.stations, Station),
    (tables.stops, Stop),
    (tables.sections, Section),
    (tables.fleets, Fleet),
    (tables.transfers, Transfer),
    (tables.folds, Fold),
    (tables.turnbacks, Turnback),
    (tables.depots, Depot),
)


def save_network(db: Connection, name: str, network: Network, assumptions: Sequence[str] = ()) -> Version:
    digest = content_hash(identity(network))
    version = add_version(db, tables.networks, name, digest, assumptions=list(assumptions))
    if version.created:
        for table, _ in _PARTS:
            save_entries(db, table.c.network_id, version.id, getattr(network, table.name))
    return version


def load_network(db: Connection, network_id: int) -> Network:
    return Network(
        **{
            table.name: tuple(kind(**entry) for entry in load_entries(db, table.c.network_id, network_id))
            for table, kind in _PARTS
        }
    )


def network_table(db: Connection, *, archived: bool) -> Table:
    networks = tables.networks
    counts = [
        count_entries(table.c.network_id, networks)
        for table in (tables.stations, tables.stops, tables.sections)
    ]
    trains = select(func.sum(tables.fleets.c.trains)).where(tables.fleets.c.network_id == networks.c.id)
    query = versions_of(networks, *counts, trains.scalar_subquery().label("trains"), networks.c.created_at)
    return listing(db, query, networks, archived=archived)
