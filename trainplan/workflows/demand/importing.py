"""Importing OD counts."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from sqlalchemy import Connection

from trainplan.formats.od.files import OdOptions, read_od
from trainplan.formats.reader.sources import Source, as_source
from trainplan.model.demand.counts import TIMELESS, Counts, CountsTable, Period
from trainplan.store.database.connection import transaction
from trainplan.store.demand import datasets as store
from trainplan.store.demand.datasets import StoredPeriod
from trainplan.store.demand.od_rows import CellWriter
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import Version, find_version, lock_name, version_row
from trainplan.support.errors import ConflictError, InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.demand.datasets import EXIT_HOURS_NOTE

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OdImport:
    """What an import did. A period is one date and hour, or as much of that as the tables give."""

    version: Version
    estimate: bool
    trips: float
    """In the files given, whether or not they were stored already."""
    periods_added: int
    periods_replaced: int
    periods_skipped: int


def import_od(
    paths: str | Path | Iterable[str | Path],
    *,
    name: str,
    estimate: bool = False,
    replace: bool = False,
    table: str | None = None,
    origins: Literal["rows", "columns"] | None = None,
    sum_repeats: bool = False,
    progress: Progress = no_progress,
) -> OdImport:
    """Add the counts in `paths` to the data set `name`, as one new version, or store nothing.

    Hours that are stored already are skipped if equal, and need `replace` if not. A matrix with no date or
    hour takes the place of the last one. `estimate` marks the counts as modelled. `table` picks one sheet,
    zip member or OMX matrix; `origins` says where a square table has them; `sum_repeats` adds up rows for
    the same trip and time, which are otherwise refused.
    """
    sources = [as_source(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]
    if not sources:
        raise InputError("Give at least one file of OD counts.")
    if origins not in (None, "rows", "columns"):
        raise InputError(f"The origins are 'rows' or 'columns', not {origins!r}.")
    tables = _tables(sources, OdOptions(table, origins, sum_repeats), progress)
    with transaction() as db:
        return store_counts(db, name, tables, estimate=estimate, replace=replace)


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
    draft = _Draft(db, find_version(db, od_datasets, name), replace)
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
    tally = draft.tally
    return OdImport(version, estimate, draft.trips, tally["added"], tally["replaced"], tally["skipped"])


class _Draft:
    """The next version of a data set, as tables join the periods of the last."""

    def __init__(self, db: Connection, base: Version | None, replace: bool) -> None:
        self.db, self.base, self.replace = db, base, replace
        self.held: dict[Period, list[StoredPeriod]] = {}
        for stored in store.load_periods(db, base.id) if base else ():
            self.held.setdefault(stored.period, []).append(stored)
        self.given_by: dict[int, str] = {}
        """For each stored period that this import has given too, the table that gave it."""
        self.tally: Counter[str] = Counter()
        self.trips = 0.0
        self._file_id: int | None = None
        self._cells = CellWriter(db)

    def add(self, table: CountsTable) -> None:
        self._require_same_kind(table)
        self._file_id = None
        for period, counts in zip(table.periods, table.counts, strict=True):
            self.trips += float(counts.cells.sum())
            self.tally[self._add_period(table, period, counts)] += 1
        self._cells.flush()  # the next table may be compared with these

    def keeps_estimate(self) -> bool:
        """The mark stays for as long as any of the last version's counts do."""
        if not self.base or not version_row(self.db, od_datasets, self.base.id).estimate:
            return False
        old = {one.id for one in store.load_periods(self.db, self.base.id)}
        kept = old & {one.id for shares in self.held.values() for one in shares}
        return bool(kept - self.given_by.keys() if self.replace else kept)

    def _require_same_kind(self, table: CountsTable) -> None:
        old, new = next(iter(self.held), table.periods[0]).kind, table.periods[0].kind
        if old == new:
            return
        clash = f"{table.name}: it has {new}, but the counts"
        if self.given_by:
            raise InputError(f"{clash} before it have {old}. Import them under different names.")
        if not self.replace:
            raise ConflictError(
                f"{clash} of {self.base} have {old}. Use another name, or --replace to start anew."
            )
        log.warning("The new version holds none of the counts of %s, which have %s.", self.base, old)
        self.held.clear()

    def _add_period(self, table: CountsTable, period: Period, counts: Counts) -> str:
        shares = self.held.setdefault(period, [])
        if same := next((one for one in shares if self._same(one, counts)), None):
            self.given_by[same.id] = table.name
            return "skipped"
        runs_over = table.runs_over(period)
        rivals = [one for one in shares if not _share_new_year(one, runs_over, counts)]
        for rival in rivals:
            self._require_consent(table, rival, counts)
            shares.remove(rival)
        if shares:
            log.info("%s: December's and January's shares of %s both count.", table.name, period)
        self._file_id = self._file_id or store.add_file(self.db, table, counts)
        shares.append(
            store.add_period(self.db, self._cells, self._file_id, period, counts, runs_over=runs_over)
        )
        self.given_by[shares[-1].id] = table.name
        return "replaced" if rivals else "added"

    def _same(self, stored: StoredPeriod, counts: Counts) -> bool:
        """Other spellings of the labels are only taken by whoever asks to replace."""
        if stored.content_hash == counts.digest():
            return True
        if self.replace or stored.period == TIMELESS:
            return False
        return store.load_counts(self.db, [stored])[0].respelt().digest() == counts.respelt().digest()

    def _require_consent(self, table: CountsTable, rival: StoredPeriod, counts: Counts) -> None:
        timeless, other = rival.period == TIMELESS, self.given_by.get(rival.id)
        if timeless and other:
            raise InputError(
                f"{table.name} and {other} are different matrices with no date or hour to tell them apart. "
                "Import each under its own name; --table picks one sheet or member."
            )
        if not timeless and not self.replace:
            raise ConflictError(
                f"{table.name}: its counts for {rival.period} ({counts.cells.sum():,.10g} trips) differ from "
                f"those {f'of {other}' if other else f'stored in {self.base}'} ({rival.trips:,.10g} trips). "
                "Nothing was imported. Use --replace to take the new ones."
            )


def _share_new_year(stored: StoredPeriod, runs_over: bool, counts: Counts) -> bool:
    """December's file ends in hour 5 of 1 January, where January's starts. Earlier hours it may list as 0."""
    overlap_is_natural = stored.period.hour == 5 or not stored.trips or not counts.cells.any()
    return stored.runs_over != runs_over and overlap_is_natural
