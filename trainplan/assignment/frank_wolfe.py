"""The user equilibrium: load the cheapest routes, move the flows towards a blend of such loadings, repeat.

The blend is that of Mitradjieva and Lindberg's bi-conjugate Frank-Wolfe method, or of `simplicial.py`.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.flows import Flows, best_step, descent, move, price
from trainplan.assignment.graph import Graph, Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, load, spread, store, total
from trainplan.assignment.loading import Crowd, load_cheapest_routes
from trainplan.assignment.routes import Routes
from trainplan.assignment.simplicial import Blend, aim_at_best_blend, follow_step, start_blend

DOUBT = 0.02  # a share of a link's capacity


class Precision(NamedTuple):
    """When an assignment stops."""

    gap: float
    max_iterations: int
    settled_flow: float = 0.0
    """Also stop once no link's flow moves by this many persons."""
    conjugate: bool = True
    """False gives the paper's plain Frank-Wolfe."""
    simplicial: bool = False
    """True is quicker. Reported figures do without it, so that every release gives the same digits."""
    close_gap: float = 0.0
    """Go on to this gap while it is in doubt whether a link is crowded. The cutoff then only ends that."""


@compiled
def equilibrate(
    layout: Layout,
    graph: Graph,
    lines: int,
    routes: Routes,
    crowd: Crowd,
    flows: Flows,
    blend: Blend,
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
    if precision.simplicial:
        start_blend(blend, flows, graph.base, size)
        remembered = 1
    while True:
        objective, spent = price(graph, flows, size, power)
        if not load_cheapest_routes(layout, graph, lines, flows.cost, routes, crowd, flows.cheapest):
            return objective, floor, np.nan, iterations
        excess = max(-descent(flows, flows.cheapest, size), 0.0) + 0.0  # never -0.0
        floor = max(floor, objective - excess)
        gap = excess / spent if spent > 0 else 0.0
        done = gap <= precision.gap or floor > cutoff
        if precision.close_gap:
            done = gap <= precision.close_gap or (
                gap <= precision.gap and (floor > cutoff or not _in_doubt(layout, graph, flows, size))
            )
        if done or not moving or iterations >= precision.max_iterations:
            return objective, floor, gap, iterations
        if precision.simplicial:
            remembered = aim_at_best_blend(blend, flows, size, remembered, iterations)
        else:
            _aim(flows, size, remembered, step)
        # Newton's target is the end of its step. Frank-Wolfe's lies far beyond, and must promise more.
        if not descent(flows, flows.target, size) <= (-1e-9 if precision.simplicial else -1e-3) * excess:
            remembered = 0
            _aim(flows, size, remembered, step)
        step = best_step(graph, flows, size, power)
        moving = move(flows, size, step, precision.settled_flow)
        if precision.simplicial:
            remembered = follow_step(blend, remembered, step)
        else:
            remembered = min(remembered + 1, 2) if precision.conjugate and step < 1 else 0
        iterations += 1


@compiled
def _in_doubt(layout: Layout, graph: Graph, flows: Flows, size: int) -> bool:
    """Whether the fullest link is near its limit. Loads settle far more slowly than the objective."""
    near, beyond = 0, 0
    for group in range(size):
        fullness = load(flows.flow, group) * load(graph.per_capacity, group)
        near |= fullness > (1 - DOUBT) * layout.crowded_above
        beyond |= fullness > (1 + 2 * DOUBT) * layout.crowded_above
    return near != 0 and beyond == 0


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
