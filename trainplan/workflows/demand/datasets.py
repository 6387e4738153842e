"""Looking at the stored OD data sets."""

from collections import Counter, defaultdict
from typing import Any

from trainplan.model.demand.coverage import dates_of, day_types_of, hours_of, missing_dates, missing_periods
from trainplan.model.demand.date_ranges import ranges_of
from trainplan.store.database.connection import transaction
from trainplan.store.demand.datasets import StoredPeriod, dataset_table, load_files, load_periods
from trainplan.store.tables.demand import od_datasets
from trainplan.store.versions import resolve, version_row
from trainplan.support.table import Table

EXIT_HOURS_NOTE = (
    "TRTC's 時段 appears to be the hour of exit, not of entry, and its hours 0 and 1 are the night "
    "after their date. Both are kept as the file has them."
)


def od_listing(*, archived: bool = False) -> Table:
    """A row for each version of each OD data set."""
    with transaction() as db:
        return dataset_table(db, archived=archived)


def show_od(dataset: str) -> dict[str, Any]:
    """The dates and hours that the OD data set `dataset` has and lacks, and its trips by hour."""
    with transaction() as db:
        version = resolve(db, od_datasets, dataset)
        row, stored = version_row(db, od_datasets, version.id), load_periods(db, version.id)
        files = load_files(db, stored)
    periods = {one.period for one in stored}
    dates, profile = dates_of(periods), _profile(stored)
    return {
        "name": version.name,
        "version": version.version,
        "estimate": row.estimate,
        "author": row.author,
        "created_at": row.created_at,
        "trips": sum(one.trips for one in stored),
        "origins": len({label for file, _ in files for label in file.origins}),
        "destinations": len({label for file, _ in files for label in file.destinations}),
        "first_date": min(dates, default=None),
        "last_date": max(dates, default=None),
        "days": len(dates),
        "hours": hours_of(periods),
        "missing_dates": list(ranges_of(missing_dates(periods))),
        "incomplete_dates": list(ranges_of(dates_of(missing_periods(periods)))),
        "busiest_hour": max(profile.rows, key=lambda hour: hour[2], default=[None])[0],
        "note": EXIT_HOURS_NOTE if any(file.exit_hours for file, _ in files) else None,
        "profile": profile,
        "day_types": _day_types(stored),
        "files": Table(
            ("file", "first_date", "last_date", "trips"),
            [
                (file.name, share[0].period.date, share[-1].period.date, sum(one.trips for one in share))
                for file, share in files
            ],
        ),
    }


def _day_types(stored: list[StoredPeriod]) -> Table:
    rows = []
    for day_type in day_types_of(one.period for one in stored):
        share = [one for one in stored if one.period.day_type == day_type]
        busiest = max(share, key=lambda one: one.trips)
        rows.append((day_type, sum(one.trips for one in share), busiest.period.hour, busiest.trips))
    return Table(("day_type", "trips", "busiest_hour", "busiest_trips"), rows)


def _profile(stored: list[StoredPeriod]) -> Table:
    trips: dict[int | None, float] = defaultdict(float)
    for one in stored:
        trips[one.period.hour] += one.trips
    periods = {one.period for one in stored}
    days = Counter(period.hour for period in periods)
    rows = [(hour, days[hour], trips[hour], trips[hour] / days[hour]) for hour in hours_of(periods)]
    return Table(("hour", "days", "trips", "mean_trips"), rows)
