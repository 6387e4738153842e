"""What passengers do in a box of plans, from the assignment's own kernels.

Both floors here rest on duality. Put any price on each link. Then the generalized hours are at least the
cost of everybody's cheapest route at those prices, less a credit for each link that grows with its capacity.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.frank_wolfe import Precision, equilibrate
from trainplan.assignment.graph import ACCESS, RIDE, Graph, Layout, build_graph
from trainplan.assignment.jit import compiled
from trainplan.assignment.kernel import CROWDED_ABOVE, Workspace, make_workspace
from trainplan.assignment.loading import load_cheapest_routes
from trainplan.support.arrays import Floats, Genes

QUICK_LOOK = Precision(gap=1e-4, max_iterations=10, simplicial=True)
ROUNDING = 1e-10  # as a share of the hours


class Riders(NamedTuple):
    workspace: Workspace
    toll: Floats
    """By leg of the catalog."""
    lowest_flow: Floats
    gain: Floats
    """By link: by how much the floor rises if the link may not be crowded."""


def make_riders(layout: Layout, tolls: Floats) -> Riders:
    workspace = make_workspace(layout)
    links = len(workspace.graph.base)
    return Riders(workspace, tolls, np.zeros(links), np.zeros(links))


@compiled
def tolled_hours(layout: Layout, riders: Riders, genes: Genes) -> float:
    """Of the cheapest routes, with tolls in place of crowding. Fewer trains never make them less."""
    graph, flows = riders.workspace.graph, riders.workspace.flows
    lines = build_graph(layout, genes, graph)
    for link in range(layout.first_leg_link + 3 * graph.line_start[lines]):
        flows.cost[link] = graph.base[link]
    for line in range(lines):
        first = layout.way_first_leg[graph.line_way[line]]
        for step in range(graph.line_start[line + 1] - graph.line_start[line]):
            link = layout.first_leg_link + 3 * (graph.line_start[line] + step) + RIDE
            flows.cost[link] += riders.toll[first + step]
    return cheapest_minutes(layout, riders, lines) / 60


@compiled
def cheapest_minutes(layout: Layout, riders: Riders, lines: int) -> float:
    """At the workspace's costs."""
    graph, routes, crowd, flows, _ = riders.workspace
    links = layout.first_leg_link + 3 * graph.line_start[lines]
    flows.cheapest[:links] = 0.0
    if not load_cheapest_routes(layout, graph, lines, flows.cost, routes, crowd, flows.cheapest):
        return 0.0
    minutes = 0.0
    for link in range(links):
        minutes += flows.cost[link] * flows.cheapest[link]
    return minutes * (1 - ROUNDING)


@compiled
def compare_corners(layout: Layout, riders: Riders, lower: Genes, upper: Genes) -> tuple[float, int]:
    """The least hours of a plan in the box, and its least crowded links.

    No plan's hours exceed those of the lower corner. Price the upper corner's links by the lower corner's
    flows. Each overloaded link that a plan leaves uncrowded raises the floor, which must stay below that.
    """
    graph, routes, crowd, flows, blend = riders.workspace
    lines = build_graph(layout, lower, graph)
    ceiling, _, gap, _ = equilibrate(layout, graph, lines, routes, crowd, flows, blend, QUICK_LOOK, np.inf)
    if np.isnan(gap):
        return 0.0, 0
    lines = build_graph(layout, upper, graph)
    _spread_flows(layout, graph, lines, lower, flows.flow, riders.lowest_flow)
    power, full = layout.congestion_power, layout.crowded_above * CROWDED_ABOVE
    credit, overloaded = 0.0, 0
    for link in range(layout.first_leg_link + 3 * graph.line_start[lines]):
        flow = riders.lowest_flow[link]
        ratio = flow * graph.per_capacity[link]
        toll = graph.steepness[link] * _raised(ratio, power)
        flows.cost[link] = graph.base[link] + toll
        credit += toll * flow * power / (power + 1)
        if ratio > full:
            at_most = (toll - graph.steepness[link] * _raised(full, power) / (power + 1)) * full / ratio
            riders.gain[overloaded] = (toll * power / (power + 1) - at_most) * flow
            overloaded += 1
    floor = cheapest_minutes(layout, riders, lines) - credit
    stranded = 0.0
    for stop in range(layout.stops):
        stranded += flows.cheapest[3 * stop + ACCESS] - flows.flow[3 * stop + ACCESS] * (1 + ROUNDING)
    if stranded > 0:  # the lower corner's hours leave some trips out, so they are no ceiling
        return floor / 60, 0
    return floor / 60, _least_crowded(riders.gain[:overloaded], ceiling * (1 + ROUNDING) - floor)


@compiled
def _raised(ratio: float, power: float) -> float:
    return (ratio * ratio) ** 2 if power == 4.0 else ratio**power


@compiled
def _spread_flows(layout: Layout, graph: Graph, lines: int, lower: Genes, flow: Floats, wide: Floats) -> None:
    """Copy the lower corner's flows to the links of `graph`, which has more lines."""
    for link in range(layout.first_leg_link):
        wide[link] = flow[link]
    source = layout.first_leg_link
    for line in range(lines):
        runs = lower[graph.line_mode[line]] > 0
        for offset in range(3 * graph.line_start[line], 3 * graph.line_start[line + 1]):
            wide[layout.first_leg_link + offset] = flow[source] if runs else 0.0
            source += runs


@compiled
def _least_crowded(gain: Floats, room: float) -> int:
    """How many links are left when the cheapest have been cleared, as far as `room` allows."""
    for cleared in range(len(gain)):
        cheapest = 0
        for link in range(len(gain)):
            if gain[link] < gain[cheapest]:
                cheapest = link
        room -= gain[cheapest]
        if room < 0:
            return len(gain) - cleared
        gain[cheapest] = np.inf
    return 0
