"""All-or-nothing loading: every trip takes its cheapest route at the given costs.

Passengers move in waves. In each, those on a platform walk, leave or board, and every line carries its
riders to where they get off. So there are as many waves as the longest journey has rides.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import ACCESS, ALIGHT, BOARD, EGRESS, RIDE, WAIT, Graph, Indices, Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import (
    WIDTH,
    Lanes,
    allocate,
    groups,
    least,
    load,
    spread,
    store,
    total,
    where,
)
from trainplan.assignment.routes import Routes, find_routes
from trainplan.support.arrays import Floats


class Crowd(NamedTuple):
    trip_cost: Floats
    """The cheapest route's cost for each cell of `Layout.demand`."""
    entrance: Floats
    """By station, in lanes: the stop where its trips begin."""
    waiting: Floats
    """By stop, in lanes: passengers on the platform."""
    waiting_lanes: Indices
    boarding: Floats
    """By stop, in lanes: this wave's boarders; under common-lines, per unit of a line's frequency."""
    boarding_lanes: Indices


def make_crowd(layout: Layout) -> Crowd:
    return Crowd(
        trip_cost=allocate(groups(layout.stations) * layout.stations),
        entrance=allocate(layout.stations),
        waiting=allocate(layout.stops),
        waiting_lanes=np.zeros(layout.stops, np.uint32),
        boarding=allocate(layout.stops),
        boarding_lanes=np.zeros(layout.stops, np.uint32),
    )


@compiled
def load_cheapest_routes(
    layout: Layout, graph: Graph, lines: int, cost: Floats, routes: Routes, crowd: Crowd, flow: Floats
) -> bool:
    """Add all trips that have a route to `flow`. False if costs are so vast that rounding made a loop."""
    leg_flow = flow[layout.first_leg_link :]
    for block in range((layout.stations + WIDTH - 1) // WIDTH):
        find_routes(layout, graph, lines, cost, block, routes)
        enter(layout, cost, block, routes, crowd, flow)
        waves = 0
        while _clear_platforms(layout, routes, crowd, flow):
            for line in range(lines):
                start, end = graph.line_start[line], graph.line_start[line + 1]
                _carry(graph, routes, crowd, leg_flow, start, end, layout.common_lines)
            waves += 1
            if waves > layout.stops:
                return False
    for line in range(lines):
        aboard = leg_flow[3 * graph.line_start[line] + RIDE]  # those who ride through a loop's first stop
        for leg in range(graph.line_start[line], graph.line_start[line + 1]):
            aboard += leg_flow[3 * leg + BOARD]
            leg_flow[3 * leg + RIDE] = aboard
            aboard = max(aboard - leg_flow[3 * leg + ALIGHT], 0.0)
    return True


@compiled
def enter(layout: Layout, cost: Floats, block: int, routes: Routes, crowd: Crowd, flow: Floats) -> None:
    """Bring a block's trips to the platforms where they begin."""
    first = block * layout.stations
    for station in range(layout.stations):
        store(crowd.trip_cost, first + station, np.inf)
        store(crowd.entrance, station, -1.0)
    for stop in range(layout.stops):
        station = layout.stop_station[stop]
        offer, best = (
            load(routes.label, stop) + cost[3 * stop + ACCESS],
            load(crowd.trip_cost, first + station),
        )
        store(crowd.trip_cost, first + station, least(offer, best))
        store(crowd.entrance, station, where(offer < best, stop, load(crowd.entrance, station)))
    for stop in range(layout.stops):
        station = layout.stop_station[stop]
        trips = where(load(crowd.entrance, station) == stop, load(layout.demand, first + station), 0.0)
        store(crowd.waiting, stop, trips)
        crowd.waiting_lanes[stop] = trips > 0.0
        flow[3 * stop + ACCESS] += total(trips)


@compiled
def _clear_platforms(layout: Layout, routes: Routes, crowd: Crowd, flow: Floats) -> int:
    """Send off those who walk or have arrived, and line up the rest. Returns whether anybody is left."""
    for walk in range(len(layout.walk_from)):
        stop, link = layout.walk_from[walk], layout.first_walk_link + walk
        walks = (load(routes.choice, stop) == link) & crowd.waiting_lanes[stop]
        if walks:
            walkers = where(walks, load(crowd.waiting, stop), 0.0)
            crowd.waiting_lanes[stop] &= ~walks
            _arrive(crowd, layout.walk_to[walk], walks, walkers)
            flow[link] += total(walkers)
    anybody = 0
    for stop in range(layout.stops):
        present, crowd.boarding_lanes[stop] = crowd.waiting_lanes[stop], 0
        if present:
            waiting, choice = load(crowd.waiting, stop), load(routes.choice, stop)
            leaves = present & (choice == 3 * stop + EGRESS)
            walks_on = present & (choice > layout.first_walk_link - 1) & (choice < layout.first_leg_link)
            boards = present & ~leaves & ~walks_on
            if leaves:
                flow[3 * stop + EGRESS] += total(where(leaves, waiting, 0.0))
            if layout.common_lines:
                boarding = where(boards, waiting * load(routes.headway, stop), 0.0)
                flow[3 * stop + WAIT] += layout.wait_share * total(boarding)
            else:
                boarding = waiting
            store(crowd.boarding, stop, boarding)
            crowd.waiting_lanes[stop], crowd.boarding_lanes[stop] = walks_on, boards
            anybody |= boards | walks_on
    return anybody


@compiled
def _arrive(crowd: Crowd, stop: int, lanes: int, persons: Lanes) -> None:
    store(crowd.waiting, stop, where(crowd.waiting_lanes[stop], load(crowd.waiting, stop), 0.0) + persons)
    crowd.waiting_lanes[stop] |= lanes


@compiled
def _carry(
    graph: Graph, routes: Routes, crowd: Crowd, leg_flow: Floats, start: int, end: int, by_frequency: bool
) -> None:
    aboard, aboard_lanes = spread(0.0), 0
    share = graph.leg_frequency[start] if by_frequency else 1.0
    for step in range(end - start):
        leg = np.uint32(start + step)
        boards = int(routes.boards[leg] & crowd.boarding_lanes[graph.leg_from[leg]])
        if boards:
            boarders = where(boards, load(crowd.boarding, graph.leg_from[leg]) * share, 0.0)
            leg_flow[3 * leg + BOARD] += total(boarders)
            aboard += boarders
            aboard_lanes |= boards
        if aboard_lanes:
            aboard, aboard_lanes = _set_down(graph, routes, crowd, leg_flow, leg, aboard, aboard_lanes)
    if aboard_lanes:  # only on a loop
        leg_flow[3 * start + RIDE] += total(aboard)
        for step in range(end - start):
            leg = np.uint32(start + step)
            aboard, aboard_lanes = _set_down(graph, routes, crowd, leg_flow, leg, aboard, aboard_lanes)


@compiled
def _set_down(
    graph: Graph, routes: Routes, crowd: Crowd, leg_flow: Floats, leg: np.uint32, aboard: Lanes, lanes: int
) -> tuple[Lanes, int]:
    """Let riders off at the end of a leg. Returns those who stay, and their lanes."""
    alights = int(routes.alights[leg]) & lanes
    if alights:
        leavers = where(alights, aboard, 0.0)
        leg_flow[3 * leg + ALIGHT] += total(leavers)
        _arrive(crowd, graph.leg_to[leg], alights, leavers)
        aboard, lanes = where(alights, 0.0, aboard), lanes & ~alights
    return aboard, lanes
