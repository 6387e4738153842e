"""The stop lists that TDX's trains run: those of its routes, and those that only its travel times show."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from trainplan.formats.networks.paths import Corridors, from_any_start, is_ring
from trainplan.formats.networks.tdx_replies import FrequencyRecord, Replies, RouteRecord
from trainplan.formats.networks.tdx_times import Journey
from trainplan.model.networks.candidates import Route, either_way


@dataclass(frozen=True)
class Service:
    line_id: str
    route_id: str
    name: str | None
    calls: Route
    place: str
    path: Route = ()
    """The calls, and the stops that it passes."""
    journeys: list[Journey] = field(default_factory=list)

    @property
    def passes(self) -> Route:
        return tuple(stop for stop in self.path if stop not in self.calls)


def _key(calls: Route) -> Route:
    return from_any_start(calls) if is_ring(calls) else either_way(calls)


def route_records(replies: Replies) -> list[tuple[str, RouteRecord]]:
    """Those of StationOfRoute, else those of StationOfLine."""
    routes = replies.of(RouteRecord)
    for _, route in routes:
        route.Stations.sort(key=lambda station: station.Sequence)
    return [(place, route) for place, route in routes if route.RouteID] or routes


def find_services(replies: Replies, journeys: list[Journey]) -> list[Service]:
    listed = _listed(replies, journeys)
    known = {_key(service.calls) for service in listed}
    frequent = {record.RouteID for _, record in replies.of(FrequencyRecord)}
    corridors = Corridors([*(one.calls for one in listed), *(journey.calls for journey in journeys)])
    services, unusable = list(listed), _unusable_lines(replies, journeys)
    for journey in journeys:
        line_id, route_id = journey.record.LineID, journey.record.RouteID
        own = [one for one in listed if one.line_id == line_id]
        express = _path(journey.calls, corridors, journeys) != journey.calls
        new_route = route_id in frequent and route_id not in {one.route_id for one in own}
        other_way = is_ring(journey.calls) and any({*one.calls} == {*journey.calls} for one in own)
        unlisted = not own and (not listed or line_id in unusable)
        if _key(journey.calls) not in known and (unlisted or other_way or (own and (express or new_route))):
            known.add(_key(journey.calls))
            label = own[0].route_id if other_way else route_id or line_id or journey.calls[0]
            services.append(Service(line_id or label, label, None, journey.calls, journey.place))
    return [
        replace(
            service,
            path=_path(service.calls, corridors, journeys),
            journeys=[one for one in journeys if _key(one.calls) == _key(service.calls)],
        )
        for service in services
    ]


def _listed(replies: Replies, journeys: list[Journey]) -> list[Service]:
    """A ring's list does not name its first station again, but its travel times do."""
    services: dict[tuple[str, Route], Service] = {}
    rings = [set(journey.calls) for journey in journeys if is_ring(journey.calls)]
    unusable = _unusable_lines(replies, journeys)
    for place, route in route_records(replies):
        route_id, calls = route.RouteID or route.LineID, tuple(one.StationID for one in route.Stations)
        if set(calls) in rings and not is_ring(calls):
            calls += calls[:1]
        if route.LineID not in unusable:
            name = route.RouteName.Zh_tw or route.RouteName.En
            services.setdefault((route_id, _key(calls)), Service(route.LineID, route_id, name, calls, place))
    return list(services.values())


def _unusable_lines(replies: Replies, journeys: list[Journey]) -> set[str]:
    """StationOfLine lists a line's branches one after the other, so only its travel times give the routes."""
    timed = {frozenset(pair) for journey in journeys for pair in journey.times}
    return {
        route.LineID
        for _, route in route_records(replies)
        if not route.RouteID
        and len({one.record.RouteID for one in journeys if one.record.LineID == route.LineID}) > 1
        and not timed.issuperset(map(frozenset, pairwise(one.StationID for one in route.Stations)))
    }


def _path(calls: Route, corridors: Corridors, journeys: list[Journey]) -> Route:
    """The hop that closes a ring skips nothing."""
    round_a_ring = {frozenset(hop) for one in journeys if is_ring(one.calls) for hop in pairwise(one.calls)}
    return corridors.path(calls, lambda way: frozenset((way[0], way[-1])) not in round_a_ring)
