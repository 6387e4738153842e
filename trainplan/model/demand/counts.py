"""OD counts under their file's own labels, dates and hours."""

import datetime
import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trainplan.model.demand.reading import Reading
from trainplan.model.networks.labels import common_spellings
from trainplan.support.arrays import Floats

MAX_LABELS = 3_000
MAX_TRIPS = 1_000_000_000


class Period(NamedTuple):
    """When trips were counted. A table may give no part of it."""

    date: datetime.date | None = None
    hour: int | None = None
    day_type: str | None = None
    """In place of a date: see `day_types.py`."""

    def __str__(self) -> str:
        parts = [str(self.date or self.day_type or ""), "" if self.hour is None else f"hour {self.hour}"]
        return " ".join(filter(None, parts)) or "the matrix"

    @property
    def kind(self) -> str:
        """Only periods of one kind can share a data set."""
        parts = {"dates": self.date, "day types": self.day_type, "hours": self.hour}
        given = [name for name, part in parts.items() if part is not None]
        return " and ".join(given) or "no dates or hours"


TIMELESS = Period()


@dataclass(frozen=True, eq=False)
class Counts:
    """The trips of one period, origins by destinations."""

    origins: Sequence[str]
    destinations: Sequence[str]
    cells: Floats

    def digest(self) -> str:
        """The same for the same trips, whatever the order of labels and whichever zeros are listed."""
        rows = sorted(np.flatnonzero(self.cells.any(axis=1)).tolist(), key=self.origins.__getitem__)
        columns = sorted(np.flatnonzero(self.cells.any(axis=0)).tolist(), key=self.destinations.__getitem__)
        labels = [[self.origins[row] for row in rows], [self.destinations[column] for column in columns]]
        cells = self.cells[rows][:, columns].astype("<f8")
        return hashlib.sha256(json.dumps(labels).encode() + cells.tobytes()).hexdigest()

    def trips_at(self, label: str) -> float:
        """The trips that start or end at `label`."""
        starts, ends = (np.array(axis) == label for axis in (self.origins, self.destinations))
        return float(self.cells[starts].sum() + self.cells[:, ends][~starts].sum())

    def __add__(self, other: "Counts") -> "Counts":
        """Under the labels of both."""
        origins = list(dict.fromkeys([*self.origins, *other.origins]))
        destinations = list(dict.fromkeys([*self.destinations, *other.destinations]))
        rows, columns = (
            {label: index for index, label in enumerate(axis)} for axis in (origins, destinations)
        )
        cells = np.zeros((len(origins), len(destinations)))
        for one in (self, other):
            places = [rows[label] for label in one.origins], [columns[label] for label in one.destinations]
            cells[np.ix_(*places)] += one.cells
        return Counts(origins, destinations, cells)

    def respelt(self) -> "Counts":
        """Under labels that stay the same when a month is published again with 板橋 as BL板橋."""
        return Counts(common_spellings(self.origins), common_spellings(self.destinations), self.cells)


@dataclass(frozen=True, eq=False)
class CountsTable:
    """One table of OD counts. All its periods have the same labels."""

    name: str
    """What messages call it."""
    title: str
    """Its name with no folder, to be stored."""
    periods: Sequence[Period]
    counts: Iterable[Counts]
    """Those of each period, made on demand: a month does not fit in little memory."""
    exit_hours: bool = False
    """Whether the hours are those in which trips end, as TRTC's appear to be."""
    estimate: bool = False
    partial: bool = False
    """Whether other tables of the same import may hold more trips of the same periods."""
    reading: Reading = field(default_factory=Reading)
    cut_from: Sequence[Period] = ()
    """The periods of the whole table, if this is a piece of one."""

    def runs_over(self, period: Period) -> bool:
        """Whether `period` is the end of New Year's Eve's all-night service, which TRTC dates 1 January."""
        date, whole = period.date, self.cut_from or self.periods
        if date is None or (date.month, date.day) != (1, 1) or period.hour not in (2, 3, 4, 5):
            return False
        goes_on = any(other.date == date and (other.hour or 0) > 5 for other in whole)
        return not goes_on and any(other.date == date - datetime.timedelta(1) for other in whole)
