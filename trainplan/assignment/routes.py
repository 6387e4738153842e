"""The cheapest way from every stop to a block of sixteen destinations, one destination a lane.

There is no priority queue. Each line is swept from its last stop to its first, carrying the cost of
staying aboard in a register, and the sweeps repeat until no stop's label falls.
"""

from typing import NamedTuple, SupportsFloat

import numpy as np

from trainplan.assignment.graph import ALIGHT, BOARD, EGRESS, RIDE, Graph, Indices, Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, Lanes, allocate, least, load, spread, store, where
from trainplan.support.arrays import Flags, Floats, Ints

SHARED_WAIT = -1.0  # the choice of boarding the first attractive train; other choices are link numbers
NO_ROUTE = -2.0


class Routes(NamedTuple):
    label: Floats
    """By stop, in lanes: the cost from its platform to the destination."""
    choice: Floats
    """By stop, in lanes: what passengers do there."""
    headway: Floats
    """By stop, in lanes: 1 / the attractive lines' total frequency (common-lines)."""
    via: Floats
    """By leg, in lanes: the cost once its train has come (common-lines)."""
    boards: Indices
    """By leg: the lanes whose passengers board it."""
    alights: Indices
    """By leg: the lanes whose passengers get off at its end."""
    label_fell_at: Ints
    swept_at: Ints
    """These two are times on a clock that counts sweeps. They show which lines need no new one."""
    options_changed: Flags


def make_routes(layout: Layout, graph: Graph) -> Routes:
    legs = len(graph.leg_from)
    return Routes(
        label=allocate(layout.stops),
        choice=allocate(layout.stops),
        headway=allocate(layout.stops),
        via=allocate(legs),
        boards=np.zeros(legs, np.uint32),
        alights=np.zeros(legs, np.uint32),
        label_fell_at=np.zeros(layout.stops, np.int64),
        swept_at=np.zeros(len(graph.line_mode), np.int64),
        options_changed=np.zeros(layout.stops, bool),
    )


@compiled
def find_routes(layout: Layout, graph: Graph, lines: int, cost: Floats, block: int, routes: Routes) -> None:
    _start_at_destinations(layout, cost, block, routes)
    routes.swept_at[:lines] = 0
    for leg in range(graph.line_start[lines]):
        routes.alights[leg] = 0
        if layout.common_lines:
            store(routes.via, leg, np.inf)
    clock, fell = 1, 1
    while fell:
        fell = _walk(layout, cost, routes, clock)
        for line in range(lines):
            start, end = graph.line_start[line], graph.line_start[line + 1]
            if _fell_since(graph, routes, start, end, routes.swept_at[line]):
                clock += 1
                # A line's own sweep can call for another only if it comes back to a stop.
                routes.swept_at[line] = clock - layout.way_revisits[graph.line_way[line]]
                aboard = spread(np.inf)
                if layout.way_is_loop[graph.line_way[line]]:
                    aboard = _round_again(graph, cost[layout.first_leg_link :], routes, start, end)
                if layout.common_lines:
                    _sweep_common_lines(graph, cost[layout.first_leg_link :], routes, start, end, aboard)
                else:
                    fell |= _sweep_per_mode(
                        graph, cost, layout.first_leg_link, routes, start, end, aboard, clock
                    )
        clock += 1
        if layout.common_lines:
            fell |= _pool_waits(graph, layout.wait_weight * layout.wait_share, routes, clock)
    if layout.common_lines:
        _mark_attractive_legs(graph, routes)
    else:
        for leg in range(graph.line_start[lines]):
            link = layout.first_leg_link + 3 * leg + BOARD
            routes.boards[leg] = load(routes.choice, graph.leg_from[leg]) == link


@compiled
def _start_at_destinations(layout: Layout, cost: Floats, block: int, routes: Routes) -> None:
    for stop in range(layout.stops):
        lane = layout.stop_station[stop] - block * WIDTH
        arrived = 1 << lane if 0 <= lane < WIDTH else 0
        store(routes.label, stop, where(arrived, cost[3 * stop + EGRESS], np.inf))
        store(routes.choice, stop, where(arrived, 3 * stop + EGRESS, NO_ROUTE))
        routes.label_fell_at[stop] = arrived != 0


@compiled
def _fell_since(graph: Graph, routes: Routes, start: int, end: int, clock: int) -> bool:
    """Whether the label of a stop on the line has."""
    leg, last = np.uint32(start), np.uint32(end - 1)
    while leg < last and routes.label_fell_at[graph.leg_to[leg]] <= clock:
        leg = np.uint32(leg + 1)
    return bool(routes.label_fell_at[graph.leg_to[leg]] > clock)


