"""Which stops and track of a network the calls of a feed mean."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from trainplan.formats.reader.table import Row
from trainplan.model.networks.labels import LabelMatcher
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network
from trainplan.model.timetables.routes import TrackMap


class Placement(NamedTuple):
    """The part of a feed's trip that lies on the network."""

    stops: tuple[str, ...]
    calls: dict[int, int]
    """By place among `stops`: the feed's call there. The trip passes the other stops."""


class StopMatcher:
    def __init__(self, network: Network, rows: Mapping[str, Row], modes: Sequence[Mode]) -> None:
        """`rows` are those of stops.txt. Between two calls, a trip follows `modes`, or the quickest way."""
        legs = (leg for mode in modes if mode.passes for way in mode.ways(network) for leg in way.legs)
        self.passed = {(leg.from_stop, leg.to_stop): leg.passes for leg in legs} | dict.fromkeys(
            network.track_index, ()
        )
        self.network, self.rows, self.map = network, rows, TrackMap(network)
        self.labels = LabelMatcher(network, map(self.name, rows))
        self.stops_at: dict[int | None, list[str]] = defaultdict(list)
        for stop in network.stops:
            self.stops_at[network.station_index[stop.station_id]].append(stop.stop_id)
        self.unknown: set[str] = set()
        """The names of the feed's stops that were met and that match nothing."""

    def name(self, feed_id: str) -> str:
        return self.rows[feed_id].optional_text("stop_name") or feed_id

    def place(self, feed_ids: Sequence[str]) -> Placement | None:
        """The longest run of calls that the network has, or None if that is no way along its track."""
        options = [self._stops_meant(feed_id) for feed_id in feed_ids]
        self.unknown |= {self.name(one) for one, own in zip(feed_ids, options, strict=True) if not own}
        runs = [
            list(run) for known, run in groupby(range(len(options)), lambda at: bool(options[at])) if known
        ]
        kept = max(runs, key=len, default=[])
        chosen = self._quickest_choice([options[at] for at in kept]) if kept[1:] else None
        if chosen is None:
            return None
        stops, calls = [chosen[0]], {0: kept[0]}
        for (here, there), at in zip(pairwise(chosen), kept[1:], strict=True):
            stops += self._way_to(here, there)
            calls.setdefault(len(stops) - 1, at)
        return Placement(tuple(stops), calls) if stops[1:] else None

    def _way_to(self, here: str, there: str) -> tuple[str, ...]:
        if (here, there) in self.passed:
            return *self.passed[here, there], there
        return (self.map.path(here, there) or ())[1:]

    def _stops_meant(self, feed_id: str) -> list[str]:
        """By id, unless the name is another station's: two sources may both number their stops 1, 2, 3."""
        network, parent = self.network, self.rows[feed_id].optional_text("parent_station")
        name = self.name(parent if parent and parent in self.rows else feed_id)
        by_name = self.labels.station(name)
        if feed_id in network.stop_index:
            station = network.station_at(feed_id)
            if by_name in (None, network.station_index[station.station_id]) or name == feed_id:
                return [feed_id]
        by_id = (network.station_index.get(one) for one in (parent, feed_id) if one)
        found = (by_name, self.labels.station(self.name(feed_id)), *by_id)
        return self.stops_at[next((station for station in found if station is not None), None)]

    def _quickest_choice(self, options: Sequence[list[str]]) -> list[str] | None:
        """One stop for each call, such that track joins each to the next."""
        ways = [(0.0, [stop_id]) for stop_id in options[0]]
        for stops in options[1:]:
            longer = (
                [
                    (seconds + reached[0], [*way, there])
                    for seconds, way in ways
                    if (reached := self.map.reached_from(way[-1]).get(there))
                ]
                for there in stops
            )
            ways = [min(own) for own in longer if own]
        return min(ways)[1] if ways else None
