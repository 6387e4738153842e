"""What is worth a word about a whole network or catalog, whatever format it came in."""

import logging
from itertools import combinations, pairwise, product
from statistics import median

from trainplan.formats.networks.geography import distance_km
from trainplan.model.demand.counts import MAX_LABELS
from trainplan.model.networks.candidates import MAX_MODES
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Network, Station
from trainplan.model.networks.pieces import network_pieces
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

BELIEVABLE_KMH = (5, 350)
WALKABLE_KM = 0.5
MOST_NAMED = 12


def review_network(name: str, network: Network) -> None:
    """Refuse one that is too large, and warn of odd speeds and of pieces."""
    if len(network.stations) > MAX_LABELS:
        raise InputError(f"{name}: too large. The limit for a network is {MAX_LABELS:,} stations.")
    speed = median(section.km / section.run_s * 3600 for section in network.sections)
    if not BELIEVABLE_KMH[0] <= speed <= BELIEVABLE_KMH[1]:
        log.warning(
            "%s: trains would run at %.3g km/h. Are the lengths and times in the right units?", name, speed
        )
    if len(pieces := network_pieces(network)) > 1:
        named = some_of(
            [f"{len(piece)} ({some_of([one.name for one in piece], 3)})" for piece in pieces], MOST_NAMED
        )
        near = some_of(_walks_between(pieces), MOST_NAMED)
        log.warning(
            "%s: the network is in %d pieces, with no track or walk between them. Their stations: %s.%s",
            name,
            len(pieces),
            named,
            f" Close enough to walk, if you add transfers: {near}." if near else "",
        )


def _walks_between(pieces: list[list[Station]]) -> list[str]:
    placed = [
        [(one.name, (one.lat, one.lon)) for one in piece if one.lat is not None and one.lon is not None]
        for piece in pieces
    ]
    walks = (
        (km, here, there)
        for one, other in combinations(placed, 2)
        for (here, start), (there, end) in product(one, other)
        if abs(start[0] - end[0]) < 0.01 and (km := distance_km(start, end)) <= WALKABLE_KM
    )
    return [f"{here} - {there} ({km * 1000:.0f} m)" for km, here, there in sorted(walks)]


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
