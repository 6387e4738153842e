"""What the good plans have in common, and the trips that no plan can carry."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from trainplan.assignment.detail import score_in_full
from trainplan.assignment.margins import demand_headroom
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.rules import Rules
from trainplan.model.playbooks.conditions import DEMAND, Values, under
from trainplan.model.playbooks.playbook import Bottleneck, LostTrips, ModeShare
from trainplan.model.scenarios.reach import reachable_cells
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.playbooks.trials import Trials
from trainplan.support.arrays import Genes

MOST_PLANS = 60  # whose first crowded link is looked for


class GoodPlan(NamedTuple):
    """The best acceptable plan that is known at one point of the sweep."""

    situation: int
    values: Values
    genes: Genes


def good_plans(situation: int, trials: Trials, swept: Sequence[Values]) -> Iterator[GoodPlan]:
    best = trials.outcomes.best()
    for values in swept:
        place = trials.lattice.place_of(values)
        if trials.outcomes.acceptable[best[place], *place]:
            yield GoodPlan(situation, values, trials.plans[best[place]])


def mode_shares(scenarios: Sequence[Scenario], good: Sequence[GoodPlan]) -> Iterator[ModeShare]:
    """Of the modes that every situation has. A closure's short modes say nothing about the others."""
    barred = [Rules(scenario).barred for scenario in scenarios]
    for mode in scenarios[0].catalog.modes:
        if all(mode in scenario.catalog.modes for scenario in scenarios):
            rows = [scenario.catalog.mode_index[mode.mode_id] for scenario in scenarios]
            possible = [one for one in good if not barred[one.situation - 1][rows[one.situation - 1]]]
            used = [trains for one in possible if (trains := int(one.genes[rows[one.situation - 1]]))]
            if possible:
                extremes = min(used, default=None), max(used, default=None)
                yield ModeShare(mode.mode_id, len(possible), len(used), *extremes)


def bottlenecks(scenarios: Sequence[Scenario], good: Sequence[GoodPlan]) -> list[Bottleneck]:
    """Those of the most plans first."""
    distinct = list({(one.situation, one.genes.tobytes()): one for one in good}.values())
    found: dict[tuple[str, str, str | None], list[tuple[int, float]]] = {}
    for situation, values, genes in distinct[:: len(distinct) // (MOST_PLANS + 1) + 1]:
        scenario = under(scenarios[situation - 1], values)
        with Scorer(scenario) as scorer:
            headroom = demand_headroom(scorer, genes)
        if headroom is not None:
            demand = scenario.settings.demand.scale * (1 + headroom)
            links = score_in_full(under(scenario, {DEMAND: min(demand, 1e6)}), genes).links
            link = max(links, key=lambda link: link.flow / (link.capacity or np.inf))
            found.setdefault((link.kind, link.stop_id, link.to_stop_id), []).append((situation, demand))
    listed = []
    for link_key, hits in found.items():
        situations, demands = zip(*hits, strict=True)
        listed.append(Bottleneck(situations[0], *link_key, len(hits), min(demands), max(demands)))
    return sorted(listed, key=lambda one: (-one.plans, one.lowest_demand))


def lost_trips(situation: int, scenario: Scenario) -> list[LostTrips]:
    """The largest flows first."""
    cells = scenario.demand.cells - reachable_cells(scenario)
    ids = [station.station_id for station in scenario.network.stations]
    lost = [
        LostTrips(situation, ids[one], ids[to], float(cells[one, to])) for one, to in np.argwhere(cells > 0)
    ]
    return sorted(lost, key=lambda pair: -pair.trips_per_hour)
