"""Importing and exporting networks."""

import datetime
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection

from trainplan.formats.networks.export import network_csv_files
from trainplan.formats.networks.files import read_network
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.output import write_files
from trainplan.model.networks.network import Network
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_catalog, load_fitting_catalog, own_catalog, save_catalog
from trainplan.store.networks.networks import load_network, save_network
from trainplan.store.tables.networks import catalogs, networks
from trainplan.store.versions import Version, find_version, resolve
from trainplan.support.errors import InputError
from trainplan.workflows.demand.importing import store_counts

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


def import_network(
    path: str | Path,
    *,
    name: str,
    hour: int | None = None,
    date: str | datetime.date | None = None,
    routes: str | Iterable[str] | None = None,
    trains: int | None = None,
    capacity: float | None = None,
    cost_per_km: float | None = None,
    cost_per_hour: float | None = None,
    platform_m2: float | None = None,
    dwell_s: float | None = None,
) -> NetworkImport:
    """Store a network, with its modes as a catalog and any OD counts as a data set, all called `name`.

    `path` is a folder, zip or workbook of trainplan's tables, a GTFS feed, TDX replies or a LinTim data set.
    `hour` and `date` choose the plan in operation, and `routes` the lines to read. `dwell_s` is the dwell
    inside a feed's times between stops. The other options give what the files lack; what is still missing
    is assumed, and listed in the result.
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
    files = read_network(path, ImportOptions.parse(options))
    network, modes = files.network, files.catalog
    with transaction() as db:
        version = save_network(db, name, network, files.assumptions)
        catalog = save_catalog(db, name, modes, version.id) if modes else _carry_catalog(db, version, network)
        od = store_counts(db, name, [files.counts]) if files.counts else None
        modes = load_catalog(db, catalog.id) if catalog and not modes else modes
    return NetworkImport(
        version,
        files.format,
        len(network.stations),
        len(network.stops),
        len(network.sections),
        catalog,
        len(modes.modes) if modes else 0,
        modes.plans if modes else {},
        od.version if od else None,
        od.trips if od else None,
        files.assumptions,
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
    """Write a network as a folder of CSV files, or a zip of them if `output` ends in .zip.

    The modes and plans are those of `catalog`, else of the network's own catalog.
    """
    with transaction() as db:
        version = resolve(db, networks, network)
        stored = load_network(db, version.id)
        found = resolve(db, catalogs, catalog) if catalog else own_catalog(db, version)
        modes = load_fitting_catalog(db, found, version, stored) if found else None
    return write_files(output, network_csv_files(stored, modes), overwrite=overwrite)
