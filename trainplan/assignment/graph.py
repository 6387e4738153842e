"""A scenario as the flat arrays that the kernels read, and the links that one plan makes of them.

A *line* is one way of a used mode, and a *leg* is its run between two calls. Links are numbered:
access, egress and wait for each stop, then the walks, then board, ride and alight for each leg.
Times are in minutes. A link costs `base + steepness * (flow / capacity) ** power`, weight included.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, allocate, groups
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Flags, Floats, Genes

# Unsigned, so that Numba need not test each index for a minus sign.
Indices: TypeAlias = NDArray[np.uint32]

ACCESS, EGRESS, WAIT = 0, 1, 2  # the links of a stop
BOARD, RIDE, ALIGHT = 0, 1, 2  # the links of a leg


class Layout(NamedTuple):
    """What no plan changes. Threads share it."""

    stations: int
    stops: int
    first_walk_link: int
    first_leg_link: int
    common_lines: bool
    congestion_factor: float
    congestion_power: float
    wait_share: float
    alight_min: float
    access_weight: float
    wait_weight: float
    ride_weight: float
    alight_weight: float
    transfer_weight: float
    stop_station: Indices
    access_min: Floats
    walkway_capacity: Floats
    platform_persons: Floats
    walk_from: Indices
    walk_to: Indices
    walk_min: Floats
    crowded_above: float
    """The share of a link's capacity."""
    mode_first_way: Indices
    way_first_leg: Indices
    way_is_loop: Flags
    way_revisits: Flags
    """Whether it calls at some stop twice."""
    leg_from: Indices
    leg_to: Indices
    leg_ride_min: Floats
    cycle_min: Floats
    train_capacity: Floats
    demand: Floats
    """For each block of sixteen destinations, a group of lanes for each origin."""
    watched: Floats
    """Empty, or weights like `demand`. An outcome sums the trips' costs by them."""


class Graph(NamedTuple):
    """One plan's lines and links, in arrays with room for the whole catalog."""

    line_mode: Indices
    line_way: Indices
    line_start: Indices
    leg_from: Indices
    leg_to: Indices
    leg_frequency: Floats
    """Trains a minute."""
    departure_start: Indices
    departures: Indices
    """The legs, ordered by the stop that they leave."""
    base: Floats
    steepness: Floats
    per_capacity: Floats
    """1 / capacity, so 0 where unlimited."""


def make_layout(scenario: Scenario) -> Layout:
    network, services, settings = scenario.network, scenario.services, scenario.settings.assignment
    dwell_s = scenario.settings.operation.dwell_s
    walks = [
        (network.stop_index[row.from_stop], network.stop_index[row.to_stop]) for row in scenario.transfers
    ]
    walks += [(end, start) for start, end in walks]
    ways = [(mode.loop, way) for mode, own in zip(services.modes, services.ways, strict=True) for way in own]
    legs = [leg for _, leg in services.legs()]
    walkway_m = np.array([stop.walkway_m or np.inf for stop in network.stops], float)
    platform_m2 = np.array([stop.platform_m2 or np.inf for stop in network.stops], float)
    return Layout(
        stations=len(network.stations),
        stops=len(network.stops),
        first_walk_link=3 * len(network.stops),
        first_leg_link=3 * len(network.stops) + len(walks),
        common_lines=settings.model == "common-lines",
        congestion_factor=settings.congestion_factor,
        congestion_power=settings.congestion_power,
        wait_share=settings.wait_share,
        alight_min=settings.alight_s / 60,
        access_weight=settings.access_weight,
        wait_weight=settings.wait_weight,
        ride_weight=settings.ride_weight,
        alight_weight=settings.alight_weight,
        transfer_weight=settings.transfer_weight,
        stop_station=scenario.stop_station.astype(np.uint32),
        access_min=np.array([stop.access_s / 60 for stop in network.stops], float),
        walkway_capacity=walkway_m * settings.walkway_persons_per_m_min * 60,
        platform_persons=platform_m2 / settings.platform_m2_per_person,
        walk_from=np.array([start for start, _ in walks], np.uint32),
        walk_to=np.array([end for _, end in walks], np.uint32),
        walk_min=np.array([row.walk_s / 60 for row in scenario.transfers] * 2, float),
        crowded_above=scenario.settings.rules.max_load_factor,
        mode_first_way=np.cumsum([0, *map(len, services.ways)]).astype(np.uint32),
        way_first_leg=np.cumsum([0] + [len(way.legs) for _, way in ways]).astype(np.uint32),
        way_is_loop=np.array([loop for loop, _ in ways]),
        way_revisits=np.array([len(set(way.calls)) < len(way.calls) - loop for loop, way in ways]),
        leg_from=np.array([network.stop_index[leg.from_stop] for leg in legs], np.uint32),
        leg_to=np.array([network.stop_index[leg.to_stop] for leg in legs], np.uint32),
        leg_ride_min=np.array([(leg.run_s + dwell_s) / 60 for leg in legs]),
        cycle_min=services.cycle_min,
        train_capacity=services.capacity,
        demand=_by_destination_block(scenario.demand.cells),
        watched=np.zeros(0),
    )


