"""Drawing a matrix of mean trips an hour from OD counts, for a network's stations."""

import datetime
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np
from sqlalchemy import Connection

from trainplan.model.demand.counts import Counts
from trainplan.model.demand.coverage import cautions, choose_periods, dates_of, day_types_of, hours_of
from trainplan.model.demand.matrix import Matrix
from trainplan.model.demand.selection import Selection
from trainplan.model.demand.workdays import split_country
from trainplan.model.networks.labels import LabelMatcher
from trainplan.model.networks.network import Network
from trainplan.store.database.connection import transaction
from trainplan.store.demand.datasets import load_counts, load_periods
from trainplan.store.networks.networks import load_network
from trainplan.store.tables.demand import od_datasets
from trainplan.store.tables.networks import networks
from trainplan.store.versions import Version, resolve, version_row
from trainplan.support.arrays import Floats
from trainplan.support.confinement import may_read
from trainplan.support.errors import InputError, some_of
from trainplan.support.table import Table

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

AnySelection = TypeVar("AnySelection", bound=Selection)
Dates: TypeAlias = str | datetime.date | Iterable[str | datetime.date]


@dataclass(frozen=True, eq=False, kw_only=True)
class OdMatrix:
    """Mean trips an hour between a network's stations, and how they were drawn."""

    dataset: str
    network: str
    estimate: bool
    hours: list[int]
    days: int
    day_types: list[str]
    """Where the counts have those in place of dates."""
    periods: int
    """How many dates and hours the mean is over."""
    trips: float
    """With `same_station` and `dropped`, it adds up to the mean of the chosen counts."""
    same_station: float
    dropped: float
    unmatched: Table
    """Each label that matches no station, the mean trips that start or end there, and the nearest names."""
    _station_ids: tuple[str, ...] = field(repr=False)
    _matrix: Matrix = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        return values | {"unmatched": self.unmatched.records()}

    def to_pandas(self) -> "pd.DataFrame":
        """Origins by destinations."""
        import pandas as pd

        origins, destinations = (pd.Index(self._station_ids, name=name) for name in ("origin", "destination"))
        return pd.DataFrame(self._matrix.cells, origins, destinations, copy=True)

    def write(self, path: str | Path, *, layout: Literal["square", "long"] = "square") -> Path:
        """Write it to `path`, as a .csv, .xlsx, .ods or .omx file that `import_od` reads back.

        `layout` is "square", with a row for each origin, or "long", with a row for each pair of stations that
        has trips. An OMX file is always square. A file that is there is replaced.
        """
        from trainplan.formats.od.export import write_matrix

        write_matrix(Path(path), self._matrix, self._station_ids, layout)
        return Path(path)


def od_matrix(
    dataset: str,
    *,
    network: str,
    hours: int | str | Iterable[int | str] = (),
    days: str | Iterable[str] = (),
    dates: Dates = (),
    exclude_dates: Dates = (),
    calendar: str | Path = "TW",
    outside: Literal["error", "drop"] = "error",
) -> OdMatrix:
    """The mean trips an hour in the OD data set `dataset`, between the stations of `network`.

    The mean is over the chosen hours and days, and an empty choice takes them all. `hours` is like 8 or
    "7-9", and `days` like "workday" or "tue-thu". `dates` keeps only some dates, such as
    "2023-06-01..2023-06-15", and `exclude_dates` leaves some out. `calendar` tells workdays from holidays,
    and is a country's code or a file. `outside` is "error" to refuse labels that match no station, or "drop"
    to leave their trips out.
    """
    choices = {"hours": hours, "days": days, "dates": dates, "exclude_dates": exclude_dates}
    selection = Selection.parse(choices | {"calendar": str(calendar), "outside": outside})
    with transaction() as db:
        source, target = resolve(db, od_datasets, dataset), resolve(db, networks, network)
        return _draw(db, source, target, load_network(db, target.id), selection)


def draw_matrix(
    db: Connection, dataset: Version, network_version: Version, network: Network, selection: Selection
) -> Matrix:
    return _draw(db, dataset, network_version, network, selection)._matrix


