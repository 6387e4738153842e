"""Importing and exporting networks."""

import datetime
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import Connection

from trainplan.formats.networks.export import network_csv_files
from trainplan.formats.networks.files import read_network
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.steering import Steering
from trainplan.formats.output import write_files
from trainplan.model.networks.network import Network
from trainplan.model.networks.pieces import network_pieces
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_catalog, load_fitting_catalog, own_catalog, save_catalog
from trainplan.store.networks.networks import load_network, save_network
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.versions import Version, find_version, resolve
from trainplan.support.errors import InputError
from trainplan.support.table import Record
from trainplan.workflows.demand.importing import store_counts
from trainplan.workflows.networks.accounts import name_to_store, table_records, undone

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NetworkImport:
    """What an import stored. The catalog and the OD data set have the network's name."""

    version: Version
    format: str
    """tables, gtfs, tdx or lintim."""
    stations: int
    stops: int
    sections: int
    catalog: Version | None
    modes: int
    plans: dict[str, dict[str, int]]
    """The trains of each mode, in each plan that came with the files."""
    od: Version | None
    trips: float | None
    assumptions: tuple[str, ...]
    hours: dict[str, list[int]] = field(default_factory=dict)
    """For each plan that came for the whole day, its hours with service."""
    routes: list[Record] = field(default_factory=list)
    """Each route's trips an hour and minutes from end to end, in the files and as stored."""
    tables: list[Record] = field(default_factory=list)
    """For trainplan's own tables: the rows of each, and what each column was taken for."""
    pieces: list[list[str]] = field(default_factory=list)
    """The ids of the stations that track and walks join up. A whole network has one such list."""
    dry_run: bool = False
    changed: bool = False
    """Whether it made a new version, or in a dry run, would have."""


def import_network(
    path: str | Path,
    *,
    name: str | None = None,
    hour: int | None = None,
    date: str | datetime.date | None = None,
    routes: str | Iterable[str] | None = None,
    trains: int | None = None,
    capacity: float | None = None,
    cost_per_km: float | None = None,
    cost_per_hour: float | None = None,
    platform_m2: float | None = None,
    dwell_s: float | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    dry_run: bool = False,
) -> NetworkImport:
    """Store a network, with its modes as a catalog and any OD counts as a data set, all called `name`.

    `path` is a folder, zip or workbook of trainplan's tables, a GTFS feed, TDX replies or a LinTim data set.
    `hour` and `date` choose the plan in operation, and `routes` the lines to read. `dwell_s` is the time at a
    stop, in seconds, that the files' times between stops include.

    Five values give what the files lack: `trains` is the size of the fleet, `capacity` the persons that a
    train holds, `cost_per_km` and `cost_per_hour` the costs of a train-km and a train-hour, and `platform_m2`
    the area of a platform. What is still missing is assumed, and listed in the result.

    For trainplan's tables, `columns` gives a column's heading, as in `{"stops.platform_m2": "Area"}`, and
    `where` the value or values of the rows to read, as in `{"modes.line": "R"}`. `dry_run` does all the same
    but stores nothing, and needs no `name`.
    """
    options = {
        "hour": hour,
        "date": date,
        "routes": ([routes] if isinstance(routes, str) else list(routes or ())) or None,
        "trains": trains,
        "capacity": capacity,
        "cost_per_km": cost_per_km,
        "cost_per_hour": cost_per_hour,
        "platform_m2": platform_m2,
        "dwell_s": dwell_s,
    }
    name = name_to_store(name, dry_run=dry_run)
    files = read_network(path, ImportOptions.parse(options), Steering.parse(columns, where))
    network, modes = files.network, files.catalog
    with transaction() as db:
        version = save_network(db, name, network, files.assumptions)
        catalog = save_catalog(db, name, modes, version.id) if modes else _carry_catalog(db, version, network)
        od = store_counts(db, name, [files.counts]) if files.counts else None
        modes = load_catalog(db, catalog.id) if catalog else None
        if dry_run:
            db.rollback()
    counts = od.version if od else None
    changed = any(one and one.created for one in (version, catalog, counts))
    if dry_run:
        version, catalog, counts = undone(version), catalog and undone(catalog), counts and undone(counts)
    return NetworkImport(
        version,
        files.format,
        len(network.stations),
        len(network.stops),
        len(network.sections),
        catalog,
        len(modes.modes) if modes else 0,
        modes.plans if modes else {},
        counts,
        od.trips if od else None,
        files.assumptions,
        {plan: list(day) for plan, day in modes.hourly_plans.items()} if modes else {},
        [route._asdict() for route in files.routes],
        table_records(files.tables),
        [[station.station_id for station in piece] for piece in network_pieces(network)],
        dry_run,
        changed,
    )


def _carry_catalog(db: Connection, version: Version, network: Network) -> Version | None:
    """Files with no modes keep the catalog of their name, where it still fits."""
    old = find_version(db, catalogs, version.name)
    if old is None:
        return None
    try:
        catalog = load_fitting_catalog(db, old, version, network)
    except InputError as error:
        log.warning("%s", error)
        return None
    log.info("The files have no modes, so those of the catalog %s are kept.", old)
    return save_catalog(db, version.name, catalog, version.id)


def export_network(
    network: str, output: str | Path, *, catalog: str | None = None, overwrite: bool = False
) -> Path:
    """Write `network` to `output`: a zip of CSV files if that ends in .zip, else a folder of them.

    The modes and plans are those of `catalog`, else of the network's own catalog. A file that is there is
    replaced only with `overwrite`.
    """
    with transaction() as db:
        version = resolve(db, networks, network)
        stored = load_network(db, version.id)
        found = resolve(db, catalogs, catalog) if catalog else own_catalog(db, version)
        modes = load_fitting_catalog(db, found, version, stored) if found else None
    return write_files(output, network_csv_files(stored, modes), overwrite=overwrite)
