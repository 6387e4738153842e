"""Where a plan's passengers board and alight, if each takes the first useful train."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import ALIGHT, BOARD, EGRESS, RIDE, WAIT
from trainplan.assignment.kernel import make_workspace
from trainplan.assignment.scorer import Scorer, assign_plan
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes


class LegFlows(NamedTuple):
    """Of one hour."""

    legs: dict[tuple[str, int], Floats]
    """By mode and direction: for each leg, those who board, ride and alight."""
    trips: float
    boardings: float
    waiting_hours: float
    riding_hours: float


def leg_flows(scenario: Scenario, genes: Genes) -> LegFlows:
    scorer = Scorer(scenario.changed(assignment={"model": "common-lines"}))
    layout, precision = scorer.layout, scorer.search_precision._replace(simplicial=False)
    workspace = make_workspace(layout)
    assign_plan(layout, workspace, genes, precision)
    flow, link = workspace.flows.flow, layout.first_leg_link
    legs, dwell_s, riding_s = {}, scenario.settings.operation.dwell_s, 0.0
    for index in np.flatnonzero(genes):
        for direction, way in enumerate(scenario.services.ways[index]):
            own = np.array(flow[link : link + 3 * len(way.legs)]).reshape(-1, 3)
            legs[scenario.catalog.modes[index].mode_id, direction] = own
            riding_s += (own[:, RIDE] * [leg.run_s + dwell_s for leg in way.legs]).sum()
            riding_s -= own[:, ALIGHT].sum() * dwell_s  # nobody sits through the dwell at their last stop
            link += own.size
    trips, waited_min = (float(flow[kind : layout.first_walk_link : 3].sum()) for kind in (EGRESS, WAIT))
    boardings = sum(float(own[:, BOARD].sum()) for own in legs.values())
    return LegFlows(legs, trips, boardings, waited_min / 60, float(riding_s) / 3600)


def rides(legs: Floats, *, loop: bool) -> Floats:
    """A way's riders, by their first and last leg. All aboard are taken to be equally likely to alight."""
    count = len(legs)
    riders, alighting = (
        np.zeros((count, count)),
        np.clip(legs[:, ALIGHT] / np.maximum(legs[:, RIDE], 1e-9), 0, 1),
    )
    for first in range(count):
        onward = np.arange(first, first + count - 1 if loop else count) % count
        aboard = np.cumprod([1, *(1 - alighting[onward][:-1])])
        riders[first, onward] = legs[first, BOARD] * aboard * alighting[onward]
    return riders