def embed_calendar(selection: AnySelection, folder: Path = Path()) -> AnySelection:
    """With the content of its calendar file, if it names one, so that it no longer needs the file."""
    calendar = selection.calendar
    if not isinstance(calendar, str):
        return selection
    path = folder / os.path.expanduser(calendar)  # noqa: PTH111 (pathlib raises for an unknown ~user)
    if re.fullmatch(r"[A-Za-z ]+(-\w+)?", calendar) and not (may_read(path) and path.is_file()):
        split_country(calendar)
        return selection
    from trainplan.formats.od.calendar_file import read_calendar

    return selection.model_copy(update={"calendar": read_calendar(path)})


def _draw(
    db: Connection, dataset: Version, target: Version, network: Network, selection: Selection
) -> OdMatrix:
    selection = embed_calendar(selection)
    stored = load_periods(db, dataset.id)
    periods = {one.period for one in stored}
    chosen = choose_periods(str(dataset), periods, selection)
    for caution in cautions(periods, chosen, selection):
        log.warning("%s %s", dataset, caution)
    sums = load_counts(db, [one for one in stored if one.period in chosen])
    cells, dropped, unmatched = match_counts(sums, network, len(chosen))
    if unmatched.rows:
        finding = f"{len(unmatched.rows)} label(s) of {dataset} match no station of {target}"
        _report_unmatched(finding, unmatched, dropped, selection)
    same_station = float(cells.trace())
    np.fill_diagonal(cells, 0)
    if not cells.any():
        log.warning("%s has no trips between stations of %s in the chosen hours.", dataset, target)
    matrix = Matrix(cells, same_station, dropped, version_row(db, od_datasets, dataset.id).estimate)
    return OdMatrix(
        dataset=str(dataset),
        network=str(target),
        estimate=matrix.estimate,
        hours=hours_of(chosen),
        days=len(dates_of(chosen)),
        day_types=day_types_of(chosen),
        periods=len(chosen),
        trips=matrix.trips,
        same_station=same_station,
        dropped=dropped,
        unmatched=unmatched,
        _station_ids=tuple(network.station_index),
        _matrix=matrix,
    )


def match_counts(sums: list[Counts], network: Network, periods: int) -> tuple[Floats, float, Table]:
    """The mean trips between stations, those with an end outside, and the labels to blame for them."""
    labels = {label for counts in sums for label in (*counts.origins, *counts.destinations)}
    matcher, outside = LabelMatcher(network, labels), len(network.stations)
    station = {label: outside if (index := matcher.station(label)) is None else index for label in labels}
    cells = np.zeros((outside + 1, outside + 1))
    lost: dict[str, float] = defaultdict(float)
    for counts in sums:
        rows, columns = ([station[label] for label in axis] for axis in (counts.origins, counts.destinations))
        np.add.at(cells, np.ix_(rows, columns), counts.cells)
        for label in {*counts.origins, *counts.destinations}:
            if station[label] == outside:
                lost[label] += counts.trips_at(label) / periods
    worst_first = sorted(lost.items(), key=lambda item: (-item[1], item[0]))
    unmatched = [(label, trips, matcher.nearest(label)) for label, trips in worst_first if trips]
    dropped = float(cells[outside].sum() + cells[:outside, outside].sum()) / periods
    return cells[:outside, :outside] / periods, dropped, Table(("label", "trips", "nearest"), unmatched)


def _report_unmatched(finding: str, unmatched: Table, dropped: float, selection: Selection) -> None:
    if selection.outside == "drop":
        names = some_of([label for label, _, _ in unmatched.rows])
        log.warning("%s, so %s trips an hour are dropped: %s.", finding, _amount(dropped), names)
        return
    lines = [
        f"  {label}: {_amount(trips)} trips an hour" + (f"; nearest: {', '.join(nearest)}" if nearest else "")
        for label, trips, nearest in unmatched.rows
    ]
    remedy = (
        "Give the network an alias or a fold for each, or drop their trips with --outside drop "
        '(in a scenario, outside = "drop").'
    )
    raise InputError("\n".join([f"{finding}:", *lines, remedy]))


def _amount(trips: float) -> str:
    return f"{trips:,.0f}" if trips >= 100 else f"{trips:.3g}"
