"""A network from TDX metro replies. A TDX station is a stop here, and those with one name are a station."""

import datetime
import re
from collections import defaultdict
from itertools import pairwise
from statistics import fmean, median

from trainplan.formats.networks.drafts import OPERATED, Draft, Line, Track
from trainplan.formats.networks.geography import Point, group_namesakes
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.origins import Origins
from trainplan.formats.networks.tdx_replies import (
    Band,
    FrequencyRecord,
    Replies,
    RouteRecord,
    StationRecord,
    TransferRecord,
    TravelRecord,
)
from trainplan.formats.reader.bundle import Bundle
from trainplan.model.demand.times import WEEKDAYS
from trainplan.model.networks.candidates import either_way
from trainplan.model.networks.network import Station, Stop, Transfer
from trainplan.support.errors import InputError, did_you_mean

SAME_STATION_KM = 1.0
HOLIDAYS = "NationalHolidays"
DAY_MIN = 24 * 60

Routes = list[tuple[str, RouteRecord]]


def read_tdx(bundle: Bundle, options: ImportOptions) -> Draft:
    options.refuse("TDX files, whose run times leave out the dwell", "dwell_s")
    draft, replies = Draft(Origins(bundle.name)), Replies(bundle)
    routes = _routes(bundle, replies, options)
    _add_places(draft, replies, routes)
    _add_sections(draft, replies, routes)
    _add_transfers(draft, replies)
    frequencies = _frequencies(draft, replies, options)
    seen = set()
    for place, route in routes:
        route_id, stops = route.RouteID or route.LineID, tuple(one.StationID for one in route.Stations)
        if (route_id, either_way(stops)) not in seen:
            seen.add((route_id, either_way(stops)))
            name = route.RouteName.Zh_tw or route.RouteName.En
            hourly = frequencies.get(route_id, {})
            draft.lines.append(
                Line(route_id, name, stops, place, hourly.get(options.clock_hour, 0.0), None, hourly)
            )
    return draft


def _routes(bundle: Bundle, replies: Replies, options: ImportOptions) -> Routes:
    routes = replies.of(RouteRecord)
    routes = [(place, route) for place, route in routes if route.RouteID] or routes
    if not routes:
        raise InputError(
            f"{bundle.name}: no JSON file lists the stations of a route. "
            "Give a folder with TDX's StationOfRoute and S2STravelTime replies."
        )
    for _, route in routes:
        route.Stations.sort(key=lambda station: station.Sequence)
    if not options.routes:
        return routes
    known = {label for _, route in routes for label in (route.LineID, route.RouteID) if label}
    for label in options.routes:
        if label not in known:
            raise InputError(
                f"{bundle.name}: there is no line or route '{label}'.{did_you_mean(label, known)}"
            )
    return [(place, route) for place, route in routes if {route.LineID, route.RouteID} & {*options.routes}]


def _add_places(draft: Draft, replies: Replies, routes: Routes) -> None:
    names = {one.StationID: (place, one.StationName) for place, route in routes for one in route.Stations}
    points: dict[str, Point] = {}
    for place, record in replies.of(StationRecord):
        if record.StationID in names:
            names[record.StationID] = place, record.StationName
            if (at := record.StationPosition) and at.PositionLat and at.PositionLon:
                points[record.StationID] = at.PositionLat, at.PositionLon
    labels = {
        stop_id: names[stop_id][1].Zh_tw or names[stop_id][1].En or stop_id for stop_id in sorted(names)
    }
    firsts = group_namesakes(
        {one: (label, points.get(one)) for one, label in labels.items()}, SAME_STATION_KM
    )
    station_ids: dict[str, str] = {}
    for stop_id, first in firsts.items():
        place, name = names[stop_id]
        if stop_id == first:
            slug = "-".join(re.findall("[a-z0-9]+", (name.En or "").casefold()))
            station_ids[first] = slug if slug and slug not in station_ids.values() else stop_id
            lat, lon = points.get(first, (None, None))
            draft.add(
                "stations", Station(station_ids[first], labels[first], name.En or None, lat, lon), place
            )
        draft.add("stops", Stop(stop_id, station_ids[first]), place)


def _add_sections(draft: Draft, replies: Replies, routes: Routes) -> None:
    times = [time for _, record in replies.of(TravelRecord) for time in record.TravelTimes]
    seconds: dict[frozenset[str], list[float]] = defaultdict(list)
    for time in times:
        seconds[frozenset((time.FromStationID, time.ToStationID))] += [time.RunTime] if time.RunTime else []
    tracks: dict[frozenset[str], Track] = {}
    for place, route in routes:
        for here, there in pairwise(route.Stations):
            ends = frozenset((here.StationID, there.StationID))
            if not seconds[ends]:
                raise InputError(
                    f"{place}: no S2STravelTime reply gives a RunTime between {here.StationID} "
                    f"and {there.StationID}. Add one, or choose other lines with --route."
                )
            start, end = here.CumulativeDistance, there.CumulativeDistance
            km = None if start is None or end is None else abs(end - start) or None
            if ends not in tracks or tracks[ends].km is None:
                tracks[ends] = Track(
                    here.StationID, there.StationID, km, round(fmean(seconds[ends]), 1), place
                )
    draft.add_sections(tracks.values())
    if dwells := [time.StopTime for time in times if time.StopTime]:
        draft.note_dwell(median(dwells))


def _add_transfers(draft: Draft, replies: Replies) -> None:
    stop_ids = {stop.stop_id for stop in draft.stops}
    walks: dict[tuple[str, ...], list[tuple[str, float]]] = defaultdict(list)
    for place, record in replies.of(TransferRecord):
        ends = {record.FromStationID, record.ToStationID}
        if len(ends & stop_ids) == 2:
            walks[tuple(sorted(ends))].append((place, record.TransferTime * 60))
    for (here, there), stated in walks.items():
        draft.add("transfers", Transfer(here, there, fmean(walk_s for _, walk_s in stated)), stated[0][0])


def _frequencies(draft: Draft, replies: Replies, options: ImportOptions) -> dict[str, dict[int, float]]:
    """Departures an hour, by route and hour."""
    records = [record for _, record in replies.of(FrequencyRecord)]
    if not records:
        options.refuse("TDX files with no Frequency reply", "hour", "date")
        draft.assume("There is no Frequency reply, so there is no plan in operation")
        return {}
    day, hour = _service_day(options.date, records), options.clock_hour
    draft.hour = hour
    departures: dict[str, list[list[float]]] = defaultdict(list)
    for record in records:
        if getattr(record.ServiceDay, day):
            departures[record.RouteID or record.LineID].append(
                [_departures(record.Headways, one) for one in range(24)]
            )
    when = f"from {hour:02}:00 to {hour:02}:59 on a {day.replace(HOLIDAYS, 'national holiday')}"
    if not any(day[hour] for each in departures.values() for day in each):
        raise InputError(f"{draft.origins.whole}: no route runs {when}. Choose another --hour or --date.")
    draft.assumptions.append(
        f"The plan '{OPERATED}' has the middle of each published headway range {when} (--hour, --date)."
    )
    return {
        route_id: dict(enumerate(map(fmean, zip(*each, strict=True))))
        for route_id, each in departures.items()
    }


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
