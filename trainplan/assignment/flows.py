"""Link flows on their way to the equilibrium: their costs, and a step towards better ones.

Here the lanes hold sixteen neighbouring links, and `size` counts such groups.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import Graph
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import Lanes, allocate, groups, load, spread, store, total
from trainplan.support.arrays import Floats


class Flows(NamedTuple):
    """Each is a value by link."""

    flow: Floats
    cost: Floats
    slope: Floats
    cheapest: Floats
    """The all-or-nothing flows at `cost`."""
    target: Floats
    """The flows that the last step moved towards."""
    older_target: Floats


def make_flows(graph: Graph) -> Flows:
    return Flows(*(allocate(groups(len(graph.base))) for _ in Flows._fields))


@compiled
def _power_below(ratio: Lanes, power: float) -> Lanes:
    """ratio ** (power - 1)"""
    return ratio * ratio * ratio if power == 4.0 else ratio ** (power - 1)


@compiled
def price(graph: Graph, flows: Flows, size: int, power: float) -> tuple[float, float]:
    """Set costs and slopes from the flows. Returns the objective and the total of cost times flow."""
    free, congested = spread(0.0), spread(0.0)
    for group in range(size):
        flow, base, per_capacity = (
            load(flows.flow, group),
            load(graph.base, group),
            load(graph.per_capacity, group),
        )
        ratio = flow * per_capacity
        rise = load(graph.steepness, group) * _power_below(ratio, power)
        store(flows.cost, group, base + rise * ratio)
        store(flows.slope, group, rise * per_capacity * power)
        store(flows.cheapest, group, 0.0)
        free += base * flow
        congested += rise * ratio * flow
    return total(free) + total(congested) / (power + 1), total(free) + total(congested)


@compiled
def descent(flows: Flows, towards: Floats, size: int) -> float:
    """The objective's derivative on the way to other flows."""
    change = spread(0.0)
    for group in range(size):
        change += load(flows.cost, group) * (load(towards, group) - load(flows.flow, group))
    return total(change)


@compiled
def best_step(graph: Graph, flows: Flows, size: int, power: float) -> float:
    """The step towards the target that minimises the objective, by Newton's method within a bracket."""
    step, low, high, start = 0.0, 0.0, np.inf, 0.0
    for attempt in range(60):
        first, second = spread(0.0), spread(0.0)
        for group in range(size):
            flow, target = load(flows.flow, group), load(flows.target, group)
            per_capacity, direction = load(graph.per_capacity, group), target - flow
            ratio = (flow * (1 - step) + target * step) * per_capacity
            rise = load(graph.steepness, group) * _power_below(ratio, power)
            first += (load(graph.base, group) + rise * ratio) * direction
            second += rise * per_capacity * direction * direction
        derivative = total(first)
        if attempt == 0:
            start = abs(derivative)
        elif abs(derivative) <= 1e-6 * start or (step == 1 and derivative < 0):
            break
        low, high = (step, high) if derivative < 0 else (low, step)
        step = min(step - derivative / (power * total(second)), 1.0)
        if not low < step < high:
            step = (low + min(high, 1.0)) / 2
    return step


@compiled
def move(flows: Flows, size: int, step: float, settled_flow: float) -> bool:
    """Take the step. Returns whether any flow moved by more than `settled_flow`."""
    unsettled = 0
    for group in range(size):
        before = load(flows.flow, group)
        after = before * (1 - step) + load(flows.target, group) * step
        store(flows.flow, group, after)
        unsettled |= (after - before) * (after - before) > settled_flow * settled_flow
    return unsettled != 0
