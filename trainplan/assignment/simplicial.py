"""Simplicial decomposition: keep the all-or-nothing loadings found so far, and aim at their best blend.

It needs half as many loadings as Frank-Wolfe, or fewer. The blend comes from one step of Newton's method
over the loadings' shares.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.flows import Flows
from trainplan.assignment.graph import Graph
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import allocate, groups, least, load, spread, store, total
from trainplan.support.arrays import Floats, Ints

MOST_KEPT = 32
FRESH_CURVES = 8  # slopes change little after so many iterations, so from then on they are seldom renewed
RIDGE = 1e-9  # relative: loadings that differ only on empty links have no curvature between them


class Blend(NamedTuple):
    """The loadings whose blend is the present flow. Each has a slot, which the other arrays go by."""

    slots: Ints
    """Those in use come first."""
    loadings: Floats
    """Less `origin`, which keeps the sums below small."""
    prices: Floats
    """The links' costs at which each was the cheapest."""
    origin: Floats
    slope: Floats
    """The links' slopes behind `curve`."""
    share: Floats
    wanted_share: Floats
    cost: Floats
    curve: Floats
    """The objective's second derivatives by two shares."""
    free: Ints
    system: Floats
    """These two are scratch for Newton's equations."""


def make_blend(graph: Graph) -> Blend:
    size = groups(len(graph.base))
    return Blend(
        slots=np.arange(MOST_KEPT),
        loadings=allocate(MOST_KEPT * size),
        prices=allocate(MOST_KEPT * size),
        origin=allocate(size),
        slope=allocate(size),
        share=np.zeros(MOST_KEPT),
        wanted_share=np.zeros(MOST_KEPT),
        cost=np.zeros(MOST_KEPT),
        curve=np.zeros((MOST_KEPT, MOST_KEPT)),
        free=np.zeros(MOST_KEPT, np.int64),
        system=np.zeros((MOST_KEPT, MOST_KEPT + 1)),
    )


@compiled
def aim_at_best_blend(blend: Blend, flows: Flows, size: int, kept: int, iterations: int) -> int:
    """Add the cheapest flows to the `kept` loadings, and set the target. Returns how many there are now."""
    renew = iterations <= FRESH_CURVES or iterations % FRESH_CURVES == 0
    if kept == 0 or kept == MOST_KEPT:
        start_blend(blend, flows, flows.cost, size)
        kept, renew = 1, True
    new = blend.slots[kept]
    blend.share[new], kept = 0.0, kept + 1
    for group in range(size):
        store(blend.loadings, new * size + group, load(flows.cheapest, group) - load(blend.origin, group))
        store(blend.prices, new * size + group, load(flows.cost, group))
        if renew:
            store(blend.slope, group, load(flows.slope, group))
    for place in range(0 if renew else kept - 1, kept):
        _measure_curves(blend, flows.target, size, place)
    for slot in blend.slots[:kept]:
        blend.cost[slot] = _product(blend, slot, flows.cost, size)
    _choose_shares(blend, kept)
    for group in range(size):
        target = load(blend.origin, group)
        for slot in blend.slots[:kept]:
            target += load(blend.loadings, slot * size + group) * blend.wanted_share[slot]
        store(flows.target, group, target - least(target, spread(0.0)))  # rounding can leave it below 0
    return kept


@compiled
def follow_step(blend: Blend, kept: int, step: float) -> int:
    """Move the shares as the flow has moved. Returns how many loadings still have one."""
    left = 0
    for place in range(kept):
        slot = blend.slots[place]
        blend.share[slot] = blend.share[slot] * (1 - step) + blend.wanted_share[slot] * step
        if blend.share[slot] > 0:
            blend.slots[left], blend.slots[place] = slot, blend.slots[left]
            left += 1
    return left


@compiled
def start_blend(blend: Blend, flows: Flows, prices: Floats, size: int) -> None:
    """With the present flow as its only loading."""
    for slot in range(MOST_KEPT):
        blend.slots[slot], blend.share[slot] = slot, slot == 0
    for group in range(size):
        store(blend.origin, group, load(flows.flow, group))
        store(blend.loadings, group, 0.0)
        store(blend.prices, group, load(prices, group))


@compiled
def _product(blend: Blend, slot: int, by_link: Floats, size: int) -> float:
    summed = spread(0.0)
    for group in range(size):
        summed += load(blend.loadings, slot * size + group) * load(by_link, group)
    return total(summed)


@compiled
def _measure_curves(blend: Blend, scratch: Floats, size: int, place: int) -> None:
    """Between the loading in this place and those up to it."""
    slot = blend.slots[place]
    for group in range(size):
        store(scratch, group, load(blend.loadings, slot * size + group) * load(blend.slope, group))
    for other in blend.slots[: place + 1]:
        blend.curve[slot, other] = blend.curve[other, slot] = _product(blend, other, scratch, size)


@compiled
def _choose_shares(blend: Blend, kept: int) -> None:
    """Minimise the objective's quadratic model. A share that would fall below 0 stays at 0 from then on."""
    for place in range(kept):
        slot = blend.free[place] = blend.slots[place]
        blend.wanted_share[slot] = blend.share[slot]
    free, wanted = kept, blend.wanted_share
    while free > 1:
        _newton_changes(blend, free)
        reach, emptied = 1.0, -1
        for place in range(free):
            change = blend.system[place, MOST_KEPT]
            if wanted[blend.free[place]] + reach * change < 0:
                reach, emptied = -wanted[blend.free[place]] / change, place
        for place in range(free):
            slot, change = blend.free[place], reach * blend.system[place, MOST_KEPT]
            wanted[slot] = 0.0 if place == emptied else max(wanted[slot] + change, 0.0)
            for other in blend.free[:free]:
                blend.cost[other] += blend.curve[slot, other] * change
        if emptied < 0:
            return
        free -= 1
        blend.free[emptied] = blend.free[free]


@compiled
def _newton_changes(blend: Blend, free: int) -> None:
    """Leave the change of each free share in the last column of `system`. The last balances the others."""
    system, curve, last, count = blend.system, blend.curve, blend.free[free - 1], free - 1
    for row in range(count):
        one = blend.free[row]
        for column in range(row, count):
            other = blend.free[column]
            system[row, column] = (
                curve[one, other] - curve[one, last] - curve[last, other] + curve[last, last]
            )
        system[row, MOST_KEPT] = blend.cost[last] - blend.cost[one]
        system[row, row] += RIDGE * (curve[one, one] + curve[last, last] + abs(system[row, MOST_KEPT]) + 1)
    for row in range(count):  # the matrix is symmetric and positive, so its upper half is enough
        inverse = system[row, row] = 1 / system[row, row]
        for below in range(row + 1, count):
            factor = system[row, below] * inverse
            for column in range(below, count):
                system[below, column] -= factor * system[row, column]
            system[below, MOST_KEPT] -= factor * system[row, MOST_KEPT]
    system[count, MOST_KEPT] = 0.0
    for row in range(count - 1, -1, -1):
        rest = system[row, MOST_KEPT]
        for column in range(row + 1, count):
            rest -= system[row, column] * system[column, MOST_KEPT]
        system[row, MOST_KEPT] = rest * system[row, row]
        system[count, MOST_KEPT] -= system[row, MOST_KEPT]
