"""Making catalogs of modes: from a file, or from turn-back stations."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection

from trainplan.formats.networks.files import review_catalog
from trainplan.formats.networks.own_tables import read_catalog
from trainplan.model.networks.candidates import candidate_catalog, with_shorter_twins
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_fitting_catalog, own_catalog, save_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.versions import Version, resolve
from trainplan.support.errors import InputError


@dataclass(frozen=True)
class CatalogImport:
    version: Version
    network: Version
    modes: int
    plans: dict[str, dict[str, int]]
    """The trains of each mode, in each plan that the catalog holds."""


def import_catalog(
    path: str | Path, *, network: str, name: str, plans: str | Path | None = None
) -> CatalogImport:
    """Store the modes in `path`, checked against a network.

    `plans` is a table of plans that use them, such as the plan in operation. A folder or workbook may hold
    both tables.
    """
    with transaction() as db:
        version = resolve(db, networks, network)
        track = load_network(db, version.id)
        catalog = read_catalog(path, track, plans)
        return _store(db, name, catalog, version, track)


def generate_catalog(
    network: str,
    turn_backs: str | Iterable[str] = (),
    *,
    name: str,
    base: str | None = None,
    only_given: bool = False,
    through: bool = False,
    units: int | Iterable[int] = (),
) -> CatalogImport:
    """Store a catalog with a mode between each two turn-back stations that a mode of `base` joins.

    `base` is the network's own catalog unless given. Its modes and plans are kept, and their ends count as
    turn-back stations, unless `only_given`. `through` also joins up modes of one fleet that share track.
    `units` adds a twin of each mode with trains that short. With no `turn_backs`, only the twins are added.
    """
    labels = [turn_backs] if isinstance(turn_backs, str) else list(turn_backs)
    lengths = [units] if isinstance(units, int) else list(units)
    with transaction() as db:
        version = resolve(db, networks, network)
        track = load_network(db, version.id)
        found = resolve(db, catalogs, base) if base else own_catalog(db, version)
        if found is None:
            raise InputError(
                f"{version} has no catalog whose track to follow. Import its lines with `catalog import`, "
                "then name that catalog with --base."
            )
        catalog = load_fitting_catalog(db, found, version, track)
        if labels or through or only_given or not lengths:
            catalog = candidate_catalog(track, catalog, labels, only_given=only_given, through=through)
        return _store(db, name, with_shorter_twins(track, catalog, lengths), version, track)


def _store(db: Connection, name: str, catalog: Catalog, version: Version, network: Network) -> CatalogImport:
    review_catalog(name, network, catalog)
    return CatalogImport(
        save_catalog(db, name, catalog, version.id), version, len(catalog.modes), catalog.plans
    )
