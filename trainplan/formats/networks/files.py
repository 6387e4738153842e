"""Reading a network in whichever format its files have."""

import logging
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from trainplan.formats.networks.columns import TITLES
from trainplan.formats.networks.drafts import complete
from trainplan.formats.networks.gtfs.feed import read_gtfs
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lintim import read_lintim
from trainplan.formats.networks.own_tables import read_tables
from trainplan.formats.networks.tdx import read_tdx
from trainplan.formats.reader.bundle import Bundle, open_bundle
from trainplan.model.demand.counts import MAX_LABELS, CountsTable
from trainplan.model.networks.candidates import MAX_MODES
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

READERS = {"gtfs": read_gtfs, "lintim": read_lintim, "tdx": read_tdx}
BELIEVABLE_KMH = (5, 350)


@dataclass(frozen=True)
class NetworkFiles:
    format: str
    network: Network
    catalog: Catalog | None
    assumptions: tuple[str, ...] = ()
    counts: CountsTable | None = None
    """The OD counts that came with it."""


def read_network(path: str | Path, options: ImportOptions | None = None) -> NetworkFiles:
    """From a folder, zip or workbook of trainplan's tables, a GTFS feed, TDX replies or a LinTim data set."""
    bundle, options = open_bundle(path), options or ImportOptions()
    name = _format_of(bundle, Path(path))
    if name == "tables":
        files = _from_tables(bundle, options)
    else:
        try:
            draft = READERS[name](bundle, options)
            files = NetworkFiles(name, *complete(draft, options), tuple(draft.assumptions), draft.counts)
        except OverflowError:
            raise InputError(f"{bundle.name}: a time, headway or frequency is far out of range.") from None
    _check_whole(bundle.name, files)
    return files


def _format_of(bundle: Bundle, path: Path) -> str:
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


def _from_tables(bundle: Bundle, options: ImportOptions) -> NetworkFiles:
    stated = (name for name in ImportOptions.model_fields if name != "platform_m2")
    options.refuse("a network's own tables, which state their fleets, modes and plans", *stated)
    network, catalog = read_tables(bundle)
    stops = tuple(
        replace(stop, platform_m2=stop.platform_m2 or options.platform_m2) for stop in network.stops
    )
    unlimited = sum(stop.platform_m2 is None for stop in stops)
    note = f"Platforms with no area ({unlimited} of {len(stops)}) never crowd (--platform-m2)."
    return NetworkFiles("tables", replace(network, stops=stops), catalog, (note,) if unlimited else ())


def _check_whole(name: str, files: NetworkFiles) -> None:
    network = files.network
    if len(network.stations) > MAX_LABELS:
        raise InputError(f"{name}: too large. The limit for a network is {MAX_LABELS:,} stations.")
    speed = median(section.km / section.run_s * 3600 for section in network.sections)
    if not BELIEVABLE_KMH[0] <= speed <= BELIEVABLE_KMH[1]:
        log.warning(
            "%s: trains would run at %.3g km/h. Are the lengths and times in the right units?", name, speed
        )
    if files.catalog:
        review_catalog(name, network, files.catalog)


def review_catalog(name: str, network: Network, catalog: Catalog) -> None:
    """Refuse one that is too large, and warn if it leaves track unserved."""
    if len(catalog.modes) > MAX_MODES:
        raise InputError(f"{name}: too large. The limit for a catalog is {MAX_MODES:,} modes.")
    paths = (path for mode in catalog.modes for path in mode.paths)
    served = {network.section_index[pair] for path in paths for pair in pairwise(path)}
    if unserved := [section.label for index, section in enumerate(network.sections) if index not in served]:
        log.warning(
            "No mode runs on %d of the sections, such as %s. A scenario must close them, or have more modes.",
            len(unserved),
            unserved[0],
        )
