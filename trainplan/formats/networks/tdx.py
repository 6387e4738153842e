"""A network from TDX metro replies. A TDX station is a stop here, and those with one name are a station."""

import re
from collections import defaultdict
from itertools import pairwise
from statistics import fmean, median

from trainplan.formats.networks.drafts import Draft, Track
from trainplan.formats.networks.geography import Point, group_namesakes
from trainplan.formats.networks.import_options import ImportOptions
from trainplan.formats.networks.lines import OPERATION, SHORTEST_RUN_S, Line, Observed
from trainplan.formats.networks.origins import Origins
from trainplan.formats.networks.paths import is_ring
from trainplan.formats.networks.tdx_frequencies import hourly_frequencies
from trainplan.formats.networks.tdx_replies import Name, Replies, StationRecord, TransferRecord, TravelRecord
from trainplan.formats.networks.tdx_services import Service, find_services, route_records
from trainplan.formats.networks.tdx_times import Journey, read_journeys
from trainplan.formats.reader.bundle import Bundle
from trainplan.formats.reader.mistakes import Mistakes
from trainplan.model.networks.network import Station, Stop, Transfer
from trainplan.support.errors import InputError, did_you_mean

SAME_STATION_KM = 1.0
OVERTAKEN_S = 120
"""A train that stands this much longer than usual, on track shared with an express, lets that go by."""


def read_tdx(bundle: Bundle, options: ImportOptions) -> Draft:
    draft, replies = Draft(Origins(bundle.name)), Replies(bundle)
    journeys = read_journeys(replies.of(TravelRecord))
    services = _chosen(bundle, find_services(replies, journeys), replies, options)
    _add_places(draft, replies, services)
    run_s = _add_sections(draft, replies, services, journeys, options)
    _add_transfers(draft, replies)
    _note_dwells(draft, services, journeys, options)
    for service, hourly in zip(services, hourly_frequencies(draft, replies, services, options), strict=True):
        draft.lines.append(_line(service, services, hourly, run_s, options))
    return draft


def _chosen(
    bundle: Bundle, services: list[Service], replies: Replies, options: ImportOptions
) -> list[Service]:
    named = len(route_records(replies)) + len(replies.of(StationRecord))
    if not services or not named:
        raise InputError(
            f"{bundle.name}: no JSON file lists the stations of a route. "
            "Give a folder with TDX's S2STravelTime reply, and StationOfRoute or Station."
        )
    known = {label for service in services for label in (service.line_id, service.route_id)}
    for label in options.routes or ():
        if label not in known:
            raise InputError(
                f"{bundle.name}: there is no line or route '{label}'.{did_you_mean(label, known)}"
            )
    return [one for one in services if {one.line_id, one.route_id}.intersection(options.routes or known)]


def _line(
    service: Service,
    services: list[Service],
    hourly: dict[int, float],
    run_s: dict[frozenset[str], float],
    options: ImportOptions,
) -> Line:
    loop, frequency = is_ring(service.calls), hourly.get(options.clock_hour, 0.0)
    shares_id = any(one.route_id == service.route_id and not one.passes for one in services)
    line_id = service.route_id + "-express" * (shares_id and bool(service.passes))
    inside = options.dwell_s is None and any(one.includes_dwell for one in service.journeys)
    legs = []
    for place, (here, there) in enumerate(pairwise(service.calls)):
        stated = [
            one.times[hop]
            for one in service.journeys
            for hop in pairwise(one.calls)
            if {*hop} == {here, there} and hop in one.times
        ]
        way = service.path[service.path.index(here) :]
        way = way[: way.index(there, 1) + 1]
        leg_s = (
            fmean(stated) - (options.dwell_s or 0)
            if stated
            else sum(run_s[frozenset(hop)] for hop in pairwise(way))
        )
        calls_made = 2 if loop else (place > 0) + (place < len(service.calls) - 2)
        legs.append(leg_s - inside * OPERATION.dwell_s * calls_made / 2)
    trips_s = [trip_s for one in service.journeys if (trip_s := one.trip_s)]
    return Line(
        line_id,
        service.name,
        service.path,
        service.place,
        frequency,
        hourly=hourly,
        loop=loop,
        passes=service.passes,
        legs_s=(tuple(legs), tuple(legs[::-1]))[: 1 if loop else 2],
        keeps_own_times=inside,
        observed=(Observed(line_id, frequency * (1 if loop else 2), fmean(trips_s) if trips_s else None),),
    )


