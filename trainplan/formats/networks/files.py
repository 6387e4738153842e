"""Reading a network in whichever format its files have."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from trainplan.formats.networks.columns import TITLES
from trainplan.formats.networks.completion import complete
from trainplan.formats.networks.gtfs.feed import read_gtfs
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lintim import read_lintim
from trainplan.formats.networks.own_tables import read_tables
from trainplan.formats.networks.review import review_catalog, review_network
from trainplan.formats.networks.self_check import RouteCheck, check_routes
from trainplan.formats.networks.steering import Steering, TableUse
from trainplan.formats.networks.tdx import read_tdx
from trainplan.formats.reader.bundle import Bundle, open_bundle
from trainplan.model.demand.counts import CountsTable
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.support.errors import InputError, some_of

READERS = {"gtfs": read_gtfs, "lintim": read_lintim, "tdx": read_tdx}


@dataclass(frozen=True)
class NetworkFiles:
    format: str
    network: Network
    catalog: Catalog | None
    assumptions: tuple[str, ...] = ()
    counts: CountsTable | None = None
    """The OD counts that came with it."""
    routes: list[RouteCheck] = field(default_factory=list)
    tables: list[TableUse] = field(default_factory=list, compare=False)


def read_network(
    path: str | Path, options: ImportOptions | None = None, steering: Steering | None = None
) -> NetworkFiles:
    """From a folder, zip or workbook of trainplan's tables, a GTFS feed, TDX replies or a LinTim data set."""
    bundle, options = open_bundle(path), options or ImportOptions()
    name = format_of(bundle, Path(path))
    if name == "tables":
        files = _from_tables(bundle, options, steering)
    elif steering:
        raise InputError(f"--column and --where apply to a network's own tables, not to {name} files.")
    else:
        try:
            files = _from_draft(name, bundle, options)
        except OverflowError:
            raise InputError(f"{bundle.name}: a time, headway or frequency is far out of range.") from None
    review_network(bundle.name, files.network)
    if files.catalog:
        review_catalog(bundle.name, files.network, files.catalog)
    return files


def _from_draft(name: str, bundle: Bundle, options: ImportOptions) -> NetworkFiles:
    draft = READERS[name](bundle, options)
    network, catalog = complete(draft, options)
    routes = check_routes(draft.lines, draft.left_out, network, catalog) if catalog else []
    if differences := [f"route {one.route} has {one.difference}" for one in routes if one.difference]:
        draft.assume(f"Unlike the files, {some_of(differences)}")
    return NetworkFiles(name, network, catalog, tuple(draft.assumptions), draft.counts, routes)


def format_of(bundle: Bundle, path: Path) -> str:
    if len(bundle.members) == 1 and path.is_file() and bundle.members[0].name == bundle.name:
        raise InputError(f"{bundle.name}: a network is several files. Give their folder, or a zip of it.")
    if bundle.has(*TITLES["sections"]):
        return "tables"
    if bundle.has("stop_times", "trips"):
        return "gtfs"
    if bundle.has("Stop.giv", "Edge.giv"):
        return "lintim"
    if bundle.has(*TITLES["stations"], *TITLES["fleets"]):
        return "tables"
    if bundle.json_sources:
        return "tdx"
    raise InputError(
        f"{bundle.name}: no network is in it. A network is the tables stations, sections and fleets; "
        "a GTFS feed; TDX's JSON replies; or a LinTim data set with Stop.giv and Edge.giv."
    )


def _from_tables(bundle: Bundle, options: ImportOptions, steering: Steering | None) -> NetworkFiles:
    stated = (name for name in ImportOptions.model_fields if name != "platform_m2")
    options.refuse("a network's own tables, which state their fleets, modes and plans", *stated)
    network, catalog, tables = read_tables(bundle, steering)
    stops = tuple(
        replace(stop, platform_m2=stop.platform_m2 or options.platform_m2) for stop in network.stops
    )
    unlimited = sum(stop.platform_m2 is None for stop in stops)
    note = f"Platforms with no area ({unlimited} of {len(stops)}) never crowd (--platform-m2)."
    return NetworkFiles(
        "tables", replace(network, stops=stops), catalog, (note,) if unlimited else (), tables=tables
    )
