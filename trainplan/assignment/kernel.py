"""The compiled entry point: assign a batch of plans and sum up each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trainplan.assignment.flows import Flows, make_flows
from trainplan.assignment.frank_wolfe import Precision, equilibrate
from trainplan.assignment.graph import BOARD, RIDE, Graph, Layout, build_graph, make_graph
from trainplan.assignment.jit import compiled, entry_point
from trainplan.assignment.lanes import WIDTH, load, spread, total, where
from trainplan.assignment.loading import Crowd, make_crowd
from trainplan.assignment.routes import Routes, make_routes
from trainplan.assignment.simplicial import Blend, make_blend
from trainplan.assignment.turns import next_turn
from trainplan.support.arrays import Flags, Floats, Genes, Ints

CROWDED_ABOVE = 1 + 1e-9  # a link that is exactly full stays uncrowded, whatever the rounding
CLEARLY_CROWDED_ABOVE = 1.015  # a closer look seldom clears such a link
NOBODY = 0.5  # Frank-Wolfe shrinks an abandoned flow but never to zero

OUTCOME = np.dtype(
    [
        ("generalized_hours", "f8"),
        ("least_hours", "f8"),  # the exact equilibrium's generalized_hours is no lower
        ("gap", "f8"),
        ("max_load_factor", "f8"),
        ("fullest_link", "f8"),  # of any kind, as a share of the flow at which it is crowded
        ("overload", "f8"),
        ("unreachable_trips", "f8"),
        ("watched_minutes", "f8"),  # see Layout.watched
        ("crowded_links", "i4"),
        ("clearly_crowded_links", "i4"),
        ("iterations", "i4"),
    ]
)


class Workspace(NamedTuple):
    """One thread's scratch arrays. After a call they describe the last plan assigned."""

    graph: Graph
    routes: Routes
    crowd: Crowd
    flows: Flows
    blend: Blend


def make_workspace(layout: Layout) -> Workspace:
    graph = make_graph(layout)
    return Workspace(
        graph, make_routes(layout, graph), make_crowd(layout), make_flows(graph), make_blend(graph)
    )


def assign_plans(
    layout: Layout,
    workspace: Workspace,
    genes: Genes,
    precision: Precision,
    cutoff_hours: Floats,
    outcomes: NDArray[np.void],
    idle: Flags,
    turns: Ints | None = None,
) -> None:
    """Threads that pass the same `turns`, a counter at 0, share the plans between them."""
    turns = np.zeros(1, np.int64) if turns is None else turns
    _assign_plans(layout, workspace, genes, precision, cutoff_hours, outcomes, idle, turns)


@entry_point
def _assign_plans(
    layout: Layout,
    workspace: Workspace,
    genes: Genes,
    precision: Precision,
    cutoff_hours: Floats,
    outcomes: NDArray[np.void],
    idle: Flags,
    turns: Ints,
) -> None:
    graph, routes, crowd, flows, blend = workspace
    while True:
        plan = next_turn(turns)
        if plan >= len(genes):
            return
        lines = build_graph(layout, genes[plan], graph)
        minutes, floor, gap, iterations = equilibrate(
            layout, graph, lines, routes, crowd, flows, blend, precision, 60 * cutoff_hours[plan]
        )
        outcome = outcomes[plan]
        outcome["generalized_hours"], outcome["least_hours"] = minutes / 60, floor / 60
        outcome["gap"], outcome["iterations"] = gap, iterations
        outcome["unreachable_trips"] = _unreachable_trips(layout.demand, crowd.trip_cost)
        outcome["watched_minutes"] = _weighted_cost(layout.watched, crowd.trip_cost)
        for link in range(layout.first_leg_link + 3 * graph.line_start[lines]):
            ratio = flows.flow[link] * graph.per_capacity[link] / layout.crowded_above
            outcome["fullest_link"] = max(outcome["fullest_link"], ratio)
            if ratio > CROWDED_ABOVE:
                outcome["crowded_links"] += 1
                outcome["clearly_crowded_links"] += ratio > CLEARLY_CROWDED_ABOVE
                outcome["overload"] += ratio - 1
        riders = 0.0
        for line in range(lines):
            mode = graph.line_mode[line]
            if graph.line_way[line] == layout.mode_first_way[mode]:
                riders = 0.0
            for leg in range(graph.line_start[line], graph.line_start[line + 1]):
                link = layout.first_leg_link + 3 * leg
                riders += flows.flow[link + BOARD]
                ratio = flows.flow[link + RIDE] * graph.per_capacity[link + RIDE]
                outcome["max_load_factor"] = max(outcome["max_load_factor"], ratio)
            idle[plan, mode] = riders < NOBODY


@compiled
def _unreachable_trips(demand: Floats, trip_cost: Floats) -> float:
    trips = spread(0.0)
    for group in range(len(demand) // WIDTH):
        trips += where(load(trip_cost, group) == np.inf, load(demand, group), 0.0)
    return total(trips)


@compiled
def _weighted_cost(weights: Floats, trip_cost: Floats) -> float:
    minutes = spread(0.0)
    for group in range(len(weights) // WIDTH):
        cost = load(trip_cost, group)
        minutes += where(cost < np.inf, cost * load(weights, group), 0.0)
    return total(minutes)
