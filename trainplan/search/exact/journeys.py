"""The least and the most that journeys can cost in the acceptable plans of a box, under `per-mode`.

No journey is cheaper than with the box's most trains, all empty. None is dearer than with its fewest, all as
full as they may be. Each table has a row for each start, with its ends side by side in lanes.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.assignment.jit import compiled
from trainplan.assignment.lanes import WIDTH, groups, least, load, spread, store
from trainplan.support.arrays import Floats, Genes, Ints

VAST = 1e300  # the most that a journey can cost where it may have no route: unlike infinity, it exceeds none


class Journeys(NamedTuple):
    way_stops: Ints
    """By way: a bit for each of its stops. Stops may share a bit."""
    cheapest: Floats
    dearest: Floats
    """These two are from stop to stop."""
    cheapest_start: Floats
    dearest_start: Floats
    """These two are to each stop, from each station."""
    cheapest_end: Floats
    dearest_end: Floats
    """These two are from each stop, to each station."""
    dearest_trip: Floats
    """From station to station."""


def make_journeys(layout: Layout) -> Journeys:
    bits = 1 << layout.leg_from.astype(np.int64) % 63 | 1 << layout.leg_to.astype(np.int64) % 63
    stops, stations = layout.stops, layout.stations
    shapes = 2 * [(stops, stops)] + 4 * [(stops, stations)] + [(stations, stations)]
    return Journeys(
        np.bitwise_or.reduceat(bits, layout.way_first_leg[:-1].astype(np.int64)),
        *(np.full((rows, groups(ends) * WIDTH), np.inf) for rows, ends in shapes),
    )


@compiled
def wait_cost(layout: Layout, mode: int, trains: int) -> float:
    return float(layout.wait_weight * layout.wait_share * layout.cycle_min[mode] / trains)


@compiled
def price_journeys(layout: Layout, journeys: Journeys, lower: Genes, upper: Genes) -> None:
    full = 1 + layout.congestion_factor * layout.crowded_above**layout.congestion_power
    for block in range(journeys.cheapest.shape[1] // WIDTH):
        label_stops(layout, journeys.way_stops, upper, block, 1.0, journeys.cheapest)
        label_stops(layout, journeys.way_stops, lower, block, full, journeys.dearest)
    for block in range(journeys.dearest_trip.shape[1] // WIDTH):
        for stop in range(layout.stops):
            store(journeys.cheapest_start[stop], block, np.inf)
            store(journeys.cheapest_end[stop], block, np.inf)
            store(journeys.dearest_start[stop], block, VAST)
            store(journeys.dearest_end[stop], block, VAST)
        for station in range(layout.stations):
            store(journeys.dearest_trip[station], block, VAST)
    for start in range(layout.stops):
        origin, way_in = layout.stop_station[start], layout.access_weight * layout.access_min[start]
        for end in range(layout.stops):
            goal, way_out = layout.stop_station[end], layout.access_weight * layout.access_min[end]
            cheapest, dearest = journeys.cheapest[start, end], journeys.dearest[start, end]
            _lower(journeys.cheapest_start, end, origin, way_in + cheapest)
            _lower(journeys.cheapest_end, start, goal, cheapest + way_out)
            _lower(journeys.dearest_start, end, origin, full * way_in + dearest)
            _lower(journeys.dearest_end, start, goal, dearest + full * way_out)
            _lower(journeys.dearest_trip, origin, goal, dearest + full * (way_in + way_out))


@compiled
def _lower(table: Floats, row: int, column: int, cost: float) -> None:
    table[row, column] = min(table[row, column], cost)


@compiled
def label_stops(
    layout: Layout, way_stops: Ints, genes: Genes, block: int, crowding: float, label: Floats
) -> None:
    """Find the cost from every stop to a block of sixteen. `crowding` multiplies all but the walks."""
    for stop in range(layout.stops):
        store(label[stop], block, np.inf)
        if stop // WIDTH == block:
            label[stop, stop] = 0.0
    alight, per_minute = crowding * layout.alight_weight * layout.alight_min, crowding * layout.ride_weight
    fell_before = -1
    while fell_before:
        fell = 0
        for walk in range(len(layout.walk_from)):
            cost = load(label[layout.walk_to[walk]], block) + layout.transfer_weight * layout.walk_min[walk]
            fell |= _offer(label, layout.walk_from[walk], block, cost)
        for mode in range(len(genes)):
            for way in range(layout.mode_first_way[mode], layout.mode_first_way[mode + 1]):
                if not (genes[mode] and way_stops[way] & (fell_before | fell)):
                    continue
                start, end = np.int64(layout.way_first_leg[way]), np.int64(layout.way_first_leg[way + 1])
                aboard, wait = spread(np.inf), crowding * wait_cost(layout, mode, genes[mode])
                for _ in range(1 + layout.way_is_loop[way]):
                    before = load(label[layout.leg_to[end - 1]], block)
                    for back in range(end - start):
                        leg = np.uint32(end - 1 - back)
                        aboard = least(before + alight, aboard) + per_minute * layout.leg_ride_min[leg]
                        before = load(label[layout.leg_from[leg]], block)
                        fell |= _offer(label, layout.leg_from[leg], block, aboard + wait)
        fell_before = fell


@compiled
def _offer(label: Floats, stop: int, block: int, cost: Floats) -> int:
    known = load(label[stop], block)
    store(label[stop], block, least(cost, known))
    return int((cost < known) != 0) << int(np.int64(stop)) % 63
