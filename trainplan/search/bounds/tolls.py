"""Crowding on a ride, replaced by a tangent: a toll on each rider, less a credit for each place offered.

The tangent may touch at any load factor and still lies below. Those of a good plan make it close.
"""

from collections import defaultdict

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.model.plans.result import Result
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats

FULLEST = 1.5


def load_factors(result: Result) -> dict[tuple[str, str], float]:
    """By (from_stop, to_stop), over all the modes that ride it."""
    totals: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(2))
    for link in result.links:
        if link.kind == "ride":
            totals[link.stop_id, str(link.to_stop_id)] += np.array([link.flow, link.capacity])
    return {pair: min(flow / capacity, FULLEST) for pair, (flow, capacity) in totals.items()}


def leg_load_factors(scenario: Scenario, result: Result | None) -> Floats:
    """The same for each leg of the catalog, and 0 without a plan."""
    known = load_factors(result) if result else {}
    return np.array([known.get((leg.from_stop, leg.to_stop), 0.0) for _, leg in scenario.services.legs()])


def leg_tolls(layout: Layout, load_factors: Floats) -> Floats:
    """In weighted minutes."""
    steepness = layout.ride_weight * layout.leg_ride_min * layout.congestion_factor
    return np.asarray(steepness * load_factors**layout.congestion_power)


def credit_per_train(layout: Layout, load_factors: Floats) -> Floats:
    """By mode, in hours."""
    power = layout.congestion_power
    per_place = leg_tolls(layout, load_factors) * load_factors * power / (power + 1)
    first_legs = layout.way_first_leg[layout.mode_first_way[:-1]].astype(np.int64)
    return np.asarray(np.add.reduceat(per_place, first_legs) * layout.train_capacity / layout.cycle_min)
