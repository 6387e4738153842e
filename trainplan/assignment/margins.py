"""How near a plan is to crowding: on each real date, and if demand grows."""

import numpy as np

from trainplan.assignment.graph import with_demand
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.result import DateLoad
from trainplan.support.arrays import Genes

HEADROOM_PRECISION = 1e-4  # as a share of the demand
MOST_HEADROOM_STEPS = 30


def date_loads(scorer: Scorer, genes: Genes) -> list[DateLoad]:
    scenario, loads = scorer.scenario, []
    for date, matrix in sorted(scenario.dates.items()):
        demand = matrix.scaled(scenario.settings.demand.scale)
        layout = with_demand(scorer.layout, demand.cells)
        [outcome], _ = scorer.assign(genes[None], scorer.final_precision, layout=layout)
        loads.append(
            DateLoad(date, demand.trips, int(outcome["crowded_links"]), float(outcome["max_load_factor"]))
        )
    return loads


def demand_headroom(scorer: Scorer, genes: Genes) -> float | None:
    """The share by which every trip of the mean hour can grow before a link is crowded.

    It is negative if one is crowded already, and None if nobody uses a link that could be.
    """
    cells = scorer.scenario.demand.cells

    def fullness(factor: float) -> float:
        layout = with_demand(scorer.layout, cells * factor)
        [outcome], _ = scorer.assign(genes[None], scorer.final_precision, layout=layout)
        return float(outcome["fullest_link"])

    # Loads grow nearly in step with demand, so secants close in within a few assignments.
    fits, crowds, before, factor = 0.0, np.inf, (0.0, 0.0), 1.0
    for _ in range(MOST_HEADROOM_STEPS):
        if not (full := fullness(factor)):
            return None
        fits, crowds = (factor, crowds) if full <= 1 else (fits, factor)
        if abs(full - 1) <= HEADROOM_PRECISION / 10 or crowds - fits <= HEADROOM_PRECISION * fits:
            break
        slope = (full - before[1]) / (factor - before[0])
        guess = factor + (1 - full) / max(slope, full / factor / 20)
        before, factor = (factor, full), guess if fits < guess < crowds else (fits + crowds) / 2
    return factor - 1
