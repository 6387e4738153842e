"""The next version of a data set, as the tables of an import join the periods of the last."""

import logging
from dataclasses import replace
from typing import Literal

from sqlalchemy import Connection

from trainplan.model.demand.counts import TIMELESS, Counts, CountsTable, Period
from trainplan.model.demand.coverage import day_types_of, describe
from trainplan.store.demand import datasets as store
from trainplan.store.demand.datasets import StoredPeriod
from trainplan.store.demand.od_rows import CellWriter
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import Version, version_row
from trainplan.support.errors import ConflictError, InputError

log = logging.getLogger(__name__)

Fate = Literal["added", "replaced", "skipped"]


class Draft:
    def __init__(self, db: Connection, base: Version | None, replace: bool) -> None:
        self.db, self.base, self.replace = db, base, replace
        self.held: dict[Period, list[StoredPeriod]] = {}
        for stored in store.load_periods(db, base.id) if base else ():
            self.held.setdefault(stored.period, []).append(stored)
        self.given_by: dict[int, str] = {}
        """For each stored period that this import has given too, the table that gave it."""
        self.fates: dict[int, Fate] = {}
        """For the same periods, how they stand to the last version."""
        self._overruled: dict[str, list[Period]] = {}
        self._file_id: int | None = None
        self._cells = CellWriter(db)

    def add(self, table: CountsTable) -> None:
        table = self._without_idle_day_type(table)
        self._require_same_kind(table)
        self._file_id, self._overruled = None, {}
        for period, counts in zip(table.periods, table.counts, strict=True):
            self._add_period(table, period, counts)
        self._cells.flush()  # the next table may be compared with these
        for other, periods in self._overruled.items():
            log.warning(
                "%s takes the place of %s for %s. If they are parts of one count, use --sum-repeats.",
                *(table.name, other, describe(periods)),
            )

    def _without_idle_day_type(self, table: CountsTable) -> CountsTable:
        """A data set that has no day types goes on without them, for as long as each table has just one."""
        periods = [period._replace(day_type=None) for period in table.periods]
        day_types, old = day_types_of(table.periods), next(iter(self.held), None)
        if len(day_types) != 1 or old is None or old.kind != periods[0].kind or not self.base:
            return table
        log.warning(
            "%s: its day type (%s) is not kept, since %s has none.", table.name, day_types[0], self.base
        )
        return replace(table, periods=periods)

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

    def _add_period(self, table: CountsTable, period: Period, counts: Counts) -> None:
        shares = self.held.setdefault(period, [])
        if same := next((one for one in shares if self._same(one, counts)), None):
            self.given_by[same.id] = table.name
            self.fates.setdefault(same.id, "skipped")
            return
        runs_over = table.runs_over(period)
        rivals = [one for one in shares if not _share_new_year(one, runs_over, counts)]
        is_new = all(self.fates.get(rival.id) == "added" for rival in rivals)
        for rival in rivals:
            self._require_consent(table, rival, counts)
            shares.remove(rival)
            if other := self.given_by.pop(rival.id, None):
                self._overruled.setdefault(other, []).append(period)
        if shares:
            log.info("%s: December's and January's shares of %s both count.", table.name, period)
        self._file_id = self._file_id or store.add_file(self.db, table, counts)
        shares.append(
            store.add_period(self.db, self._cells, self._file_id, period, counts, runs_over=runs_over)
        )
        self.given_by[shares[-1].id] = table.name
        self.fates[shares[-1].id] = "added" if is_new else "replaced"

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
                "Import each under its own name (--table picks one sheet or member), "
                "or add them up with --sum-repeats if they are parts of one count."
            )
        if not timeless and not self.replace:
            raise ConflictError(
                f"{table.name}: its counts for {rival.period} ({counts.cells.sum():,.10g} trips) differ from "
                f"those {f'of {other}' if other else f'stored in {self.base}'} ({rival.trips:,.10g} trips). "
                "Nothing was imported. If they are parts of one count, such as cards and tokens, import the "
                "files together with --sum-repeats. To take the new ones only, use --replace."
            )


def _share_new_year(stored: StoredPeriod, runs_over: bool, counts: Counts) -> bool:
    """December's file ends in hour 5 of 1 January, where January's starts. Earlier hours it may list as 0."""
    overlap_is_natural = stored.period.hour == 5 or not stored.trips or not counts.cells.any()
    return stored.runs_over != runs_over and overlap_is_natural