@compiled
def _offer(routes: Routes, stop: int, cost: Lanes, choice: SupportsFloat, clock: int) -> int:
    """Returns the lanes whose label fell. A tie changes nothing, so walks that take no time form no loop."""
    label = load(routes.label, stop)
    better: int = cost < label
    if better:
        store(routes.label, stop, least(cost, label))
        store(routes.choice, stop, where(better, choice, load(routes.choice, stop)))
        routes.label_fell_at[stop] = clock
    return better


@compiled
def _walk(layout: Layout, cost: Floats, routes: Routes, clock: int) -> int:
    fell = 0
    for walk in range(len(layout.walk_from)):
        stop, link = layout.walk_from[walk], layout.first_walk_link + walk
        fell |= _offer(routes, stop, load(routes.label, layout.walk_to[walk]) + cost[link], link, clock)
    return fell


@compiled
def _round_again(graph: Graph, leg_cost: Floats, routes: Routes, start: int, end: int) -> Lanes:
    """The cost of staying aboard a loop at its last stop, which is also its first."""
    aboard = spread(np.inf)
    for back in range(end - start):
        leg = np.uint32(end - 1 - back)
        off = load(routes.label, graph.leg_to[leg]) + leg_cost[3 * leg + ALIGHT]
        aboard = least(off, aboard) + leg_cost[3 * leg + RIDE]
    return aboard


@compiled
def _sweep_per_mode(
    graph: Graph,
    cost: Floats,
    first_leg_link: int,
    routes: Routes,
    start: int,
    end: int,
    aboard: Lanes,
    clock: int,
) -> int:
    fell, label = 0, load(routes.label, graph.leg_to[end - 1])
    for back in range(end - start):
        leg = np.uint32(end - 1 - back)
        stop, link = graph.leg_from[leg], first_leg_link + 3 * leg
        # `label` is from before this sweep: nobody gains by getting off to board the same line again.
        off = label + cost[np.uint32(link + ALIGHT)]
        routes.alights[leg] = off <= aboard
        aboard = least(off, aboard) + cost[np.uint32(link + RIDE)]
        label = load(routes.label, stop)
        fell |= _offer(routes, stop, aboard + cost[np.uint32(link + BOARD)], link + BOARD, clock)
    return fell


@compiled
def _sweep_common_lines(
    graph: Graph, leg_cost: Floats, routes: Routes, start: int, end: int, aboard: Lanes
) -> None:
    for back in range(end - start):
        leg = np.uint32(end - 1 - back)
        off = load(routes.label, graph.leg_to[leg]) + leg_cost[3 * leg + ALIGHT]
        routes.alights[leg] = off <= aboard
        aboard = least(off, aboard) + leg_cost[3 * leg + RIDE]
        stop, via = graph.leg_from[leg], aboard + leg_cost[3 * leg + BOARD]
        if via < least(load(routes.via, leg), load(routes.label, stop)):
            routes.options_changed[stop] = True
        store(routes.via, leg, via)


@compiled
def _pool_waits(graph: Graph, wait_cost: float, routes: Routes, clock: int) -> int:
    """Spiess and Florian's label: (wait_cost + sum of frequency * via) / sum of frequency.

    The sums run over the legs that beat the label itself. Repeating from above finds that set unsorted.
    """
    fell = 0
    for stop in range(len(routes.options_changed)):
        while routes.options_changed[stop]:
            label, weighted, frequency = load(routes.label, stop), spread(wait_cost), spread(0.0)
            worst = spread(0.0)
            for entry in range(graph.departure_start[stop], graph.departure_start[stop + 1]):
                leg = graph.departures[entry]
                via = load(routes.via, leg)
                attractive = via < label
                weighted = where(attractive, weighted + via * graph.leg_frequency[leg], weighted)
                frequency = where(attractive, frequency + graph.leg_frequency[leg], frequency)
                worst = where(attractive & (via > worst), via, worst)
            offer = weighted / frequency
            better = _offer(routes, stop, offer, SHARED_WAIT, clock)
            routes.options_changed[stop] = better & (offer < worst)
            fell |= better
    return fell


@compiled
def _mark_attractive_legs(graph: Graph, routes: Routes) -> None:
    for stop in range(len(routes.options_changed)):
        label, waits = load(routes.label, stop), load(routes.choice, stop) == SHARED_WAIT
        frequency = spread(0.0)
        for entry in range(graph.departure_start[stop], graph.departure_start[stop + 1]):
            leg = graph.departures[entry]
            attractive = waits & (load(routes.via, leg) < label)
            routes.boards[leg] = attractive
            frequency = where(attractive, frequency + graph.leg_frequency[leg], frequency)
        store(routes.headway, stop, 1.0 / frequency)
