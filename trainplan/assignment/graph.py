"""A scenario as the flat arrays that the kernels read, and the links that one plan makes of them.

A *line* is one direction of a used mode, and a *leg* is its run between two stops. Links are numbered:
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
    mode_start: Indices
    mode_stops: Indices
    mode_ride_min: Floats
    """From each entry of `mode_stops` to the next."""
    mode_loops: Flags
    """Whether it calls at some stop twice."""
    cycle_min: Floats
    train_capacity: Floats
    demand: Floats
    """For each block of sixteen destinations, a group of lanes for each origin."""


class Graph(NamedTuple):
    """One plan's lines and links, in arrays with room for the whole catalog."""

    line_mode: Indices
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
    network, modes, settings = scenario.network, scenario.catalog.modes, scenario.settings.assignment
    dwell_s = scenario.settings.operation.dwell_s
    walks = [
        (network.stop_index[row.from_stop], network.stop_index[row.to_stop]) for row in scenario.transfers
    ]
    walks += [(end, start) for start, end in walks]
    ride_min = [
        [(section.run_s + dwell_s) / 60 for section in mode.sections(network)] + [0.0] for mode in modes
    ]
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
        mode_start=np.cumsum([0] + [len(mode.stops) for mode in modes]).astype(np.uint32),
        mode_stops=np.array([network.stop_index[stop] for mode in modes for stop in mode.stops], np.uint32),
        mode_ride_min=np.concatenate(ride_min),
        mode_loops=np.array([len(set(mode.stops)) < len(mode.stops) for mode in modes]),
        cycle_min=scenario.cycle_min,
        train_capacity=scenario.train_capacity,
        demand=_by_destination_block(scenario.demand.cells),
    )


def _by_destination_block(cells: Floats) -> Floats:
    stations, blocks = len(cells), groups(len(cells))
    padded = np.pad(cells, ((0, 0), (0, blocks * WIDTH - stations)))
    demand = allocate(blocks * stations)
    demand[:] = padded.reshape(stations, blocks, WIDTH).transpose(1, 0, 2).ravel()
    return demand


def make_graph(layout: Layout) -> Graph:
    lines = 2 * len(layout.cycle_min)
    legs = 2 * len(layout.mode_stops) - lines
    link_groups = groups(layout.first_leg_link + 3 * legs)
    return Graph(
        line_mode=np.zeros(lines, np.uint32),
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
            for direction in range(2):
                _add_line(layout, graph, lines, mode, direction, genes[mode] / layout.cycle_min[mode])
                lines += 1
    _index_departures(graph, graph.line_start[lines])
    return lines


@compiled
def _set_link(graph: Graph, link: int, free_cost: float, factor: float, capacity: float) -> None:
    graph.base[link] = free_cost
    graph.steepness[link] = free_cost * factor
    graph.per_capacity[link] = 1 / capacity


@compiled
def _add_line(layout: Layout, graph: Graph, line: int, mode: int, direction: int, frequency: float) -> None:
    first, last = layout.mode_start[mode], layout.mode_start[mode + 1] - 1
    factor, hourly = layout.congestion_factor, 60 * frequency
    wait_cost = layout.wait_weight * layout.wait_share / frequency
    for step in range(last - first):
        entry = last - 1 - step if direction else first + step
        here, there = layout.mode_stops[entry + direction], layout.mode_stops[entry + 1 - direction]
        leg = graph.line_start[line] + step
        graph.leg_from[leg], graph.leg_to[leg], graph.leg_frequency[leg] = here, there, frequency
        link = layout.first_leg_link + 3 * leg
        ride_cost = layout.ride_weight * layout.mode_ride_min[entry]
        alight_cost = layout.alight_weight * layout.alight_min
        _set_link(graph, link + BOARD, wait_cost, factor, layout.platform_persons[here] * hourly)
        _set_link(graph, link + RIDE, ride_cost, factor, layout.train_capacity[mode] * hourly)
        _set_link(graph, link + ALIGHT, alight_cost, factor, layout.platform_persons[there] * hourly)
        if layout.common_lines:
            graph.base[link + BOARD] = 0.0
    graph.line_mode[line] = mode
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
