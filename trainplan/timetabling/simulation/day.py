"""A timetable, a scenario's walks and weights, and the hourly demand, as the arrays that the kernel reads."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.timetables.clock import HOUR_S, spans
from trainplan.support.arrays import Floats, Ints
from trainplan.timetabling.simulation.hops import HopTable
from trainplan.timetabling.simulation.kernel import Day, Entries, Options, Walks


def make_day(table: HopTable, scenario: Scenario, hourly: Mapping[int, Floats]) -> Day:
    weights, walking = scenario.settings.assignment, Walking(scenario)
    hours = sorted(hourly)
    demand = np.array([hourly[hour] for hour in hours], float)
    demand *= 1 - np.eye(demand.shape[1])
    alighting = (weights.alight_weight * weights.alight_s, weights.alight_s)
    return Day(
        table.hops,
        _changes(table, walking, *alighting),
        _entries(table, walking, hours, demand),
        Walks(walking.to_station.cost + alighting[0], walking.to_station.seconds + alighting[1]),
        walking.between_stations,
        _distances(table, walking),
        demand,
        weights.wait_weight,
        weights.ride_weight,
    )


class Walking:
    """The cheapest walks, of any number of transfers."""

    def __init__(self, scenario: Scenario) -> None:
        network, self.weights = scenario.network, scenario.settings.assignment
        direct_s = np.full((len(network.stops),) * 2, np.inf)
        for walk in scenario.transfers:
            one, other = network.stop_index[walk.from_stop], network.stop_index[walk.to_stop]
            direct_s[one, other] = direct_s[other, one] = walk.walk_s
        seconds = _shortest(direct_s)
        cost = np.where(
            np.isfinite(seconds), self.weights.transfer_weight * np.nan_to_num(seconds, posinf=0), np.inf
        )
        self.between_stops = Walks(cost, seconds)
        self._access_s = np.array([stop.access_s for stop in network.stops], float)
        self._stops_at = [
            np.flatnonzero(scenario.stop_station == one) for one in range(len(network.stations))
        ]
        self.to_station = self._out_of_station(self.between_stops)
        """Stops by stations. It is as far the other way."""
        self.between_stations = self._out_of_station(Walks(*(values.T for values in self.to_station)))

    def _out_of_station(self, to_stops: Walks) -> Walks:
        cost, seconds = (np.full((len(to_stops.cost), len(self._stops_at)), np.inf) for _ in range(2))
        rows = np.arange(len(cost))
        for station, stops in enumerate(self._stops_at):
            if len(stops):
                costs = to_stops.cost[:, stops] + self.weights.access_weight * self._access_s[stops]
                best = stops[costs.argmin(axis=1)]
                cost[:, station] = costs.min(axis=1)
                seconds[:, station] = to_stops.seconds[rows, best] + self._access_s[best]
        return Walks(cost, seconds)


def _shortest(direct: Floats) -> Floats:
    return np.asarray(dijkstra(csgraph_from_dense(direct, null_value=np.inf)))


def _distances(table: HopTable, walking: Walking) -> Floats:
    hops, direct = table.hops, walking.between_stops.cost.copy()
    riding = walking.weights.ride_weight * np.maximum(hops.arrival_s - hops.departure_s, 1)
    np.minimum.at(direct, (hops.from_stop, hops.to_stop), riding)
    between, exits = _shortest(direct), walking.to_station.cost
    columns = [
        (between[:, np.isfinite(own)] + own[np.isfinite(own)]).min(axis=1, initial=np.inf) for own in exits.T
    ]
    return np.stack(columns, axis=1)


class _OptionList:
    def __init__(self, table: HopTable, wait_weight: float) -> None:
        self.departure_s, self.wait_weight = table.hops.departure_s, wait_weight
        self.rows: list[Floats] = [np.zeros((6, 0))]

    def add(
        self,
        moments: Ints,
        times_s: Floats,
        platform: Ints,
        first: Ints,
        walk: tuple[float, float],
        back: bool,
    ) -> None:
        """At `times_s`, a walk (its cost and seconds) leads to a platform, in time for its `first` hop."""
        caught = first < len(platform)
        hop = platform[first[caught]]
        waiting_s = self.departure_s[hop] - times_s[caught] - walk[1]
        columns = (moments[caught], hop, walk[0] + self.wait_weight * waiting_s, waiting_s, walk[1], back)
        self.rows.append(np.array(np.broadcast_arrays(*columns), float))

    def options(self, moments: int) -> Options:
        table = np.concatenate(self.rows, axis=1)
        moment, hop, cost, waiting_s, walking_s, back = table[:, np.argsort(table[0], kind="stable")].copy()
        start = np.searchsorted(moment, np.arange(moments + 1))
        return Options(start, hop.astype(np.int64), cost, waiting_s, walking_s, back > 0)


def _changes(table: HopTable, walking: Walking, alight_cost: float, alight_s: float) -> Options:
    found, (cost, seconds) = _OptionList(table, walking.weights.wait_weight), walking.between_stops
    for stop, came_from, hops in table.arrivals:
        times_s = table.hops.arrival_s[hops]
        for there, towards, platform in table.platforms:
            if seconds[stop, there] < np.inf:
                walk = (alight_cost + cost[stop, there], alight_s + seconds[stop, there])
                in_time = np.searchsorted(table.hops.departure_s[platform], times_s + walk[1])
                first = np.maximum(in_time, np.searchsorted(platform, hops, "right"))
                found.add(hops, times_s, platform, first, walk, (there, towards) == (stop, came_from))
    return found.options(len(table.hops.platform))


def _entries(table: HopTable, walking: Walking, hours: list[int], demand: Floats) -> Entries:
    found, (cost, seconds) = _OptionList(table, walking.weights.wait_weight), walking.to_station
    starts_s = HOUR_S * np.array(hours, float)
    listed, count = [], 0
    for station in range(demand.shape[1]):
        platforms = [
            (hops, (cost[stop, station], seconds[stop, station]))
            for stop, _, hops in table.platforms
            if seconds[stop, station] < np.inf
        ]
        last_chances = [table.hops.departure_s[hops] - walk[1] for hops, walk in platforms]
        cuts_s = np.unique(np.concatenate([starts_s, starts_s + HOUR_S, *last_chances]))
        for times_s, hour, share in _stretches(cuts_s, hours, starts_s, demand[:, station].sum(axis=1)):
            moments = np.arange(count, count := count + len(hour))
            for (hops, walk), chances_s in zip(platforms, last_chances, strict=True):
                found.add(moments, times_s, hops, np.searchsorted(chances_s, times_s), walk, False)
            listed.append((np.full(len(hour), station), hour, share))
    station_of, hour_of, share_of = map(np.concatenate, zip(*listed, strict=True))
    return Entries(station_of, hour_of, share_of, found.options(count))


def _stretches(
    cuts_s: Floats, hours: list[int], starts_s: Floats, entering: Floats
) -> Iterator[tuple[Floats, Ints, Floats]]:
    """The middle, the hour and the share of each stretch between cuts.

    A monotone cubic through the running total rises and falls smoothly, and keeps each hour's passengers.
    """
    for start_s, end_s in spans(hours):
        own = (start_s <= starts_s) & (starts_s < end_s)
        so_far = PchipInterpolator(np.append(starts_s[own], end_s), np.append(0, entering[own].cumsum()))
        edges_s = cuts_s[(start_s <= cuts_s) & (cuts_s <= end_s)]
        hour = np.searchsorted(starts_s, edges_s[:-1], "right") - 1
        people = np.maximum(np.diff(so_far(edges_s)), 0)
        in_hour = np.bincount(hour, people)[hour]
        yield (edges_s[:-1] + edges_s[1:]) / 2, hour, people / np.where(in_hour > 0, in_hour, 1)