def with_demand(layout: Layout, cells: Floats) -> Layout:
    """The same service under other trips. It fits the same workspaces."""
    return layout._replace(demand=_by_destination_block(cells))


def watching(layout: Layout, weights: Floats) -> Layout:
    return layout._replace(watched=_by_destination_block(weights))


def _by_destination_block(cells: Floats) -> Floats:
    stations, blocks = len(cells), groups(len(cells))
    padded = np.pad(cells, ((0, 0), (0, blocks * WIDTH - stations)))
    demand = allocate(blocks * stations)
    demand[:] = padded.reshape(stations, blocks, WIDTH).transpose(1, 0, 2).ravel()
    return demand


def make_graph(layout: Layout) -> Graph:
    lines, legs = len(layout.way_is_loop), len(layout.leg_from)
    link_groups = groups(layout.first_leg_link + 3 * legs)
    return Graph(
        line_mode=np.zeros(lines, np.uint32),
        line_way=np.zeros(lines, np.uint32),
        line_start=np.zeros(lines + 1, np.uint32),
        leg_from=np.zeros(legs, np.uint32),
        leg_to=np.zeros(legs, np.uint32),
        leg_frequency=np.zeros(legs),
        departure_start=np.zeros(layout.stops + 1, np.uint32),
        departures=np.zeros(legs, np.uint32),
        base=allocate(link_groups),
        steepness=allocate(link_groups),
        per_capacity=allocate(link_groups),
    )


@compiled
def build_graph(layout: Layout, genes: Genes, graph: Graph) -> int:
    """Fill `graph` for a plan. Returns its number of lines."""
    graph.base[:] = 0.0
    graph.steepness[:] = 0.0
    graph.per_capacity[:] = 0.0
    factor = layout.congestion_factor
    for stop in range(layout.stops):
        walk_cost = layout.access_weight * layout.access_min[stop]
        _set_link(graph, 3 * stop + ACCESS, walk_cost, factor, layout.walkway_capacity[stop])
        _set_link(graph, 3 * stop + EGRESS, walk_cost, factor, layout.walkway_capacity[stop])
        # The "flow" of a wait link is the person-minutes waited there under common-lines.
        graph.base[3 * stop + WAIT] = layout.wait_weight
    for walk in range(len(layout.walk_min)):
        graph.base[layout.first_walk_link + walk] = layout.transfer_weight * layout.walk_min[walk]
    lines = 0
    for mode in range(len(genes)):
        if genes[mode] > 0:
            for way in range(layout.mode_first_way[mode], layout.mode_first_way[mode + 1]):
                _add_line(layout, graph, lines, mode, way, genes[mode] / layout.cycle_min[mode])
                lines += 1
    _index_departures(graph, graph.line_start[lines])
    return lines


@compiled
def _set_link(graph: Graph, link: int, free_cost: float, factor: float, capacity: float) -> None:
    graph.base[link] = free_cost
    graph.steepness[link] = free_cost * factor
    graph.per_capacity[link] = 1 / capacity


@compiled
def _add_line(layout: Layout, graph: Graph, line: int, mode: int, way: int, frequency: float) -> None:
    first, last = layout.way_first_leg[way], layout.way_first_leg[way + 1]
    factor, hourly = layout.congestion_factor, 60 * frequency
    wait_cost = layout.wait_weight * layout.wait_share / frequency
    for step in range(last - first):
        here, there = layout.leg_from[first + step], layout.leg_to[first + step]
        leg = graph.line_start[line] + step
        graph.leg_from[leg], graph.leg_to[leg], graph.leg_frequency[leg] = here, there, frequency
        link = layout.first_leg_link + 3 * leg
        ride_cost = layout.ride_weight * layout.leg_ride_min[first + step]
        alight_cost = layout.alight_weight * layout.alight_min
        _set_link(graph, link + BOARD, wait_cost, factor, layout.platform_persons[here] * hourly)
        _set_link(graph, link + RIDE, ride_cost, factor, layout.train_capacity[mode] * hourly)
        _set_link(graph, link + ALIGHT, alight_cost, factor, layout.platform_persons[there] * hourly)
        if layout.common_lines:
            graph.base[link + BOARD] = 0.0
    graph.line_mode[line], graph.line_way[line] = mode, way
    graph.line_start[line + 1] = graph.line_start[line] + last - first


@compiled
def _index_departures(graph: Graph, legs: int) -> None:
    start = graph.departure_start
    start[:] = 0
    for leg in range(legs):
        start[graph.leg_from[leg]] += 1
    for stop in range(1, len(start)):
        start[stop] += start[stop - 1]
    for leg in range(legs):
        start[graph.leg_from[leg]] -= 1
        graph.departures[start[graph.leg_from[leg]]] = leg
