"""TDX's published headways, as departures in each hour."""

import datetime
from collections import defaultdict
from statistics import fmean

from trainplan.formats.networks.drafts import Draft
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lines import OPERATED
from trainplan.formats.networks.paths import is_ring
from trainplan.formats.networks.tdx_replies import Band, FrequencyRecord, Replies
from trainplan.formats.networks.tdx_services import Service
from trainplan.formats.reader.mistakes import warn_skipped
from trainplan.model.demand.times import WEEKDAYS
from trainplan.support.errors import InputError

HOLIDAYS = "NationalHolidays"
DAY_MIN = 24 * 60


def hourly_frequencies(
    draft: Draft, replies: Replies, services: list[Service], options: ImportOptions
) -> list[dict[int, float]]:
    """For each service. Records of one route and kind of train are averaged, and the kinds add up."""
    records = replies.of(FrequencyRecord)
    frequencies: list[dict[int, float]] = [defaultdict(float) for _ in services]
    if not records:
        options.refuse("TDX files with no Frequency reply", "hour", "date")
        draft.assume("There is no Frequency reply, so there is no plan in operation")
        return frequencies
    day, hour = _service_day(options.date, [record for _, record in records]), options.clock_hour
    kinds = defaultdict(list)
    for place, record in records:
        if getattr(record.ServiceDay, day):
            kinds[record.LineID, record.RouteID, record.TrainType].append((place, record))
    strays = []
    for same in kinds.values():
        meant = _services_meant(same[0][1], services)
        strays += [] if meant else [same[0][0]]
        for one in range(24):
            departures = fmean(_departures(record.Headways, one) for _, record in same)
            for index in meant:
                frequencies[index][one] += departures
    if strays and not options.routes:
        warn_skipped(strays[0], len(strays), "no reply lists the stations of its route")
    when = f"from {hour:02}:00 to {hour:02}:59 on a {day.replace(HOLIDAYS, 'national holiday')}"
    if not any(hourly.get(hour) for hourly in frequencies):
        raise InputError(f"{draft.origins.whole}: no route runs {when}. Choose another --hour or --date.")
    draft.hour = hour
    draft.assumptions.append(
        f"The plan '{OPERATED}' has the middle of each published headway range {when} (--hour, --date)."
    )
    return frequencies


def _services_meant(record: FrequencyRecord, services: list[Service]) -> list[int]:
    """The one that fits best, or both ways round a ring."""

    def fit(service: Service) -> tuple[bool, bool, bool, bool, bool]:
        timed = [one.record for one in service.journeys if one.record.RouteID == record.RouteID]
        return (
            bool(record.TrainType) and any(one.TrainType == record.TrainType for one in timed),
            service.route_id == (record.RouteID or record.LineID),
            bool(timed),
            service.line_id == record.LineID and (service.route_id == service.line_id or not record.RouteID),
            not service.passes,
        )

    best = max(services, key=fit)
    if not any(fit(best)[:-1]):
        return []
    return [
        index
        for index, one in enumerate(services)
        if one is best
        or (is_ring(one.calls) and (one.route_id, {*one.calls}) == (best.route_id, {*best.calls}))
    ]


def _service_day(date: datetime.date | None, records: list[FrequencyRecord]) -> str:
    """The field of ServiceDay that applies."""
    if date is None:
        return "Wednesday"
    import holidays  # slow to load

    listed = any(record.ServiceDay.NationalHolidays for record in records)
    if listed and date in holidays.country_holidays("TW"):
        return HOLIDAYS
    return WEEKDAYS[date.weekday()].capitalize()


def _departures(bands: list[Band], hour: int) -> float:
    """Summed over the hour's minutes. A headway of 0 means that the route does not run."""
    total = 0.0
    for minute in range(hour * 60, hour * 60 + 60):
        band = next((band for band in bands if _covers(band, minute)), None)
        if band and (stated := [one for one in (band.MinHeadwayMins, band.MaxHeadwayMins) if one]):
            total += 1 / fmean(stated)
    return total


def _covers(band: Band, minute: int) -> bool:
    start, end = (
        int(clock.split(":")[0]) * 60 + int(clock.split(":")[1]) for clock in (band.StartTime, band.EndTime)
    )
    return (minute - start) % DAY_MIN < ((end - start) % DAY_MIN or DAY_MIN)
