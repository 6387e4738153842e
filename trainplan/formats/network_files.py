"""Reading a network in whichever format its files have."""

from dataclasses import dataclass
from pathlib import Path

from trainplan.formats.bundle import open_bundle
from trainplan.formats.network_tables import read_tables
from trainplan.model.catalog import Catalog
from trainplan.model.network import Network


@dataclass(frozen=True)
class NetworkFiles:
    network: Network
    catalog: Catalog | None


def read_network(path: str | Path) -> NetworkFiles:
    return NetworkFiles(*read_tables(open_bundle(path)))
