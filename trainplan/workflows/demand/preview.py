"""How OD files would be read, and which of their labels a network would not know."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from trainplan.formats.od.files import read_od
from trainplan.formats.od.options import OdOptions, columns_by_role, values_by_column
from trainplan.formats.reader.sources import as_source
from trainplan.model.demand.counts import Counts, Period
from trainplan.store.database.connection import transaction
from trainplan.store.networks.networks import load_network
from trainplan.store.tables.networks import networks
from trainplan.store.versions import resolve
from trainplan.support.table import Record
from trainplan.workflows.demand.accounts import accounted
from trainplan.workflows.demand.matrices import match_counts


class OdPreview(NamedTuple):
    tables: list[Record]
    """As in `OdImport`."""
    sums: list[Counts]
    """Each table's trips over all its periods."""
    periods: set[Period]


class Matching(NamedTuple):
    labels: int
    unmatched: list[Record]
    """Each `label`, its `trips`, and the ids of the `nearest` stations."""
    stations: dict[str, str]
    """Names by id."""


def preview_od(
    paths: Iterable[Path], *, columns: Any = None, where: Any = None, **steering: Any
) -> OdPreview:
    """It takes the options of `import_od` that steer the reading, and does not touch the database."""
    options = OdOptions(
        columns=columns_by_role(columns or {}), where=values_by_column(where or {}), **steering
    )
    preview = OdPreview([], [], set())
    for path in paths:
        for table in accounted(read_od(as_source(path), options, lambda _: None), preview.tables):
            preview.periods.update(table.periods)
            counts = iter(table.counts)
            first = next(counts)
            preview.sums.append(replace(first, cells=sum((one.cells for one in counts), first.cells)))
    return preview


def match_labels(sums: Sequence[Counts], network: str) -> Matching:
    with transaction() as db:
        stored = load_network(db, resolve(db, networks, network).id)
    ids = {
        name: one.station_id
        for one in stored.stations
        for name in (*one.aliases, one.name_en, one.name, one.station_id)
    } | {fold.label: fold.station_id for fold in stored.folds}
    unmatched = [
        row | {"nearest": list(dict.fromkeys(ids[name] for name in row["nearest"]))}
        for row in match_counts(list(sums), stored, 1)[2].records()
    ]
    labels = {label for counts in sums for label in (*counts.origins, *counts.destinations)}
    names = {one.station_id: " ".join(filter(None, (one.name, one.name_en))) for one in stored.stations}
    return Matching(len(labels), unmatched, names)
