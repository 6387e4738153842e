"""Rows for a box's linear program: a set of legs must have places for the trips that can use no other."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from trainplan.assignment.graph import Layout
from trainplan.assignment.jit import compiled
from trainplan.search.bounds.cuts import SLACK
from trainplan.search.exact.captives import MOST_RUNNING, Captives, look_at_legs
from trainplan.search.exact.crossings import Crossings
from trainplan.search.exact.simplex import Simplex
from trainplan.support.arrays import Floats, Genes, Ints

LEAST_EXCESS = 0.01  # persons an hour


@compiled
def add_missed_rows(
    layout: Layout,
    crossings: Crossings,
    captives: Captives,
    upper: Genes,
    simplex: Simplex,
    count: int,
    latest_legs: Ints,
    latest_trips: Floats,
) -> int:
    """For each crossing, add the row that the simplex's solution misses most. Returns the new count.

    The legs that the solution runs show whether there is one. Only then are the others worth a look.
    """
    for crossing in range(len(captives.group_count)):
        first, end, running = crossings.first_leg[crossing], crossings.first_leg[crossing + 1], 0
        for leg in range(first, end):
            running |= np.int64(simplex.trains[crossings.mode[leg]] > 1e-9) << leg - first
        look_at_legs(layout, crossings, captives, upper, crossing, running)
        roomy = _roomy_legs(crossings, captives, crossing, simplex.trains, running)
        if roomy < 0:
            continue
        look_at_legs(layout, crossings, captives, upper, crossing, (1 << end - first) - 1)
        legs, trips = 0, 0.0
        for group in range(captives.group_count[crossing]):
            if not captives.group_legs[crossing, group] & roomy:
                legs |= captives.group_legs[crossing, group]
                trips += captives.group_trips[crossing, group]
        if trips:
            latest_legs[crossing], latest_trips[crossing] = legs, trips
            count = add_row(crossings, crossing, legs, trips, simplex, count)
    return count


@compiled
def add_row(
    crossings: Crossings, crossing: int, legs: int, trips: float, simplex: Simplex, count: int
) -> int:
    """Returns the new count of rows."""
    first = crossings.first_leg[crossing]
    for mode in range(len(simplex.trains)):
        simplex.rows[count, mode] = 0.0
    for leg in range(first, crossings.first_leg[crossing + 1]):
        if legs >> leg - first & 1:
            simplex.rows[count, crossings.mode[leg]] += crossings.places[leg] / trips
    simplex.least[count] = SLACK
    return count + 1


@compiled
def _roomy_legs(crossings: Crossings, captives: Captives, crossing: int, trains: Floats, running: int) -> int:
    """The running legs outside the most overloaded set, or -1 if no set is overloaded."""
    excess, first = captives.subset_trips, crossings.first_leg[crossing]
    tried, count, rest = 0, 0, running & captives.ridden[crossing]
    while rest and count < MOST_RUNNING:
        tried, count, rest = tried | rest & -rest, count + 1, rest & rest - 1
    for subset in range(1 << count):
        excess[subset] = 0.0
    for group in range(captives.group_count[crossing]):
        if not captives.group_legs[crossing, group] & rest:
            excess[_packed(captives.group_legs[crossing, group], tried)] += captives.group_trips[
                crossing, group
            ]
    legs = tried
    for bit in range(count):
        leg, legs = first + trailing_zeros(legs), legs & legs - 1
        excess[1 << bit] -= crossings.places[leg] * trains[crossings.mode[leg]]
    worst = _worst_subset(excess, count)
    if worst < 0:
        return -1
    for bit in range(count):
        rest |= 0 if worst >> bit & 1 else tried & -tried
        tried &= tried - 1
    return int(rest)


@compiled
def _worst_subset(excess: Floats, count: int) -> int:
    """The one whose own subsets' `excess` adds up to most, or -1."""
    for bit in range(count):
        for start in range(0, 1 << count, 2 << bit):
            for subset in range(start, start + (1 << bit)):
                excess[np.uint32(subset + (1 << bit))] += excess[np.uint32(subset)]
    worst, most = -1, LEAST_EXCESS
    for subset in range(1 << count):
        if excess[subset] > most:
            worst, most = subset, excess[subset]
    return worst


@compiled
def _packed(legs: int, among: int) -> int:
    """The bits of `legs` that are `among`, side by side."""
    packed, place = 0, 0
    while among:
        packed |= int((legs & among & -among) != 0) << place
        among, place = among & among - 1, place + 1
    return packed
