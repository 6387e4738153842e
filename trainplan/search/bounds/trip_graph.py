"""The network with all its modes merged, on which `line_waits.py` routes each trip by itself.

A stop has two nodes: its platform, and being aboard there. An *arc* is a pair of stops that some mode calls
at in turn. A *line* is a set of stops that trains join without a walk. Changing trains on a line is free.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from trainplan.assignment.graph import Layout
from trainplan.model.scenarios.reach import components
from trainplan.search.constraints import Constraints
from trainplan.search.exact.simplex import extremes
from trainplan.support.arrays import Floats, Ints

NO_ARC = -1
TINY = 1e-12  # SciPy's graphs have no links that cost nothing


class TripGraph(NamedTuple):
    """Platforms have their stops' numbers, and the nodes aboard follow. Costs are in weighted minutes."""

    wait_cost: float
    """For one train an hour."""
    stop_station: Ints
    access_cost: Floats
    first_link: Ints
    """By node: where the links that leave it start in the next four."""
    tail: Ints
    head: Ints
    cost: Floats
    arc: Ints
    arc_line: Ints
    arc_stations: Ints
    least_frequency: Floats
    most_frequency: Floats
    """These two are by arc, in trains an hour."""
    fee: Floats
    """Destinations by arcs: the part of the shortest possible wait that each who boards there must bear."""
    onward: Floats
    """Destinations by nodes: the least cost from there, with no waits."""


def make_trip_graph(layout: Layout, constraints: Constraints, tolls: Floats) -> tuple[TripGraph, Floats]:
    """Also gives arcs by modes: the frequency that one train adds. `tolls` are by leg."""
    stops, station = layout.stops, layout.stop_station.astype(np.int64)
    (start, end), ride, per_train = _arcs(layout, constraints, tolls)
    arcs, platforms, walks = np.arange(len(ride)), np.arange(stops), len(layout.walk_from)
    tail = np.concatenate([start, stops + start, stops + platforms, layout.walk_from]).astype(np.int64)
    head = np.concatenate([stops + end, stops + end, platforms, layout.walk_to]).astype(np.int64)
    alight = np.full(stops, layout.alight_weight * layout.alight_min)
    cost = np.concatenate([ride, ride, alight, layout.transfer_weight * layout.walk_min])
    access, order = layout.access_weight * layout.access_min, np.argsort(tail, kind="stable")

    def onward(link_cost: Floats) -> Floats:
        backwards = csr_array((link_cost + TINY, (head, tail)), shape=(2 * stops, 2 * stops))
        costs = np.full((layout.stations, 2 * stops), np.inf)
        np.minimum.at(costs, station, dijkstra(backwards, indices=platforms) + access[:, None])
        return costs

    least, most = extremes(constraints, per_train)
    wait_cost, most = 60 * layout.wait_weight * layout.wait_share, np.maximum(most, TINY)
    waits = np.pad(wait_cost / most, (0, len(cost) - len(ride)))
    graph = TripGraph(
        wait_cost=wait_cost,
        stop_station=station,
        access_cost=access,
        first_link=np.searchsorted(tail[order], np.arange(2 * stops + 1)),
        tail=tail[order],
        head=head[order],
        cost=cost[order],
        arc=np.concatenate([arcs, arcs, np.full(stops + walks, NO_ARC)])[order],
        arc_line=components(stops, np.column_stack([start, end]))[start],
        arc_stations=station[np.column_stack([start, end])],
        least_frequency=least,
        most_frequency=most,
        fee=_fees(start, ride + onward(cost + waits)[:, stops + end], most, wait_cost),
        onward=onward(cost),
    )
    return graph, per_train


def _arcs(layout: Layout, constraints: Constraints, tolls: Floats) -> tuple[Ints, Floats, Floats]:
    """Of the modes that may run: their two stops, their least cost, and each mode's frequency a train."""
    pairs = np.array([layout.leg_from, layout.leg_to], np.int64)
    ends, arc_of = np.unique(pairs, axis=1, return_inverse=True)
    ride, per_train = np.full(ends.shape[1], np.inf), np.zeros((ends.shape[1], len(constraints.upper)))
    for mode in np.flatnonzero(constraints.upper):
        for way in range(layout.mode_first_way[mode], layout.mode_first_way[mode + 1]):
            legs = slice(*layout.way_first_leg[way : way + 2])
            np.minimum.at(ride, arc_of[legs], layout.ride_weight * layout.leg_ride_min[legs] + tolls[legs])
            calls = max(Counter(layout.leg_from[legs].tolist()).values())  # each is a chance to board
            per_train[np.unique(arc_of[legs]), mode] += calls * 60 / layout.cycle_min[mode]
    run = np.isfinite(ride)
    return ends[:, run], ride[run], per_train[run]


def _fees(start: Ints, via: Floats, most_frequency: Floats, wait_cost: float) -> Floats:
    """Spiess and Florian's multipliers: at each stop, the fees times the frequencies make up `wait_cost`."""
    fee = np.zeros(via.shape)
    for stop in np.unique(start):
        arcs = np.flatnonzero(start == stop)
        served = np.flatnonzero(np.isfinite(via[:, arcs]).any(axis=1))
        costs = via[served[:, None], arcs]
        costs -= costs.min(axis=1, keepdims=True)
        order = costs.argsort(axis=1)
        frequency = most_frequency[arcs][order]
        weighted = (np.take_along_axis(costs, order, axis=1) * frequency).cumsum(axis=1)
        label = ((wait_cost + weighted) / frequency.cumsum(axis=1)).min(axis=1, keepdims=True)
        fee[served[:, None], arcs] = np.maximum(label - costs, 0)
    return fee
