"""One trip's cheapest route on a `TripGraph`, under charges of its own."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.jit import compiled
from trainplan.search.bounds.trip_graph import NO_ARC, TripGraph
from trainplan.support.arrays import Floats, Ints

AT_ORIGIN = -1


class Route(NamedTuple):
    """Scratch arrays by node."""

    cost: Floats
    came_by: Ints
    """The link, which leads back to the origin."""
    open_nodes: Ints
    is_open: Ints


def make_route(graph: TripGraph) -> Route:
    nodes = graph.onward.shape[1]
    return Route(np.zeros(nodes), *(np.zeros(nodes, np.int64) for _ in range(3)))


@compiled
def cheapest_route(
    graph: TripGraph, route: Route, origin: int, goal: int, charge: Floats, fee_share: Floats
) -> tuple[float, int]:
    """Its cost and its last node, by A*. `charge` is by arc, and a line takes `fee_share` of its fees."""
    stops, onward, fee = len(graph.stop_station), graph.onward[goal], graph.fee[goal]
    for node in range(2 * stops):
        route.cost[node], route.is_open[node] = np.inf, 0
    count, best, last = 0, np.inf, AT_ORIGIN
    for stop in range(stops):
        if graph.stop_station[stop] == origin:
            count = _reach(route, count, stop, graph.access_cost[stop], AT_ORIGIN)
    while count:
        place, nearest = 0, np.inf
        for other in range(count):
            estimate = route.cost[route.open_nodes[other]] + onward[route.open_nodes[other]]
            if estimate < nearest:
                place, nearest = other, estimate
        if nearest >= best:
            break
        node, count = route.open_nodes[place], count - 1
        route.open_nodes[place], route.is_open[node] = route.open_nodes[count], 0
        if (
            node < stops
            and graph.stop_station[node] == goal
            and route.cost[node] + graph.access_cost[node] < best
        ):
            best, last = route.cost[node] + graph.access_cost[node], node
        for link in range(graph.first_link[node], graph.first_link[node + 1]):
            cost, arc = route.cost[node] + graph.cost[link], graph.arc[link]
            if arc != NO_ARC:
                cost += charge[arc] + (fee[arc] * fee_share[graph.arc_line[arc]] if node < stops else 0.0)
            if cost < route.cost[graph.head[link]]:
                count = _reach(route, count, graph.head[link], cost, link)
    return best, last


@compiled
def _reach(route: Route, count: int, node: int, cost: float, link: int) -> int:
    route.cost[node], route.came_by[node] = cost, link
    if route.is_open[node]:
        return count
    route.open_nodes[count], route.is_open[node] = node, 1
    return count + 1
