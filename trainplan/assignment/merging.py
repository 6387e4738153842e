"""The waiting that a timetable adds to a plan's, because modes that share track cannot all keep even gaps.

If the trains on a trunk are even, a mode that has one in m of them gets gaps of the whole numbers on either
side of m, which costs its own riders nothing only where m is whole. If each mode is even instead, the trunk's
riders meet trains in bunches. Both losses are squares of how far trains are moved, so the best timetable
between the two loses their product divided by their sum.
"""

from collections import defaultdict

import numpy as np
from numpy.polynomial import Polynomial

from trainplan.assignment.rides import leg_flows, rides
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes

Modes = frozenset[int]


class MergingLoss:
    """Making it takes one assignment, of any `usual` plan that serves everyone. `hours` then needs none."""

    def __init__(self, scenario: Scenario, usual: Genes) -> None:
        services = scenario.services
        self.frequency_per_train = services.frequency_per_train
        useful: dict[tuple[int, str], set[int]] = defaultdict(set)
        for row, ways in enumerate(services.ways):
            for way in ways:
                for first, leg in enumerate(way.legs):
                    for later in way.legs[0 if services.modes[row].loop else first :]:
                        useful[leg.tracks[0], later.to_stop].add(row)
        self.riders: dict[Modes, float] = defaultdict(float)
        """In an hour, by the modes that can take them."""
        for (mode_id, direction), flows in leg_flows(scenario, usual).legs.items():
            row = scenario.catalog.mode_index[mode_id]
            legs, riders = services.ways[row][direction].legs, rides(flows, loop=services.modes[row].loop)
            for first, last in np.argwhere(riders > 0).tolist():
                self.riders[frozenset(useful[legs[first].tracks[0], legs[last].to_stop])] += riders[
                    first, last
                ]

    def hours(self, genes: Genes) -> float:
        """Of waiting in one hour, unweighted. Lines that share no track add up."""
        frequency, running = genes * self.frequency_per_train, frozenset(np.flatnonzero(genes).tolist())
        waited: dict[Modes, float] = defaultdict(float)
        for modes, riders in self.riders.items():
            if own := modes & running:
                waited[own] += riders / 2 / frequency[list(own)].sum()
        trunks = [modes for modes in waited if len(modes) > 1 and not any(modes < other for other in waited)]
        loss = 0.0
        for trunk in trunks:
            if_trunk_even = if_modes_even = 0.0
            for modes in (modes for modes in waited if modes <= trunk):
                slots = frequency[list(trunk)].sum() / frequency[list(modes)].sum()
                if_trunk_even += waited[modes] * (slots % 1) * (1 - slots % 1) / slots**2
                if_modes_even += waited[modes] * _bunching(frequency[list(modes)])
            loss += if_trunk_even * if_modes_even / (if_trunk_even + if_modes_even)
        return float(loss)


def _bunching(frequencies: Floats) -> float:
    """How much longer the wait is for several even, unrelated modes than for one even mode, as a share."""
    still_waiting = Polynomial([1.0])
    for frequency in frequencies / frequencies.sum():
        still_waiting *= Polynomial([1.0, -frequency])
    return float(2 * still_waiting.integ()(frequencies.sum() / frequencies.max()) - 1)
