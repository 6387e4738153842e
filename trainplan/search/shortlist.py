"""The plans worth showing from a run, each confirmed at the final gap."""

import numpy as np

from trainplan.model.arrays import Flags, Ints
from trainplan.model.history import Shortlist
from trainplan.model.scores import Scores
from trainplan.search.memory import Memory


def shortlist(memory: Memory) -> Shortlist:
    """Choose, score the chosen again, and repeat until every choice has survived its second score."""
    scorer, scores = memory.scorer, memory.plans.scores[: memory.count].copy()
    confirmed = scores["gap"] <= scorer.final_precision.gap
    while True:
        by_fitness = np.argsort(scores["fitness"], kind="stable")
        kinds = (
            _best_of_each(scores["modes"], by_fitness),
            _best_of_each(scores["trains"], by_fitness),
            _efficient(scores),
        )
        chosen = np.logical_or.reduce(kinds)
        doubtful = np.flatnonzero(chosen & ~confirmed)
        if not len(doubtful):
            rows = by_fitness[chosen[by_fitness]]
            return Shortlist(rows, memory.plans.genes[rows], scores[rows], *(kind[rows] for kind in kinds))
        scores[doubtful] = scorer.score(memory.plans.genes[doubtful], scorer.final_precision).scores
        confirmed[doubtful] = True


def _best_of_each(group: Ints, by_fitness: Ints) -> Flags:
    best = np.zeros(len(group), bool)
    best[by_fitness[np.unique(group[by_fitness], return_index=True)[1]]] = True
    return best


def _efficient(scores: Scores) -> Flags:
    """Among the least crowded plans, those that no other beats on both operator cost and passenger time."""
    rows = np.flatnonzero(scores["crowded_links"] == scores["crowded_links"].min())
    operator_cost, hours = scores["running_cost"] + scores["fleet_cost"], scores["generalized_hours"]
    rows = rows[np.lexsort((hours[rows], operator_cost[rows]))]
    efficient = np.zeros(len(scores), bool)
    efficient[rows] = hours[rows] < np.minimum.accumulate(np.append(np.inf, hours[rows][:-1]))
    return efficient
