"""The user equilibrium, by Mitradjieva and Lindberg's bi-conjugate Frank-Wolfe method.

Here the lanes hold sixteen neighbouring links, and `size` counts such groups.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import Graph, Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, Lanes, allocate, groups, load, spread, store, total
from trainplan.assignment.loading import Crowd, load_cheapest_routes
from trainplan.assignment.routes import Routes
from trainplan.support.arrays import Floats


class Precision(NamedTuple):
    """When an assignment stops."""

    gap: float
    max_iterations: int
    settled_flow: float = 0.0
    """Also stop once no link's flow moves by this many persons."""
    conjugate: bool = True
    """False gives the paper's plain Frank-Wolfe."""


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
def equilibrate(
    layout: Layout,
    graph: Graph,
    lines: int,
    routes: Routes,
    crowd: Crowd,
    flows: Flows,
    precision: Precision,
    cutoff: float,
) -> tuple[float, float, float, int]:
    """Leave the equilibrium in `flows`, stopping early if its objective must lie above `cutoff`.

    Returns the objective and a lower bound on it, in weighted minutes, then the gap and the iterations.
    The gap is NaN if the costs overwhelmed the arithmetic.
    """
    size = (layout.first_leg_link + 3 * graph.line_start[lines] + WIDTH - 1) // WIDTH
    power = layout.congestion_power
    for group in range(size):
        store(flows.flow, group, 0.0)
        store(flows.target, group, 0.0)
        store(flows.older_target, group, 0.0)
    load_cheapest_routes(layout, graph, lines, graph.base, routes, crowd, flows.flow)
    iterations, remembered, step, floor, moving = 1, 0, 0.0, 0.0, True
    while True:
        objective, spent = _price(graph, flows, size, power)
        if not load_cheapest_routes(layout, graph, lines, flows.cost, routes, crowd, flows.cheapest):
            return objective, floor, np.nan, iterations
        excess = max(-_descent(flows, flows.cheapest, size), 0.0) + 0.0  # never -0.0
        floor = max(floor, objective - excess)
        gap = excess / spent if spent > 0 else 0.0
        if gap <= precision.gap or not moving or floor > cutoff or iterations >= precision.max_iterations:
            return objective, floor, gap, iterations
        _aim(flows, size, remembered, step)
        if _descent(flows, flows.target, size) > -1e-3 * excess:
            remembered = 0
            _aim(flows, size, remembered, step)
        step = _best_step(graph, flows, size, power)
        moving = _move(flows, size, step, precision.settled_flow)
        remembered = min(remembered + 1, 2) if precision.conjugate and step < 1 else 0
        iterations += 1


@compiled
def _power_below(ratio: Lanes, power: float) -> Lanes:
    """ratio ** (power - 1)"""
    return ratio * ratio * ratio if power == 4.0 else ratio ** (power - 1)


@compiled
def _price(graph: Graph, flows: Flows, size: int, power: float) -> tuple[float, float]:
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
def _descent(flows: Flows, towards: Floats, size: int) -> float:
    """The objective's derivative on the way to other flows."""
    change = spread(0.0)
    for group in range(size):
        change += load(flows.cost, group) * (load(towards, group) - load(flows.flow, group))
    return total(change)


@compiled
def _aim(flows: Flows, size: int, remembered: int, last_step: float) -> None:
    """Blend the cheapest flows with the last two targets, so as not to undo the last two steps."""
    last_share, older_share = 0.0, 0.0
    if remembered:
        last_cross, last_curve, older_cross, older_curve = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
        for group in range(size):
            flow, slope = load(flows.flow, group), load(flows.slope, group)
            last, older = load(flows.target, group) - flow, load(flows.older_target, group) - flow
            plain = load(flows.cheapest, group) - flow
            older_step = (last * last_step + older * (1 - last_step)) * slope
            last_cross += last * slope * plain
            last_curve += last * slope * last
            older_cross += older_step * plain
            older_curve += older_step * (older - last)
        if remembered == 2 and total(older_curve) != 0:
            older_share = max(-total(older_cross) / total(older_curve), 0.0)
        if total(last_curve) > 0:
            last_share = -total(last_cross) / total(last_curve) + older_share * last_step / (1 - last_step)
            last_share = max(last_share, 0.0)
    scale = 1 / (1 + last_share + older_share)
    for group in range(size):
        last = load(flows.target, group)
        blend = (
            load(flows.cheapest, group) + last * last_share + load(flows.older_target, group) * older_share
        )
        store(flows.older_target, group, last)
        store(flows.target, group, blend * scale)


@compiled
def _best_step(graph: Graph, flows: Flows, size: int, power: float) -> float:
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
def _move(flows: Flows, size: int, step: float, settled_flow: float) -> bool:
    """Take the step. Returns whether any flow moved by more than `settled_flow`."""
    unsettled = 0
    for group in range(size):
        before = load(flows.flow, group)
        after = before * (1 - step) + load(flows.target, group) * step
        store(flows.flow, group, after)
        unsettled |= (after - before) * (after - before) > settled_flow * settled_flow
    return unsettled != 0
