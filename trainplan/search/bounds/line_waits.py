"""A floor under the generalized hours that charges every line on a journey for its thinnest stretch.

If a share y of a trip's riders cross an arc that has F trains an hour, they wait y / F headways or more on
that line in all, under either waiting model. For F >= L, y <= 1 and any T,

    y / F >= y * (2 T - L) / T ** 2 - (F - L) / T ** 2

which is a charge on the arc less a credit for each train. A line's wait is also at least the fees of those
who board it, and so at least any blend of all these. Thus the cheapest route under a blend, less its credits,
is a floor that is linear in the plan. Each trip finds a good blend by fictitious play: routes and charges
answer each other in turn, and are averaged.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.jit import compiled, entry_point
from trainplan.assignment.scorer import Scorer
from trainplan.assignment.turns import next_turn
from trainplan.model.scenarios.reach import reachable_cells
from trainplan.search.bounds.tolls import credit_per_train, leg_tolls
from trainplan.search.bounds.trip_graph import NO_ARC, TripGraph, make_trip_graph
from trainplan.search.bounds.trip_routes import AT_ORIGIN, Route, cheapest_route, make_route
from trainplan.search.constraints import Constraints
from trainplan.support.arrays import Floats, Ints

MOST_WORK = 5_000_000  # pairs of stations * stops: some 2 s on one core in all
MOST_TURNS = 40
CLOSE_ENOUGH = 0.03  # weighted minutes for each rider of an average trip
THINNEST = 0.5  # trains an hour: a tangent at fewer would be too steep to be of use
ROUNDING = 1e-9


class _Play(NamedTuple):
    """One trip's averages."""

    arcs: Ints
    """Those that it has used."""
    riders: Floats
    charge: Floats
    credit: Floats
    best_credit: Floats
    """These four are by arc. A credit is for each train an hour."""
    fees_paid: Floats
    fee_share: Floats
    longest_wait: Floats
    thinnest_arc: Ints
    """These four are by line."""


def suits(scorer: Scorer) -> bool:
    """Not for very many trips, nor for `per-mode` without walks, where every change would be free."""
    layout = scorer.layout
    work = np.count_nonzero(layout.demand) * layout.stops
    return bool(work <= MOST_WORK and (layout.common_lines or len(layout.walk_from)))


class LineWaits:
    """hours >= per_train @ genes + the sum of the `tangents`, for every plan that meets `constraints`."""

    constant = 0.0

    def __init__(self, scorer: Scorer, constraints: Constraints, load_factors: Floats) -> None:
        layout = scorer.layout
        self._scorer, self._trips = scorer, reachable_cells(scorer.scenario)
        self._graph, self._frequency = make_trip_graph(layout, constraints, leg_tolls(layout, load_factors))
        self.per_train = -credit_per_train(layout, load_factors)
        self.origins = layout.stations

    def tangents(self, genes: Floats) -> tuple[Floats, Floats]:
        """For each origin, a linear floor: its hours at `genes`, and its slopes."""
        graph, trips, turns = self._graph, self._trips, np.zeros(1, np.int64)
        frequency = np.maximum(self._frequency @ genes, graph.least_frequency)
        minutes, credits = np.zeros(len(trips)), np.zeros((len(trips), len(frequency)))
        tolerance = CLOSE_ENOUGH * trips.sum() / max(np.count_nonzero(trips), 1)

        def play(_: int) -> None:
            scratch = make_route(graph), _make_play(graph)
            _price_trips(graph, *scratch, trips, frequency, tolerance, minutes, credits, turns)

        self._scorer.map(play, range(self._scorer.threads))
        spare = credits @ (self._frequency @ genes - graph.least_frequency)
        return (minutes * (1 - ROUNDING) - spare) / 60, -credits @ self._frequency / 60


def _make_play(graph: TripGraph) -> _Play:
    arcs, lines = len(graph.arc_line), graph.arc_line.max(initial=0) + 1
    by_arc, by_line = np.zeros((4, arcs)), np.zeros((3, lines))
    return _Play._make([np.zeros(arcs, np.int64), *by_arc, *by_line, np.zeros(lines, np.int64)])


@entry_point
def _price_trips(
    graph: TripGraph,
    route: Route,
    play: _Play,
    trips: Floats,
    frequency: Floats,
    tolerance: float,
    minutes: Floats,
    credits: Floats,
    turns: Ints,
) -> None:
    """Sums by origin: the cost of the cheapest routes, and the credits by arc."""
    while True:
        origin = next_turn(turns)
        if origin >= len(trips):
            return
        for goal in range(len(trips)):
            if trips[origin, goal] > 0:
                cost, used = _play(
                    graph, route, play, origin, goal, frequency, tolerance / trips[origin, goal]
                )
                minutes[origin] += trips[origin, goal] * cost
                for arc in play.arcs[:used]:
                    credits[origin, arc] += trips[origin, goal] * play.best_credit[arc]
                    play.riders[arc] = play.charge[arc] = play.credit[arc] = play.best_credit[arc] = 0.0


