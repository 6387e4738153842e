"""OD data sets: versions that share the periods which they have in common."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, delete, exists, func, insert, select

from trainplan.model.demand.counts import Counts, CountsTable, Period
from trainplan.store.demand.od_rows import CellWriter, sum_cells
from trainplan.store.listings import listing, versions_of
from trainplan.store.queries import copy_rows
from trainplan.store.tables.demand import od_dataset_periods, od_datasets, od_files, od_periods
from trainplan.store.versions import Version, add_version, content_hash
from trainplan.support.table import Table


@dataclass(frozen=True)
class StoredPeriod:
    id: int
    od_file_id: int
    period: Period
    runs_over: bool
    trips: float
    content_hash: str


def add_file(db: Connection, table: CountsTable, labels: Counts) -> int:
    row = insert(od_files).values(
        name=table.title,
        origins=labels.origins,
        destinations=labels.destinations,
        exit_hours=table.exit_hours,
    )
    return int(db.execute(row.returning(od_files.c.id)).scalar_one())


def add_period(
    db: Connection, cells: CellWriter, file_id: int, period: Period, counts: Counts, *, runs_over: bool
) -> StoredPeriod:
    values: dict[str, Any] = {
        "od_file_id": file_id,
        "runs_over": runs_over,
        "trips": float(counts.cells.sum()),
        "content_hash": counts.digest(),
    }
    period_id = db.execute(
        insert(od_periods).returning(od_periods.c.id), values | period._asdict()
    ).scalar_one()
    cells.add(period_id, counts.cells)
    return StoredPeriod(period_id, period=period, **values)


def add_dataset(db: Connection, name: str, periods: Collection[StoredPeriod], *, estimate: bool) -> Version:
    digest = content_hash([estimate, sorted((str(one.period), one.content_hash) for one in periods)])
    version = add_version(db, od_datasets, name, digest, estimate=estimate)
    if version.created:
        rows = ((version.id, one.id) for one in periods)
        copy_rows(db, od_dataset_periods, ("od_dataset_id", "od_period_id"), rows)
    return version


def drop_unused_counts(db: Connection) -> None:
    """Delete the periods and files that no version holds."""
    db.execute(
        delete(od_periods).where(~exists().where(od_dataset_periods.c.od_period_id == od_periods.c.id))
    )
    db.execute(delete(od_files).where(~exists().where(od_periods.c.od_file_id == od_files.c.id)))


def load_periods(db: Connection, dataset_id: int) -> list[StoredPeriod]:
    """In the order of time."""
    query = (
        select(od_periods)
        .join(od_dataset_periods)
        .where(od_dataset_periods.c.od_dataset_id == dataset_id)
        .order_by(od_periods.c.date, od_periods.c.day_type, od_periods.c.hour, od_periods.c.runs_over)
    )
    return [
        StoredPeriod(
            row.id,
            row.od_file_id,
            Period(row.date, row.hour, row.day_type),
            row.runs_over,
            row.trips,
            row.content_hash,
        )
        for row in db.execute(query)
    ]


def load_files(db: Connection, periods: Sequence[StoredPeriod]) -> list[tuple[Row[Any], list[StoredPeriod]]]:
    """The rows of od_files that `periods` came from, each with its share of them."""
    shares: dict[int, list[StoredPeriod]] = {}
    for one in periods:
        shares.setdefault(one.od_file_id, []).append(one)
    files = {row.id: row for row in db.execute(select(od_files).where(od_files.c.id.in_(shares)))}
    return [(files[file_id], share) for file_id, share in shares.items()]


def load_counts(db: Connection, periods: Sequence[StoredPeriod]) -> list[Counts]:
    """For each file, the sum of its share of `periods`."""
    return [
        Counts(
            file.origins,
            file.destinations,
            sum_cells(db, [one.id for one in share], (len(file.origins), len(file.destinations))),
        )
        for file, share in load_files(db, periods)
    ]


def dataset_table(db: Connection, *, archived: bool) -> Table:
    query = (
        versions_of(
            od_datasets,
            func.min(od_periods.c.date).label("first_date"),
            func.max(od_periods.c.date).label("last_date"),
            func.count(od_periods.c.date.distinct()).label("days"),
            func.sum(od_periods.c.trips).label("trips"),
            od_datasets.c.estimate,
        )
        .select_from(od_datasets.join(od_dataset_periods).join(od_periods))
        .group_by(od_datasets.c.id)
    )
    return listing(db, query, od_datasets, archived=archived)
