"""Making catalogs of modes: from a file, or from turn-back stations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from sqlalchemy import Connection

from trainplan.formats.networks.own_tables import read_catalog
from trainplan.formats.networks.review import review_catalog
from trainplan.formats.networks.steering import Steering
from trainplan.model.networks.candidates import candidate_catalog, with_shorter_twins
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_fitting_catalog, own_catalog, save_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.versions import Version, resolve
from trainplan.support.errors import InputError
from trainplan.support.table import Record
from trainplan.workflows.networks.accounts import name_to_store, table_records, undone


@dataclass(frozen=True)
class CatalogImport:
    version: Version
    network: Version
    modes: int
    plans: dict[str, dict[str, int]]
    """The trains of each mode, in each plan that the catalog holds."""
    hours: dict[str, list[int]] = field(default_factory=dict)
    """For each plan that it holds for the whole day, its hours with service."""
    tables: list[Record] = field(default_factory=list)
    """The rows of each table that was read, and what each column was taken for."""
    dry_run: bool = False
    changed: bool = False
    """Whether it made a new version, or in a dry run, would have."""


def import_catalog(
    path: str | Path,
    *,
    network: str,
    name: str | None = None,
    plans: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    dry_run: bool = False,
) -> CatalogImport:
    """Store the modes in `path`, checked against `network`, as the catalog `name`.

    `plans` is a table of plans that use them, such as the plan in operation. A folder or workbook may hold
    both tables. `columns` gives a column's heading, as in `{"stops": "Route"}`, and `where` the value or
    values of the rows to read, as in `{"line": "R"}`; for the plans, put `plans.` before the key.
    `dry_run` does all the same but stores nothing, and needs no `name`.
    """
    name, steering = name_to_store(name, dry_run=dry_run), Steering.parse(columns, where, "modes")
    with transaction() as db:
        version = resolve(db, networks, network)
        track = load_network(db, version.id)
        catalog, uses = read_catalog(path, track, plans, steering)
        done = replace(_store(db, name, catalog, version, track), tables=table_records(uses))
        if dry_run:
            db.rollback()
    return replace(done, version=undone(done.version), dry_run=True) if dry_run else done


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
    """Make a catalog of possible modes for `network`, and store it as `name`.

    `turn_backs` names the stations at which trains can turn back. There is a new mode between each two of
    them that a mode of the catalog `base` joins. `base` is the network's own catalog unless given. Its modes
    and plans are kept, and their ends count as turn-back stations too, unless `only_given`.

    `through` also joins up modes of one fleet that share track. `units` adds a copy of each mode whose trains
    have only that many units. With `units` alone, only those copies are added.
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
    stored = save_catalog(db, name, catalog, version.id)
    hours = {plan: list(day) for plan, day in catalog.hourly_plans.items()}
    return CatalogImport(stored, version, len(catalog.modes), catalog.plans, hours, changed=stored.created)
