"""Handing a saved plan to journey planners and other tools, as GTFS."""

import datetime
import logging
import zoneinfo
from collections.abc import Iterable
from pathlib import Path

from trainplan.formats.networks.gtfs.export import FeedDetails, gtfs_files
from trainplan.formats.networks.import_options import PEAK_HOUR
from trainplan.formats.output import write_files
from trainplan.model.demand.selection import WEEK, Selection
from trainplan.model.demand.times import parse_date
from trainplan.store.database.connection import transaction
from trainplan.store.plans.results import named_result, result_headways
from trainplan.store.scenarios import load_scenario
from trainplan.store.tables.plans import plans
from trainplan.store.versions import resolve
from trainplan.support.errors import InputError, did_you_mean

log = logging.getLogger(__name__)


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
    """Write a saved plan as a frequency-based feed: a zip if `output` ends in .zip, else a folder.

    It runs in `hours` (such as 8 or "7-9"), else in those of the scenario's demand, else from 08:00 to 09:00;
    on the demand's days of the week, else Monday to Friday; for a year from `start_date`, which is today
    unless given. The agency is named after the plan unless given.
    """
    first = _date("start date", start_date) or datetime.date.today()
    last = _date("end date", end_date) or first + datetime.timedelta(365)
    if last < first:
        raise InputError(f"The end date, {last}, is before the start date, {first}.")
    if (known := zoneinfo.available_timezones()) and timezone not in known:
        raise InputError(f"There is no time zone '{timezone}'.{did_you_mean(timezone, known)}")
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
        _weekdays(demand),
        first,
        last,
    )
    if unplaced := sum(station.lat is None for station in scenario.network.stations):
        log.warning(
            "Stations with no lat and lon (%d of them) stand at 0, 0, so a map cannot show them.", unplaced
        )
    return write_files(output, gtfs_files(scenario, headways, details), overwrite=overwrite)


def _date(what: str, value: str | datetime.date | None) -> datetime.date | None:
    try:
        return None if value is None else parse_date(str(value))
    except ValueError as error:
        raise InputError(f"The {what} '{value}' {error}.") from None


def _weekdays(demand: Selection) -> list[bool]:
    days = set(demand.days) & set(WEEK) or (WEEK[5:] if "offday" in demand.days else WEEK[:5])
    return [day in days for day in WEEK]
