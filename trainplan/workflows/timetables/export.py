"""Handing a timetable to journey planners as GTFS, and to people as a workbook."""

import datetime
from pathlib import Path

from trainplan.formats.networks.gtfs.export import FeedDetails
from trainplan.formats.output import require_free, write_file, write_files
from trainplan.formats.timetables.gtfs_export import timetable_feed
from trainplan.formats.timetables.workbook import timetable_workbook
from trainplan.model.demand.selection import Selection
from trainplan.store.database.connection import transaction
from trainplan.store.scenarios import load_record
from trainplan.store.tables.timetables import timetables
from trainplan.store.timetables.timetables import load_timetable
from trainplan.store.versions import resolve
from trainplan.support.errors import InputError
from trainplan.workflows.plans.feed_checks import (
    require_time_zone,
    service_dates,
    service_weekdays,
    warn_of_unplaced_stations,
)
from trainplan.workflows.timetables.passengers import scenario_for


def export_timetable(
    timetable: str,
    output: str | Path,
    *,
    start_date: str | datetime.date | None = None,
    end_date: str | datetime.date | None = None,
    agency: str | None = None,
    url: str = "https://example.com",
    timezone: str = "Asia/Taipei",
    overwrite: bool = False,
) -> Path:
    """Write `timetable` to `output`: a workbook if that ends in .xlsx, else GTFS, as a .zip or a folder.

    A feed runs from `start_date`, or today, to `end_date`, or for a year; on the days of the week of the
    timetable's demand, else Monday to Friday. `agency`, `url` and `timezone` describe the operator, who is
    named after the timetable unless given. A file that is there is replaced only with `overwrite`.
    """
    output = Path(output)
    if output.suffix.casefold() in (".csv", ".xls", ".ods", ".json", ".txt", ".html", ".pdf"):
        raise InputError(
            f"{output}: give a name that ends in .xlsx for a workbook, or in .zip for a GTFS feed."
        )
    with transaction() as db:
        version = resolve(db, timetables, timetable)
        loaded, scenario = load_timetable(db, version.id), scenario_for(db, None, version)
        demand = load_record(db, scenario.id).settings.demand if scenario else Selection()
    if output.suffix.casefold() == ".xlsx":
        if not overwrite:
            require_free(output)
        write_file(output, timetable_workbook(loaded, str(version)))
        return output
    first, last = service_dates(start_date, end_date)
    require_time_zone(timezone)
    warn_of_unplaced_stations(loaded.network)
    details = FeedDetails(agency or version.name, url, timezone, (), service_weekdays(demand), first, last)
    return write_files(output, timetable_feed(loaded, details), overwrite=overwrite)