@compiled
def _play(
    graph: TripGraph, route: Route, play: _Play, origin: int, goal: int, frequency: Floats, tolerance: float
) -> tuple[float, int]:
    """The cheapest route's cost under the best blend found, and the number of arcs used."""
    for line in range(len(play.fee_share)):
        play.fee_share[line], play.fees_paid[line] = 1.0, 0.0
    used, best, best_cost, travel, ceiling = 0, -np.inf, 0.0, 0.0, np.inf
    for turn in range(MOST_TURNS):
        cost, node = cheapest_route(graph, route, origin, goal, play.charge, play.fee_share)
        if cost == np.inf:  # the rules leave it no route, which costs more than any hours would
            break
        floor = cost
        for arc in play.arcs[:used]:
            floor -= play.credit[arc] * (frequency[arc] - graph.least_frequency[arc])
        if floor > best:
            best, best_cost = floor, cost
            for arc in play.arcs[:used]:
                play.best_credit[arc] = play.credit[arc]
        if best >= ceiling - tolerance:
            break
        step = 2 / (turn + 2)
        used, ridden = _follow_route(graph, route, play, node, goal, used, step)
        travel += step * (ridden - travel)
        ceiling = min(ceiling, travel + _answer_routes(graph, play, origin, goal, frequency, used, step))
    return best_cost, used


@compiled
def _follow_route(
    graph: TripGraph, route: Route, play: _Play, node: int, goal: int, used: int, step: float
) -> tuple[int, float]:
    """Average it in. Returns the number of arcs used so far, and its cost without waits."""
    for arc in play.arcs[:used]:
        play.riders[arc] *= 1 - step
    for line in range(len(play.fees_paid)):
        play.fees_paid[line] *= 1 - step
    cost = graph.access_cost[node]
    while route.came_by[node] != AT_ORIGIN:
        link = route.came_by[node]
        node, arc, cost = graph.tail[link], graph.arc[link], cost + graph.cost[link]
        if arc != NO_ARC:
            if play.riders[arc] == 0:
                play.arcs[used], used = arc, used + 1
            play.riders[arc] += step
            if node < len(graph.stop_station):
                play.fees_paid[graph.arc_line[arc]] += step * graph.fee[goal, arc]
    return used, cost + graph.access_cost[node]


@compiled
def _answer_routes(
    graph: TripGraph, play: _Play, origin: int, goal: int, frequency: Floats, used: int, step: float
) -> float:
    """On each line, average in the charge that takes most from the routes so far. Returns what they take."""
    for line in range(len(play.fees_paid)):
        play.longest_wait[line], play.thinnest_arc[line] = play.fees_paid[line], NO_ARC
    for arc in play.arcs[:used]:
        charge, credit = _tangent(graph, arc, play.riders[arc], frequency[arc])
        wait = charge * play.riders[arc] - credit * (frequency[arc] - graph.least_frequency[arc])
        if graph.arc_stations[arc, 0] == origin or graph.arc_stations[arc, 1] == goal:
            wait += 1e-6  # among equals, these are the hardest to avoid
        if wait > play.longest_wait[graph.arc_line[arc]]:
            play.longest_wait[graph.arc_line[arc]], play.thinnest_arc[graph.arc_line[arc]] = wait, arc
        play.charge[arc] *= 1 - step
        play.credit[arc] *= 1 - step
    waits = 0.0
    for line in range(len(play.fees_paid)):
        waits, arc = waits + play.longest_wait[line], play.thinnest_arc[line]
        play.fee_share[line] += step * ((arc == NO_ARC) - play.fee_share[line])
        if arc != NO_ARC:
            charge, credit = _tangent(graph, arc, play.riders[arc], frequency[arc])
            play.charge[arc] += step * charge
            play.credit[arc] += step * credit
    return waits


@compiled
def _tangent(graph: TripGraph, arc: int, share: float, frequency: float) -> tuple[float, float]:
    """The charge and the credit that take most from this share of the riders."""
    least, most = graph.least_frequency[arc], graph.most_frequency[arc]
    touch = max(least + (frequency - least) / share, THINNEST)
    if touch > most:
        return graph.wait_cost / most, 0.0
    return graph.wait_cost * (2 * touch - least) / touch**2, graph.wait_cost / touch**2
