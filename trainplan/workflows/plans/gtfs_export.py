"""Handing a saved plan to journey planners and other tools, as GTFS."""

import datetime
from collections.abc import Iterable
from pathlib import Path

from trainplan.formats.networks.gtfs.export import FeedDetails, gtfs_files
from trainplan.formats.networks.import_options import PEAK_HOUR
from trainplan.formats.output import write_files
from trainplan.model.demand.selection import Selection
from trainplan.store.database.connection import transaction
from trainplan.store.plans.results import named_result, result_headways
from trainplan.store.scenarios import load_scenario
from trainplan.store.tables.plans import plans
from trainplan.store.versions import resolve
from trainplan.support.errors import InputError
from trainplan.workflows.plans.feed_checks import (
    require_time_zone,
    service_dates,
    service_weekdays,
    warn_of_unplaced_stations,
)


def export_gtfs(
    plan: str,
    output: str | Path,
    *,
    hours: int | str | Iterable[int | str] = (),
    start_date: str | datetime.date | None = None,
    end_date: str | datetime.date | None = None,
    agency: str | None = None,
    url: str = "https://example.com",
    timezone: str = "Asia/Taipei",
    overwrite: bool = False,
) -> Path:
    """Write the saved `plan` to `output` as a frequency-based GTFS feed: a .zip, or else a folder.

    Trains run in `hours` (such as 8 or "7-9"), else in those of the scenario's demand, else from 08:00 to
    09:00. They run on the demand's days of the week, else Monday to Friday. The feed is valid from
    `start_date`, or today, to `end_date`, or for a year.

    `agency`, `url` and `timezone` are the operator's name, web address and time zone. The name is the plan's
    unless given. A file that is there is replaced only with `overwrite`.
    """
    first, last = service_dates(start_date, end_date)
    require_time_zone(timezone)
    chosen_hours = Selection.parse({"hours": hours}).hours
    with transaction() as db:
        version = resolve(db, plans, plan)
        result = named_result(db, version.id)
        scenario, headways = load_scenario(db, result.scenario_id), result_headways(db, result.id)
    if not headways:
        raise InputError(f"The plan {version} runs no train, so it makes no feed.")
    demand = scenario.settings.demand
    details = FeedDetails(
        agency or version.name,
        url,
        timezone,
        chosen_hours or demand.hours or (PEAK_HOUR,),
        service_weekdays(demand),
        first,
        last,
    )
    warn_of_unplaced_stations(scenario.network)
    return write_files(output, gtfs_files(scenario, headways, details), overwrite=overwrite)
