"""Which trips the open track can carry at all."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trainplan.model.networks.mode import Leg
from trainplan.model.networks.network import Section, Transfer
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Flags, Floats, Ints


def station_pairs(scenario: Scenario, rows: Sequence[Section | Transfer | Leg]) -> Ints:
    """The stations at the two ends of each row."""
    index = scenario.network.stop_index
    ends = np.array([(index[row.from_stop], index[row.to_stop]) for row in rows], np.int64).reshape(-1, 2)
    return scenario.stop_station[ends]


def stations_with_walks(scenario: Scenario) -> set[int]:
    """Those with a walk to another station, so that a trip can start or end there without a train."""
    walks = station_pairs(scenario, scenario.transfers)
    return set(walks[walks[:, 0] != walks[:, 1]].ravel().tolist())


def components(count: int, pairs: Ints) -> Ints:
    """A label for each of `count` nodes, shared by those that `pairs` join."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def reachable_pairs(scenario: Scenario) -> Flags:
    """Origins by destinations: whether there is a route when every open section is served.

    Trains come back to where they start, so a route one way means a route the other way.
    """
    services, closed = scenario.services, scenario.section_closed
    legs = {leg.tracks: leg for _, leg in services.legs()}.values()
    open_legs = [leg for leg in legs if not any(closed[track // 2] for track in leg.tracks)]
    passed = {track // 2 for leg in open_legs if leg.passes for track in leg.tracks}
    sections = enumerate(scenario.network.sections)
    track: list[Section | Leg] = [
        *open_legs,
        *(one for index, one in sections if not closed[index] and index not in passed),
    ]
    part = components(len(scenario.network.stations), station_pairs(scenario, [*track, *scenario.transfers]))
    return np.asarray(part[:, None] == part)


def reachable_cells(scenario: Scenario) -> Floats:
    """The demand without the trips that no plan can carry."""
    return np.where(reachable_pairs(scenario), scenario.demand.cells, 0.0)
