"""Where the tree looks for crowding. A *crossing* is a cut in one direction, with its legs and its trips."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.assignment.lanes import WIDTH, groups
from trainplan.model.scenarios.reach import reachable_cells
from trainplan.search.problem import Problem
from trainplan.support.arrays import Flags, Floats, Ints

MOST_CROSSINGS = 9  # each takes time in every box, and the quieter ones seldom drop one
MOST_LEGS = 62  # of a crossing: a set of them is held in the bits of an integer


class Crossings(NamedTuple):
    first_leg: Ints
    """By crossing: where its legs start in the next five."""
    leg: Ints
    way: Ints
    mode: Ints
    places: Floats
    """The persons an hour that one train carries over it."""
    exit_cost: Floats
    """By stop: the cost of riding on and getting off there. Infinite where the train does not go."""
    first_cell: Ints
    """By crossing: where its cells start in the next three. A cell is an origin and 16 destinations."""
    cell_origin: Ints
    cell_block: Ints
    cell_trips: Floats


def find_crossings(problem: Problem, layout: Layout) -> Crossings:
    """None under `common-lines`, where a thin mode still gets its share of the riders."""
    chosen = [] if layout.common_lines else _busiest(problem, layout)
    legs = np.concatenate([np.empty(0, np.int64), *(legs for _, legs in chosen)])
    way = np.searchsorted(layout.way_first_leg, legs, side="right") - 1
    mode = np.searchsorted(layout.mode_first_way, way, side="right") - 1
    cells, blocks = reachable_cells(problem.scenario), groups(layout.stations)
    trips = np.zeros((len(chosen), layout.stations, blocks, WIDTH))
    for across, (side, _) in zip(trips, chosen, strict=True):
        across.reshape(layout.stations, -1)[:, : layout.stations] = cells * np.outer(side, ~side)
    used = trips.any(axis=3)
    _, origin, block = np.nonzero(used)
    return Crossings(
        first_leg=np.cumsum([0, *(len(legs) for _, legs in chosen)]),
        leg=legs,
        way=way,
        mode=mode,
        places=(layout.crowded_above * 60 * layout.train_capacity / layout.cycle_min)[mode],
        exit_cost=_exit_costs(layout, legs, way),
        first_cell=np.cumsum([0, *used.sum(axis=(1, 2))]),
        cell_origin=origin.copy(),
        cell_block=block.copy(),
        cell_trips=trips[used].ravel(),
    )


def _busiest(problem: Problem, layout: Layout) -> list[tuple[Flags, Ints]]:
    """For each set of modes, the stations behind its busiest cut and the legs that leave them."""
    cuts, chosen = problem.cuts, dict[bytes, tuple[Flags, Ints]]()
    start, end = layout.stop_station[[layout.leg_from, layout.leg_to]]
    for cut in np.argsort(-cuts.load, kind="stable"):
        legs = np.flatnonzero(cuts.side[cut, start] & ~cuts.side[cut, end])
        if 1 < len(legs) <= MOST_LEGS:
            chosen.setdefault(cuts.capacity[:, cut].tobytes(), (cuts.side[cut], legs))
        if len(chosen) == MOST_CROSSINGS:
            break
    return list(chosen.values())


def _exit_costs(layout: Layout, legs: Ints, ways: Ints) -> Floats:
    costs = np.full((len(legs), groups(layout.stops) * WIDTH), np.inf)
    for row, leg, way in zip(costs, legs, ways, strict=True):
        first, end = layout.way_first_leg[way : way + 2].tolist()
        ridden = [*range(leg, end), *range(first, leg if layout.way_is_loop[way] else first)]
        np.minimum.at(row, layout.leg_to[ridden], layout.ride_weight * layout.leg_ride_min[ridden].cumsum())
    return np.asarray(costs + layout.alight_weight * layout.alight_min)
