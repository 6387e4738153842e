"""What every exported GTFS feed must settle: its dates, days, time zone and places."""

import datetime
import logging
import zoneinfo

from trainplan.model.demand.selection import WEEK, Selection
from trainplan.model.demand.times import parse_date
from trainplan.model.networks.network import Network
from trainplan.support.errors import InputError, did_you_mean

log = logging.getLogger(__name__)


def service_dates(
    start_date: str | datetime.date | None, end_date: str | datetime.date | None
) -> tuple[datetime.date, datetime.date]:
    first = _date("start date", start_date) or datetime.date.today()
    last = _date("end date", end_date) or first + datetime.timedelta(365)
    if last < first:
        raise InputError(f"The end date, {last}, is before the start date, {first}.")
    return first, last


def require_time_zone(timezone: str) -> None:
    if (known := zoneinfo.available_timezones()) and timezone not in known:
        raise InputError(f"There is no time zone '{timezone}'.{did_you_mean(timezone, known)}")


def warn_of_unplaced_stations(network: Network) -> None:
    if unplaced := sum(station.lat is None for station in network.stations):
        log.warning(
            "Stations with no lat and lon (%d of them) stand at 0, 0, so a map cannot show them.", unplaced
        )


def _date(what: str, value: str | datetime.date | None) -> datetime.date | None:
    try:
        return None if value is None else parse_date(str(value))
    except ValueError as error:
        raise InputError(f"The {what} '{value}' {error}.") from None


def service_weekdays(demand: Selection) -> list[bool]:
    days = set(demand.days) & set(WEEK) or (WEEK[5:] if "offday" in demand.days else WEEK[:5])
    return [day in days for day in WEEK]