def _note_dwells(
    draft: Draft, services: list[Service], journeys: list[Journey], options: ImportOptions
) -> None:
    own = [journey for service in services for journey in service.journeys]
    stated = [one.StopTime for journey in journeys for one in journey.record.TravelTimes if one.StopTime]
    implied = [dwell_s for journey in own for dwell_s in journey.dwells.values()]
    if options.dwell_s is None and any(journey.includes_dwell for journey in own):
        draft.assume(
            "The times across stations add up exactly, so they include the dwell. Such modes have run times "
            "of their own, without it",
            "dwell_s",
        )
    elif options.dwell_s is None and (stated or implied):
        draft.note_dwell(median(stated or implied))
    shared = {stop for service in services if service.passes for stop in service.path}
    for dwells in (journey.dwells for journey in own):
        draft.passing |= {
            stop
            for stop in shared.intersection(dwells)
            if dwells[stop] >= median(dwells.values()) + OVERTAKEN_S
        }


def _add_places(draft: Draft, replies: Replies, services: list[Service]) -> None:
    names = {stop: (service.place, Name()) for service in services for stop in service.path}
    for place, route in route_records(replies):
        names |= {one.StationID: (place, one.StationName) for one in route.Stations if one.StationID in names}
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


def _add_sections(
    draft: Draft, replies: Replies, services: list[Service], journeys: list[Journey], options: ImportOptions
) -> dict[frozenset[str], float]:
    """Returns the run times. On a ring, the time from B to A may be the long way round, which is not read."""
    from_call_to_call: dict[frozenset[str], list[float]] = defaultdict(list)
    any_way: dict[frozenset[str], list[float]] = defaultdict(list)
    for journey in journeys:
        hops = set(pairwise(journey.calls))
        for hop, seconds in journey.times.items():
            any_way[frozenset(hop)].append(seconds)
            if hop in hops or (hop[::-1] in hops and not is_ring(journey.calls)):
                from_call_to_call[frozenset(hop)].append(seconds)
    lengths: dict[frozenset[str], float] = {}
    for _, route in route_records(replies):
        for one, other in pairwise(route.Stations):
            start, end = one.CumulativeDistance, other.CumulativeDistance
            if start is not None and end is not None and start != end:
                lengths.setdefault(frozenset((one.StationID, other.StationID)), abs(end - start))
    tracks: dict[frozenset[str], Track] = {}
    with Mistakes() as mistakes:
        for service, (here, there) in ((one, hop) for one in services for hop in pairwise(one.path)):
            ends = frozenset((here, there))
            if stated := from_call_to_call[ends] or sorted(any_way[ends])[:1]:
                run_s = fmean(stated)
                run_s = max(run_s - options.dwell_s, SHORTEST_RUN_S) if options.dwell_s else run_s
                tracks.setdefault(ends, Track(here, there, lengths.get(ends), round(run_s, 1), service.place))
            else:
                mistakes.add(
                    InputError(
                        f"{service.place}: no S2STravelTime reply gives a RunTime between {here} "
                        f"and {there}. Add one, or choose other lines with --route."
                    )
                )
    draft.add_sections(tracks.values())
    return {ends: track.run_s for ends, track in tracks.items()}


def _add_transfers(draft: Draft, replies: Replies) -> None:
    stop_ids = {stop.stop_id for stop in draft.stops}
    walks: dict[tuple[str, ...], list[tuple[str, float]]] = defaultdict(list)
    for place, record in replies.of(TransferRecord):
        ends = {record.FromStationID, record.ToStationID}
        if len(ends & stop_ids) == 2:
            walks[tuple(sorted(ends))].append((place, record.TransferTime * 60))
    for (here, there), stated in walks.items():
        draft.add("transfers", Transfer(here, there, fmean(walk_s for _, walk_s in stated)), stated[0][0])
