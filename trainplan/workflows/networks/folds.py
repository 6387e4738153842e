"""Teaching a network the labels by which OD counts call its stations."""

from collections.abc import Mapping
from dataclasses import replace

from trainplan.model.networks.network import Fold, Network
from trainplan.store.database.connection import transaction
from trainplan.store.networks.catalogs import load_catalog, own_catalog, save_catalog
from trainplan.store.networks.networks import load_network, save_network
from trainplan.store.tables.networks import networks
from trainplan.store.versions import Version, resolve, version_row


def with_folds(network: str, stations: Mapping[str, str]) -> Network:
    """The network, where the trips of each label count at the station of that id. Nothing is stored."""
    with transaction() as db:
        stored = load_network(db, resolve(db, networks, network).id)
    kept = (fold for fold in stored.folds if fold.label not in stations)
    return replace(stored, folds=(*kept, *(Fold(*pair) for pair in stations.items())))


def add_folds(network: str, stations: Mapping[str, str]) -> Version:
    """Store that as the network's next version, with its catalog. Later files need no such help."""
    changed = with_folds(network, stations)
    with transaction() as db:
        old = resolve(db, networks, network)
        catalog = own_catalog(db, old)
        version = save_network(db, old.name, changed, version_row(db, networks, old.id).assumptions)
        if catalog:
            save_catalog(db, catalog.name, load_catalog(db, catalog.id), version.id)
    return version
