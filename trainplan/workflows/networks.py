"""Importing, showing and exporting networks."""

from dataclasses import dataclass
from pathlib import Path

from trainplan.store.catalogs import save_catalog
from trainplan.store.database import transaction
from trainplan.store.networks import save_network
from trainplan.store.versions import Version


@dataclass(frozen=True)
class NetworkImport:
    version: Version
    catalog: Version | None


def import_network(path: str | Path, *, name: str) -> NetworkImport:
    """Store a network, and its modes as a catalog of the same name."""
    from trainplan.formats.network_files import read_network

    files = read_network(path)
    with transaction() as db:
        version = save_network(db, name, files.network)
        catalog = save_catalog(db, name, files.catalog, version.id) if files.catalog else None
    return NetworkImport(version, catalog)
