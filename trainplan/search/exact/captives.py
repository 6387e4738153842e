"""Captive riders: trips across a cut that only some of its modes can attract must fit in those modes.

In an acceptable plan, a trip rides a leg only if the cheapest journey over that leg could beat the dearest
that the trip need ever take. So a thin mode's seats do not count beside a frequent one, and a short turn's
do not count for those who go further. Each such finding is a linear row that holds within one box.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from trainplan.assignment.graph import Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, allocate, groups, least, load, spread, store, total, where
from trainplan.search.bounds.cuts import SLACK
from trainplan.search.exact.crossings import MOST_LEGS, Crossings
from trainplan.search.exact.journeys import VAST, Journeys, make_journeys, price_journeys, wait_cost
from trainplan.search.exact.simplex import Simplex
from trainplan.support.arrays import Floats, Genes, Ints

MOST_GROUPS = 64  # of a crossing: further trips are left out, which only weakens the rows
TIE = 1 + 1e-9


class Captives(NamedTuple):
    """One thread's scratch arrays. A *group* is a crossing's trips that may use the same set of its legs."""

    journeys: Journeys
    group_count: Ints
    group_legs: Ints
    group_trips: Floats
    may_ride: Ints
    """By leg of the crossing at hand, and cell: its lanes."""
    exits: Ints
    """By block of stops: the lanes to which the rides at hand may go."""
    before: Floats
    """By origin: the least cost up to the leg, by those rides."""
    after: Floats
    """By destination: the least cost from there on."""


def make_captives(layout: Layout, crossings: Crossings) -> Captives:
    count, blocks = len(crossings.first_leg) - 1, groups(layout.stations)
    return Captives(
        journeys=make_journeys(layout),
        group_count=np.zeros(count, np.int64),
        group_legs=np.zeros((count, MOST_GROUPS), np.int64),
        group_trips=np.zeros((count, MOST_GROUPS)),
        may_ride=np.zeros((MOST_LEGS, layout.stations * blocks), np.int64),
        exits=np.zeros(groups(layout.stops), np.int64),
        before=allocate(blocks),
        after=allocate(blocks),
    )


@compiled
def find_captives(
    layout: Layout, crossings: Crossings, captives: Captives, lower: Genes, upper: Genes
) -> None:
    price_journeys(layout, captives.journeys, lower, upper)
    for crossing in range(len(captives.group_count)):
        first, ridden = crossings.first_leg[crossing], 0
        for index in range(first, crossings.first_leg[crossing + 1]):
            if upper[crossings.mode[index]]:
                wait = wait_cost(layout, crossings.mode[index], upper[crossings.mode[index]])
                ridden |= (
                    np.int64(_find_riders(layout, crossings, captives, crossing, index, wait))
                    << index - first
                )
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
    may_ride = captives.may_ride[index - crossings.first_leg[crossing]]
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
        if pending:
            any_ride = True
            for block in range(len(captives.before) // WIDTH):
                so_far = load(journeys.cheapest_start[stop], block) + cost
                store(captives.before, block, least(so_far, load(captives.before, block)))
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
def _add_riders(crossings: Crossings, captives: Captives, crossing: int, index: int, may_ride: Ints) -> None:
    journeys, blocks = captives.journeys, len(captives.after) // WIDTH
    for block in range(blocks):
        store(captives.after, block, np.inf)
    for stop_block in range(len(captives.exits)):
        lanes = captives.exits[stop_block]
        while lanes:
            stop = stop_block * WIDTH + trailing_zeros(lanes)
            lanes &= lanes - 1
            for block in range(blocks):
                rest = load(journeys.cheapest_end[stop], block) + crossings.exit_cost[index, stop]
                store(captives.after, block, least(rest, load(captives.after, block)))
    first = crossings.first_cell[crossing]
    for cell in range(crossings.first_cell[crossing + 1] - first):
        origin, block = crossings.cell_origin[first + cell], crossings.cell_block[first + cell]
        cheapest = load(captives.after, block) + captives.before[origin]
        may_ride[cell] |= cheapest <= load(journeys.dearest_trip[origin], block) * TIE


@compiled
def _group_trips(crossings: Crossings, captives: Captives, crossing: int, ridden: int) -> None:
    first, count = crossings.first_cell[crossing], 0
    for cell in range(crossings.first_cell[crossing + 1] - first):
        trips = load(crossings.cell_trips, first + cell)
        left = trips > 0.0
        while left:
            lane, alike, legs, rest = trailing_zeros(left), left, 0, ridden
            while rest:
                leg = trailing_zeros(rest)
                rest &= rest - 1
                rides = captives.may_ride[leg, cell] >> lane & 1
                legs |= rides << leg
                alike &= captives.may_ride[leg, cell] ^ rides - 1
            left &= ~alike
            group = 0
            while group < count and captives.group_legs[crossing, group] != legs:
                group += 1
            if group == count < MOST_GROUPS:
                captives.group_legs[crossing, group], captives.group_trips[crossing, group] = legs, 0.0
                count += 1
            if group < count:
                captives.group_trips[crossing, group] += total(where(alike, trips, 0.0))
    captives.group_count[crossing] = count


@compiled
def add_missed_rows(crossings: Crossings, captives: Captives, simplex: Simplex, count: int) -> int:
    """For each crossing, try to add a row that the simplex's solution misses. Returns the new count."""
    for crossing in range(len(captives.group_count)):
        legs = _most_overloaded(crossings, captives, crossing, simplex.trains)
        if legs >= 0:
            first, trips = crossings.first_leg[crossing], _trips_within(captives, crossing, legs)
            simplex.rows[count] = 0.0
            for leg in range(first, crossings.first_leg[crossing + 1]):
                if legs >> leg - first & 1:
                    simplex.rows[count, crossings.mode[leg]] += crossings.places[leg] / trips
            simplex.least[count] = SLACK
            count += 1
    return count


@compiled
def _most_overloaded(crossings: Crossings, captives: Captives, crossing: int, trains: Floats) -> int:
    """A set of legs with too few places for those who can ride no other, or -1."""
    first, running = crossings.first_leg[crossing], 0
    for leg in range(first, crossings.first_leg[crossing + 1]):
        running |= np.int64(trains[crossings.mode[leg]] > 1e-9) << leg - first
    worst, worst_excess = -1, 1e-2
    for group in range(captives.group_count[crossing]):
        # Legs with no trains add no places, so the set may as well hold them.
        room, legs, trips = captives.group_legs[crossing, group] | ~running, 0, 0.0
        for other in range(captives.group_count[crossing]):
            if not captives.group_legs[crossing, other] & ~room:
                legs |= captives.group_legs[crossing, other]
                trips += captives.group_trips[crossing, other]
        for leg in range(first, crossings.first_leg[crossing + 1]):
            if legs >> leg - first & 1:
                trips -= crossings.places[leg] * trains[crossings.mode[leg]]
        if trips > worst_excess:
            worst, worst_excess = legs, trips
    return worst


@compiled
def _trips_within(captives: Captives, crossing: int, legs: int) -> float:
    trips = 0.0
    for group in range(captives.group_count[crossing]):
        if not captives.group_legs[crossing, group] & ~legs:
            trips += captives.group_trips[crossing, group]
    return trips
