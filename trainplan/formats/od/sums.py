"""Adding up tables that each hold a part of the same hours' trips, such as cards and tokens."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from trainplan.model.demand.counts import Counts, CountsTable, Period
from trainplan.model.demand.coverage import describe
from trainplan.support.errors import some_of

log = logging.getLogger(__name__)


@dataclass
class _Kept:
    """A table whose counts wait in a scratch file."""

    table: CountsTable
    file: IO[bytes]

    def __post_init__(self) -> None:
        self.offsets: dict[Period, int] = {}
        self.digests: list[str] = []
        for period, counts in zip(self.table.periods, self.table.counts, strict=True):
            self.labels = counts.origins, counts.destinations
            self.offsets[period] = self.file.tell()
            self.digests.append(f"{period} {counts.digest()}")
            places = np.flatnonzero(counts.cells)
            np.save(self.file, places)
            np.save(self.file, counts.cells.ravel()[places])

    def counts(self, period: Period) -> Counts:
        cells = np.zeros(tuple(map(len, self.labels)))
        self.file.seek(self.offsets[period])
        places = np.load(self.file)
        cells.flat[places] = np.load(self.file)
        return Counts(*self.labels, cells)


def added_up(tables: Iterable[CountsTable]) -> Iterator[CountsTable]:
    """The same trips, with each period of the partial tables in one table only."""
    with TemporaryFile() as file:
        kept: list[_Kept] = []
        for table in tables:
            if table.partial:
                kept.append(_Kept(table, file))
            else:
                yield table
        # December's and January's shares of New Year's Day are stored side by side.
        givers: dict[tuple[Period, bool], list[int]] = defaultdict(list)
        for index, one in enumerate(kept):
            for period in one.table.periods:
                givers[period, one.table.runs_over(period)].append(index)
        shares: dict[tuple[int, ...], list[Period]] = defaultdict(list)
        for (period, _), indexes in givers.items():
            shares[tuple(indexes)].append(period)
        for group, periods in shares.items():
            yield _sum_of([kept[index] for index in group], periods)


def _sum_of(parts: list[_Kept], periods: list[Period]) -> CountsTable:
    tables = [part.table for part in parts]
    names = some_of([table.name for table in tables])
    if len({tuple(part.digests) for part in parts}) < len(parts):
        log.warning("Added up %s, though some hold the very same counts. Is one a copy?", names)
    elif len(parts) > 1:
        log.info("Added up %s for %s.", names, describe(periods))
    return replace(
        tables[0],
        name=names,
        title=" + ".join(table.title for table in tables),
        periods=periods,
        counts=(reduce(add, (part.counts(period) for part in parts)) for period in periods),
        exit_hours=any(table.exit_hours for table in tables),
        estimate=any(table.estimate for table in tables),
        cut_from=tables[0].periods,
    )
