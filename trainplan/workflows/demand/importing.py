"""Importing OD counts."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from dataclasses import replace as with_fields
from os import PathLike
from pathlib import Path
from typing import Literal

from sqlalchemy import Connection

from trainplan.formats.od.files import read_od
from trainplan.formats.od.options import Columns, Filters, OdOptions, columns_by_role, values_by_column
from trainplan.formats.od.sums import added_up
from trainplan.formats.reader.sources import Source, as_source
from trainplan.model.demand.counts import CountsTable
from trainplan.store.database.connection import transaction
from trainplan.store.demand import datasets as store
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import Version, find_version, lock_name
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.support.table import Record
from trainplan.workflows.demand.accounts import accounted
from trainplan.workflows.demand.datasets import EXIT_HOURS_NOTE
from trainplan.workflows.demand.draft import Draft

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OdImport:
    """What an import did. A period is one date and hour, or as much of that as the tables give."""

    version: Version
    estimate: bool
    trips: float
    """Those that the version holds for the files' periods, whether or not they were stored already."""
    periods_added: int
    periods_replaced: int
    periods_skipped: int
    tables: list[Record] = field(default_factory=list)
    """How each table was read: its `columns`, `direction`, `largest_flows` and what was `left_out`."""
    dry_run: bool = False
    """If so, nothing was stored, and the rest says what would have been."""
    changed: bool = False
    """Whether it made a new version, or in a dry run, would have."""


def import_od(
    paths: str | Path | Iterable[str | Path],
    *,
    name: str,
    estimate: bool = False,
    replace: bool = False,
    table: str | None = None,
    origins: Literal["rows", "columns"] | None = None,
    sum_repeats: bool = False,
    columns: Columns | None = None,
    where: Filters | None = None,
    one_row_a_trip: bool = False,
    lookup: str | None = None,
    dry_run: bool = False,
    progress: Progress = no_progress,
) -> OdImport:
    """Add the counts in `paths` to the data set `name`, as one new version, or store nothing.

    Hours that are stored already are skipped if equal, and need `replace` if not. A matrix with no date or
    hour takes the place of the last one. `estimate` marks the counts as modelled. `table` picks one sheet,
    zip member or OMX matrix, and `lookup` an OMX file's labels. `origins` says where a square table has them.
    `sum_repeats` adds up rows and files for the same trip and time, which are otherwise refused.

    In a long table, `columns` gives a heading, or a position from 1, for any of the roles origin,
    destination, trips, date, day and hour; None leaves a role out. `where` gives, for some columns, the value
    or values of the rows to read. With `one_row_a_trip`, each row is one trip, as fare gates log them.

    `dry_run` does all the same but stores nothing. `progress` hears how far the reading is.
    """
    given = [paths] if isinstance(paths, str | PathLike) else paths
    sources = list({Path(path).resolve(): as_source(path) for path in given}.values())
    if not sources:
        raise InputError("Give at least one file of OD counts.")
    roles, filters = columns_by_role(columns or {}), values_by_column(where or {})
    options = OdOptions(table, origins, sum_repeats, roles, filters, one_row_a_trip, lookup)
    accounts: list[Record] = []
    tables = added_up(accounted(_tables(sources, options, progress), accounts))
    with transaction() as db:
        done = store_counts(db, name, tables, estimate=estimate, replace=replace)
        if dry_run:
            db.rollback()
    version = with_fields(done.version, created=False) if dry_run else done.version
    return with_fields(done, version=version, tables=accounts, dry_run=dry_run, changed=done.version.created)


def _tables(sources: list[Source], options: OdOptions, progress: Progress) -> Iterator[CountsTable]:
    def tables_of(source: Source, done: int) -> Iterator[CountsTable]:
        progress(done, len(sources), source.file_name)
        return read_od(source, options, lambda share: progress(done + share, len(sources), source.file_name))

    for done, source in enumerate(sources):
        yield from tables_of(source, done)
    progress(len(sources), len(sources), "")


def store_counts(
    db: Connection, name: str, tables: Iterable[CountsTable], *, estimate: bool = False, replace: bool = False
) -> OdImport:
    lock_name(db, od_datasets, name)
    draft = Draft(db, find_version(db, od_datasets, name), replace)
    exit_hours = False
    for table in tables:
        draft.add(table)
        estimate |= table.estimate
        exit_hours |= table.exit_hours
    estimate |= draft.keeps_estimate()
    periods = [one for shares in draft.held.values() for one in shares]
    version = store.add_dataset(db, name, periods, estimate=estimate)
    store.drop_unused_counts(db)
    if exit_hours and version.created:
        log.info(EXIT_HOURS_NOTE)
    given = [one for one in periods if one.id in draft.given_by]
    tally = Counter(draft.fates[one.id] for one in given)
    trips = sum(one.trips for one in given)
    return OdImport(version, estimate, trips, tally["added"], tally["replaced"], tally["skipped"])
