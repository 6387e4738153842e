"""Which trips the open track can carry at all."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from trainplan.model.networks.network import Section, Transfer
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Ints


def station_pairs(scenario: Scenario, rows: tuple[Section | Transfer, ...]) -> Ints:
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


def reachable_cells(scenario: Scenario) -> Floats:
    """The demand without the trips that have no route even when every open section is served.

    Modes call at every stop and run both ways, so each plan that keeps the rules carries exactly these.
    """
    track = station_pairs(scenario, scenario.network.sections)[~scenario.section_closed]
    walks = station_pairs(scenario, scenario.transfers)
    part = components(len(scenario.network.stations), np.vstack([track, walks]))
    return np.where(part[:, None] == part, scenario.demand.cells, 0.0)
