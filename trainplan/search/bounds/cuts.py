"""Capacity that no route choice can avoid: whoever must cross a cut in the network rides its sections.

A plan that falls short of a cut has a crowded link. Meeting every cut does not make a plan acceptable.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from trainplan.model.scenarios.reach import components, reachable_pairs, station_pairs, stations_with_walks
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
    side: Flags
    """Cuts by stations: where the trips across it start. A cut at a station has none."""

    def least_crowded_links(self, plans: Genes) -> Ints:
        short = plans @ self.capacity < self.load
        return np.asarray(np.maximum(short[:, self.separate].sum(axis=1), short.any(axis=1)))

    def least_overload(self, plans: Genes) -> Floats:
        capacity = plans @ self.capacity
        ratios = np.divide(self.load, capacity, out=np.zeros(capacity.shape), where=capacity > 0)
        # Rounded, since a matrix product's last digit can depend on the size of the batch.
        return np.asarray(ratios.max(axis=1, initial=1.0).round(6) - 1)

    def needed_with(self, crowded_links: int) -> "Cuts":
        """Those that every plan with so few crowded links meets, since to miss one is to miss too many."""
        shares = (self.capacity / self.load).T
        also_missed = np.array([(shares[self.separate] <= share).all(axis=1).sum() for share in shares], int)
        kept = np.maximum(also_missed, 1) > crowded_links
        return Cuts(self.capacity[:, kept], self.load[kept], self.separate[kept], self.side[kept])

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


class _Cut(NamedTuple):
    capacity: Floats
    load: float
    separate: bool
    side: Flags


def find_cuts(scenario: Scenario) -> Cuts:
    reachable = reachable_pairs(scenario)
    trips = np.array(
        [np.where(reachable, one.cells, 0.0) for one in (scenario.demand, *scenario.ruled_dates)]
    )
    cuts = [cut for cut in (*_track_cuts(scenario, trips), *_station_cuts(scenario, trips)) if cut.load > 0]
    return Cuts(
        capacity=np.array([cut.capacity for cut in cuts], float).reshape(-1, len(scenario.catalog.modes)).T,
        load=np.array([cut.load for cut in cuts], float) * SLACK,
        separate=np.array([cut.separate for cut in cuts], bool),
        side=np.array([cut.side for cut in cuts], bool).reshape(-1, trips.shape[1]),
    )


def _ruling_loads(scenario: Scenario, loads: Floats) -> tuple[Floats, Flags]:
    """The capacity that each cut needs, from its loads in the mean hour and then on each ruled date.

    A plan that is short of it is crowded in the mean hour, or on too many dates. Two cuts are known to be
    short at the same time only where the mean hour sets their load, which the flags mark.
    """
    mean, dates = loads[0], np.sort(loads[1:], axis=0)
    ruling = np.maximum(mean, dates[scenario.uncrowded_dates - 1]) if len(dates) else mean
    return ruling / scenario.settings.rules.max_load_factor, ruling == mean


def _track_cuts(scenario: Scenario, trips: Floats) -> Iterator[_Cut]:
    """Each section, or pair of sections, without which the network falls apart; once for each direction."""
    # Walking has no capacity, so stations with a walk between them count as one place.
    place = components(trips.shape[1], station_pairs(scenario, scenario.transfers))
    cuts, sides = _splitting_sections(scenario, place)
    (outward, outward_at_once), (inward, inward_at_once) = (
        _ruling_loads(scenario, np.array([((sides @ cells) * (1 - sides)).sum(axis=1) for cells in one_way]))
        for one_way in (trips, trips.transpose(0, 2, 1))
    )
    legs = _OpenLegs(scenario)
    taken: set[int] = set()
    for index in np.argsort(-np.maximum(outward, inward) / [len(cut) for cut in cuts], kind="stable"):
        separate = taken.isdisjoint(cuts[index])
        taken.update(legs.sections_ridden_with(cuts[index]) if separate else ())
        side = sides[index] > 0
        for start, load, at_once in ((side, outward, outward_at_once), (~side, inward, inward_at_once)):
            yield _Cut(legs.capacity_out_of(start), float(load[index]), separate and at_once[index], start)


class _OpenLegs:
    """The different legs that cross no closed section, and the modes that run each."""

    def __init__(self, scenario: Scenario) -> None:
        services, closed = scenario.services, scenario.section_closed
        runs = [run for run in services.legs() if not any(closed[track // 2] for track in run[1].tracks)]
        legs = {leg.tracks: leg for _, leg in runs}
        number = {tracks: index for index, tracks in enumerate(legs)}
        self._ends = station_pairs(scenario, list(legs.values()))
        self._runs = np.zeros((len(legs), len(services.modes)), np.int8)
        for mode, leg in runs:
            self._runs[number[leg.tracks], mode] += 1
        self._places_per_train = services.capacity * services.frequency_per_train
        self._ridden_with: dict[int, set[int]] = defaultdict(set)
        for tracks in legs:
            for track in tracks:
                self._ridden_with[track // 2].update(other // 2 for other in tracks)

    def capacity_out_of(self, stations: Flags) -> Floats:
        """By mode: the persons an hour that one train carries from these stations to the others."""
        leaving = stations[self._ends[:, 0]] & ~stations[self._ends[:, 1]]
        return np.asarray(self._runs[leaving].sum(axis=0) * self._places_per_train)

    def sections_ridden_with(self, sections: tuple[int, ...]) -> set[int]:
        """Those that share a link with them, as where an express passes a stop."""
        return set(sections).union(*(self._ridden_with[section] for section in sections))


def _splitting_sections(scenario: Scenario, place: Ints) -> tuple[list[tuple[int, ...]], Floats]:
    """The sections of each cut, and cuts by stations: 1 on one side of it."""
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
    sides = np.array([np.logical_xor.reduce(below[list(cut)])[place] for cut in cuts], float)
    return cuts, sides.reshape(-1, len(place))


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


def _station_cuts(scenario: Scenario, trips: Floats) -> Iterator[_Cut]:
    """Whoever starts or ends at a station uses its walkways, and its platforms unless they can walk away."""
    network, settings = scenario.network, scenario.settings.assignment
    services = scenario.services
    boarding, alighting = platforms = np.zeros((2, trips.shape[1], len(services.modes)))
    for mode, leg in services.legs():
        for total, stop_id in ((boarding, leg.from_stop), (alighting, leg.to_stop)):
            stop = network.stop_index[stop_id]
            persons = (network.stops[stop].platform_m2 or np.inf) / settings.platform_m2_per_person
            total[scenario.stop_station[stop], mode] += persons * services.frequency_per_train[mode]
    widths = [stop.walkway_m or np.inf for stop in network.stops]
    walkways = (
        np.bincount(scenario.stop_station, widths, trips.shape[1]) * settings.walkway_persons_per_m_min * 60
    )
    can_walk_away, no_side = stations_with_walks(scenario), np.zeros(trips.shape[1], bool)
    for capacity, loads in zip(platforms, (trips.sum(axis=2), trips.sum(axis=1)), strict=True):
        for station, (load, at_once) in enumerate(zip(*_ruling_loads(scenario, loads), strict=True)):
            if station not in can_walk_away and np.isfinite(capacity[station]).all():
                yield _Cut(capacity[station], float(load), at_once, no_side)
            if load * SLACK > walkways[station]:
                yield _Cut(np.zeros(len(services.modes)), float(load), at_once, no_side)
