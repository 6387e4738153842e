"""The plans worth showing from a run, each confirmed at the final gap."""

import numpy as np

from trainplan.model.arrays import Ints
from trainplan.model.history import Shortlist
from trainplan.model.scores import Scores
from trainplan.search.memory import Memory
from trainplan.search.population import best_of_each_kind


def shortlist(memory: Memory) -> Shortlist:
    """Choose, score the chosen again, and repeat until every choice has survived its second score."""
    scorer, scores = memory.scorer, memory.plans.scores[: memory.count].copy()
    confirmed = scores["gap"] <= scorer.final_precision.gap
    while True:
        choices = [best_of_each_kind(scores["fitness"], scores[kind], 1) for kind in ("modes", "trains")]
        choices.append(_efficient(scores))
        rows = np.unique(np.concatenate(choices))
        doubtful = rows[~confirmed[rows]]
        if not len(doubtful):
            rows = rows[np.argsort(scores["fitness"][rows], kind="stable")]
            return Shortlist(
                rows, memory.plans.genes[rows], scores[rows], *(np.isin(rows, chosen) for chosen in choices)
            )
        scores[doubtful] = scorer.score(memory.plans.genes[doubtful], scorer.final_precision).scores
        confirmed[doubtful] = True


def _efficient(scores: Scores) -> Ints:
    """Among the least crowded plans, those that no other beats on both operator cost and passenger time."""
    rows = np.flatnonzero(scores["crowded_links"] == scores["crowded_links"].min())
    operator_cost, hours = scores["running_cost"] + scores["fleet_cost"], scores["generalized_hours"]
    rows = rows[np.lexsort((hours[rows], operator_cost[rows]))]
    return rows[hours[rows] < np.minimum.accumulate(np.append(np.inf, hours[rows][:-1]))]
