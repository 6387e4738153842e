"""Captive riders: trips across a cut that only some of its modes can attract must fit in those modes.

In an acceptable plan, a trip rides a leg only if the cheapest journey over that leg could beat the dearest
that the trip need ever take. So a thin mode's seats do not count beside a frequent one, and a short turn's
do not count for those who go further.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from trainplan.assignment.graph import Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, allocate, groups, least, load, spread, store, total, where
from trainplan.search.exact.crossings import Crossings
from trainplan.search.exact.journeys import VAST, Journeys, make_journeys, wait_cost
from trainplan.support.arrays import Floats, Genes, Ints

MOST_RUNNING = 10  # legs of a crossing whose every subset is tried
MOST_GROUPS = 256  # of a crossing: further trips are left out, which only weakens the rows
TIE = 1 + 1e-9


class Captives(NamedTuple):
    """One thread's scratch arrays. A *group* is a crossing's trips that may use the same set of its legs."""

    journeys: Journeys
    seen: Ints
    ridden: Ints
    """These two are by crossing: the legs looked at in this box, and those of them worth a ride."""
    group_count: Ints
    group_legs: Ints
    group_trips: Floats
    last_group: NDArray[np.int16]
    """By a hash of its legs. Where two collide, a group is listed twice, which does no harm."""
    subset_trips: Floats
    may_ride: Ints
    """By leg, and cell of its crossing: the lanes."""
    exits: Ints
    """By block of stops: the lanes to which the rides at hand may go."""
    before: Floats
    """By origin: the least cost up to the leg, by those rides."""
    after: Floats
    """By destination: the least cost from there on."""
    most_before: Floats
    most_after: Floats
    """The most that those two may be, since each part of a best journey is itself the best."""


def make_captives(layout: Layout, crossings: Crossings) -> Captives:
    count, blocks = len(crossings.first_leg) - 1, groups(layout.stations)
    return Captives(
        journeys=make_journeys(layout),
        seen=np.zeros(count, np.int64),
        ridden=np.zeros(count, np.int64),
        group_count=np.zeros(count, np.int64),
        group_legs=np.zeros((count, MOST_GROUPS), np.int64),
        group_trips=np.zeros((count, MOST_GROUPS)),
        last_group=np.zeros(1024, np.int16),
        subset_trips=np.zeros(1 << MOST_RUNNING),
        may_ride=np.zeros((len(crossings.leg), np.diff(crossings.first_cell).max(initial=0)), np.int64),
        exits=np.zeros(groups(layout.stops), np.int64),
        before=allocate(blocks),
        after=allocate(blocks),
        most_before=allocate(blocks),
        most_after=allocate(blocks),
    )


@compiled
def forget_riders(captives: Captives) -> None:
    for crossing in range(len(captives.seen)):
        captives.seen[crossing] = captives.ridden[crossing] = captives.group_count[crossing] = 0


@compiled
def look_at_legs(
    layout: Layout, crossings: Crossings, captives: Captives, upper: Genes, crossing: int, legs: int
) -> None:
    """Group a crossing's trips by these legs too. The box's journeys must be priced."""
    new, ridden = legs & ~captives.seen[crossing], captives.ridden[crossing]
    captives.seen[crossing] |= legs
    while new:
        leg = trailing_zeros(new)
        new &= new - 1
        index = crossings.first_leg[crossing] + leg
        if upper[crossings.mode[index]]:
            wait = wait_cost(layout, crossings.mode[index], upper[crossings.mode[index]])
            ridden |= np.int64(_find_riders(layout, crossings, captives, crossing, index, wait)) << leg
    if ridden != captives.ridden[crossing] or not captives.group_count[crossing]:
        captives.ridden[crossing] = ridden
        _group_trips(crossings, captives, crossing, ridden)


@compiled
def _find_riders(
    layout: Layout, crossings: Crossings, captives: Captives, crossing: int, index: int, wait: float
) -> bool:
    """Set `may_ride` for a leg. False if no ride over it is worth taking.

    It goes back along the line. Stops in a row from which the same exits are worth riding to are done as one.
    """
    journeys, way, leg = captives.journeys, crossings.way[index], crossings.leg[index]
    first, end = np.int64(layout.way_first_leg[way]), np.int64(layout.way_first_leg[way + 1])
    may_ride = captives.may_ride[index]
    for cell in range(crossings.first_cell[crossing + 1] - crossings.first_cell[crossing]):
        may_ride[cell] = 0
    for block in range(len(captives.exits)):
        captives.exits[block] = 0
    cost, pending, any_ride = wait, 0, False
    for back in range(end - first if layout.way_is_loop[way] else leg - first + 1):
        boarded = leg - back if leg - back >= first else leg - back + end - first
        stop = layout.leg_from[boarded]
        cost += layout.ride_weight * layout.leg_ride_min[boarded] if back else 0.0
        changed = 0
        for block in range(len(captives.exits)):
            changed |= _exits(crossings, captives, index, stop, block, cost) ^ captives.exits[block]
        if changed:
            if pending:
                _add_riders(crossings, captives, crossing, index, may_ride)
            pending = 0
            for block in range(len(captives.exits)):
                captives.exits[block] = _exits(crossings, captives, index, stop, block, cost)
                pending |= captives.exits[block]
            for block in range(len(captives.before) // WIDTH):
                store(captives.before, block, np.inf)
                store(captives.most_after, block, -np.inf)
        if pending:
            any_ride = True
            for block in range(len(captives.before) // WIDTH):
                so_far = load(journeys.cheapest_start[stop], block) + cost
                store(captives.before, block, least(so_far, load(captives.before, block)))
                _allow(captives.most_after, block, load(journeys.dearest_end[stop], block) * TIE - cost)
    if pending:
        _add_riders(crossings, captives, crossing, index, may_ride)
    return any_ride


@compiled
def _exits(crossings: Crossings, captives: Captives, index: int, stop: int, block: int, cost: float) -> int:
    """The lanes of the stops to which this ride may be the best way from `stop`."""
    dearest = least(load(captives.journeys.dearest[stop], block), spread(VAST))
    lanes: int = load(crossings.exit_cost[index], block) + cost <= dearest * TIE
    return lanes


@compiled
def _allow(most: Floats, block: int, cost: Floats) -> None:
    store(most, block, where(cost > load(most, block), cost, load(most, block)))


@compiled
def _add_riders(crossings: Crossings, captives: Captives, crossing: int, index: int, may_ride: Ints) -> None:
    journeys, blocks = captives.journeys, len(captives.after) // WIDTH
    for block in range(blocks):
        store(captives.after, block, np.inf)
        store(captives.most_before, block, -np.inf)
    for stop_block in range(len(captives.exits)):
        lanes = captives.exits[stop_block]
        while lanes:
            stop = stop_block * WIDTH + trailing_zeros(lanes)
            lanes &= lanes - 1
            cost = crossings.exit_cost[index, stop]
            for block in range(blocks):
                rest = load(journeys.cheapest_end[stop], block) + cost
                store(captives.after, block, least(rest, load(captives.after, block)))
                _allow(captives.most_before, block, load(journeys.dearest_start[stop], block) * TIE - cost)
    for block in range(blocks):
        before, after = load(captives.before, block), load(captives.after, block)
        store(captives.before, block, where(before <= load(captives.most_before, block), before, np.inf))
        store(captives.after, block, where(after <= load(captives.most_after, block), after, np.inf))
    first = crossings.first_cell[crossing]
    for cell in range(crossings.first_cell[crossing + 1] - first):
        origin, block = crossings.cell_origin[first + cell], crossings.cell_block[first + cell]
        cheapest = load(captives.after, block) + captives.before[origin]
        may_ride[cell] |= cheapest <= load(journeys.dearest_trip[origin], block) * TIE


@compiled
def _group_trips(crossings: Crossings, captives: Captives, crossing: int, ridden: int) -> None:
    first, count = crossings.first_cell[crossing], 0
    may_ride = captives.may_ride[crossings.first_leg[crossing] :]
    for key in range(len(captives.last_group)):  # so that no earlier box sways the order of the sums
        captives.last_group[key] = MOST_GROUPS
    for cell in range(crossings.first_cell[crossing + 1] - first):
        trips = load(crossings.cell_trips, first + cell)
        left = trips > 0.0
        while left:
            lane, alike, legs, rest = trailing_zeros(left), left, 0, ridden
            while rest:
                leg = trailing_zeros(rest)
                rest &= rest - 1
                rides = may_ride[leg, cell] >> lane & 1
                legs |= rides << leg
                alike &= may_ride[leg, cell] ^ rides - 1
            left &= ~alike
            key = legs * 0x1E3779B97F4A7C15 >> 53 & 1023
            group = captives.last_group[key]
            if group >= count or captives.group_legs[crossing, group] != legs:
                if count == MOST_GROUPS:
                    continue
                captives.group_legs[crossing, count], captives.group_trips[crossing, count] = legs, 0.0
                group = captives.last_group[key] = count
                count += 1
            captives.group_trips[crossing, group] += total(where(alike, trips, 0.0))
    captives.group_count[crossing] = count
