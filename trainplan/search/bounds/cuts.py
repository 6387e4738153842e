"""Capacity that no route choice can avoid: whoever must cross a cut in the network rides its sections.

A plan that falls short of a cut has a crowded link. Meeting every cut does not make a plan acceptable.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from trainplan.model.scenarios.reach import components, reachable_cells, station_pairs, stations_with_walks
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.constraints import Constraints
from trainplan.support.arrays import Flags, Floats, Genes, Ints

SLACK = 1 - 1e-8  # a link that is exactly full is not crowded
MOST_PER_LOOP = 24  # sections of one loop that are paired into cuts; pairs grow with the square


@dataclass(frozen=True, eq=False)
class Cuts:
    capacity: Floats
    """Modes by cuts: the persons an hour that one train carries across."""
    load: Floats
    separate: Flags
    """Marks cuts that share no link, so that each one missed is another crowded link."""

    def least_crowded_links(self, plans: Genes) -> Ints:
        short = plans @ self.capacity < self.load
        return np.asarray(np.maximum(short[:, self.separate].sum(axis=1), short.any(axis=1)))

    def added_to(self, constraints: Constraints, margin: float = 1.0) -> Constraints:
        """`constraints` with the cuts that no other row implies, for `margin` times the load."""
        floors = constraints.least > 0
        kept = list((constraints.weight[:, floors] / constraints.least[floors]).T)
        known, shares = len(kept), (self.capacity / (self.load * margin)).T
        for share in shares[np.argsort(shares.sum(axis=1), kind="stable")]:
            if not (kept and (np.array(kept) <= share).all(axis=1).any()):
                kept.append(share)
        weight = np.array(kept[known:]).reshape(-1, len(constraints.lower)).T
        return constraints.demanding(weight, np.ones(len(kept) - known))


def find_cuts(scenario: Scenario) -> Cuts:
    trips = reachable_cells(scenario)
    rows = [*_track_cuts(scenario, trips), *_station_cuts(scenario, trips)]
    rows = [row for row in rows if row[1] > 0]
    return Cuts(
        capacity=np.array([row[0] for row in rows], float).reshape(-1, len(scenario.catalog.modes)).T,
        load=np.array([row[1] for row in rows], float) * SLACK,
        separate=np.array([row[2] for row in rows], bool),
    )


def _track_cuts(scenario: Scenario, trips: Floats) -> Iterator[tuple[Floats, float, bool]]:
    """Each section, or pair of sections, without which the network falls apart; once for each direction."""
    # Walking has no capacity, so stations with a walk between them count as one place.
    place = components(len(trips), station_pairs(scenario, scenario.transfers))
    ends = place[station_pairs(scenario, scenario.network.sections)]
    below, loops = _spanning_tree(
        int(place.max()) + 1, ends, np.flatnonzero(~scenario.section_closed).tolist()
    )
    on_same_loops = defaultdict(list)
    for section, through in loops.items():
        on_same_loops[through].append(section)
    cuts: list[tuple[int, ...]] = [(section,) for section in on_same_loops.pop(0, [])]
    for sections in on_same_loops.values():
        cuts += combinations(sections[:: -(-len(sections) // MOST_PER_LOOP)], 2)
    sides = np.array([np.logical_xor.reduce(below[list(cut)])[place] for cut in cuts], float).reshape(
        -1, len(place)
    )
    outward, inward = (((sides @ cells) * (1 - sides)).sum(axis=1) for cells in (trips, trips.T))
    per_train = scenario.uses_section.T * (scenario.train_capacity * scenario.frequency_per_train)
    taken: set[int] = set()
    for index in np.argsort(-np.maximum(outward, inward) / [len(cut) for cut in cuts], kind="stable"):
        separate = taken.isdisjoint(cuts[index])
        taken.update(cuts[index] if separate else ())
        for load in (outward[index], inward[index]):
            yield per_train[list(cuts[index])].sum(axis=0), float(load), separate


def _spanning_tree(places: int, ends: Ints, sections: list[int]) -> tuple[Flags, dict[int, int]]:
    """For each section, the places below it in a spanning forest, and the loops through it as bits."""
    neighbours = defaultdict(list)
    for section in sections:
        here, there = ends[section].tolist()
        neighbours[here].append((there, section))
        neighbours[there].append((here, section))
    reached_by: dict[int, tuple[int, int] | None] = {}
    for root in range(places):
        queue = [] if root in reached_by else [root]
        reached_by.setdefault(root, None)
        for here in queue:
            for there, section in neighbours[here]:
                if there not in reached_by:
                    reached_by[there] = (here, section)
                    queue.append(there)
    tree = {step[1] for step in reached_by.values() if step}
    loops = {section: 1 << section for section in sections if section not in tree}
    leaving = [0] * places
    for section, bit in loops.items():
        for end in ends[section].tolist():
            leaving[end] ^= bit
    subtree, below = np.eye(places, dtype=bool), np.zeros((len(ends), places), bool)
    for here, step in reversed(reached_by.items()):
        if step:
            parent, section = step
            loops[section], below[section] = leaving[here], subtree[here]
            leaving[parent] ^= leaving[here]
            subtree[parent] |= subtree[here]
    return below, loops


def _station_cuts(scenario: Scenario, trips: Floats) -> Iterator[tuple[Floats, float, bool]]:
    """Whoever starts or ends at a station uses its walkways, and its platforms unless they can walk away."""
    network, settings = scenario.network, scenario.settings.assignment
    platforms = np.zeros((len(trips), len(scenario.catalog.modes)))
    for index, mode in enumerate(scenario.catalog.modes):
        for stop_id in mode.stops[1:] + mode.stops[:-1]:
            stop = network.stop_index[stop_id]
            persons = (network.stops[stop].platform_m2 or np.inf) / settings.platform_m2_per_person
            platforms[scenario.stop_station[stop], index] += persons * scenario.frequency_per_train[index]
    widths = [stop.walkway_m or np.inf for stop in network.stops]
    walkways = (
        np.bincount(scenario.stop_station, widths, len(trips)) * settings.walkway_persons_per_m_min * 60
    )
    can_walk_away = stations_with_walks(scenario)
    for loads in (trips.sum(axis=1), trips.sum(axis=0)):
        for station, load in enumerate(loads.tolist()):
            if station not in can_walk_away and np.isfinite(platforms[station]).all():
                yield platforms[station], load, True
            if load * SLACK > walkways[station]:
                yield np.zeros(platforms.shape[1]), load, True
