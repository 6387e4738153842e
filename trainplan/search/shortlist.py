"""The plans worth showing from a run, each confirmed at the final gap."""

import numpy as np

from trainplan.model.runs.history import Shortlist
from trainplan.search.cache import EvaluationCache
from trainplan.support.arrays import Floats, Ints

CHANGING = ("fitness", "generalized_hours", "crowded_links")


def shortlist(cache: EvaluationCache) -> Shortlist:
    """Choose, score the chosen again, and repeat until every choice has survived its second score.

    That can take hundreds of rounds, so none of them sorts all the plans.
    """
    scorer, scores = cache.scorer, cache.plans.scores[: cache.count].copy()
    confirmed = scores["converged"] & (scores["gap"] <= scorer.final_precision.gap)
    operator_cost = scores["running_cost"] + scores["fleet_cost"]
    # More precision changes neither the order of cost nor a plan's kinds.
    cheapest_first = np.argsort(operator_cost, kind="stable")
    kinds = [scores[kind].astype(np.int64) for kind in ("modes", "trains")]
    fitness, hours, crowded_links = (scores[name].copy() for name in CHANGING)
    while True:
        choices = [_fittest_of_each(kind, fitness) for kind in kinds]
        least_crowded = cheapest_first[(crowded_links == crowded_links.min())[cheapest_first]]
        choices.append(_efficient(least_crowded, operator_cost, hours))
        rows = np.unique(np.concatenate(choices))
        doubtful = rows[~confirmed[rows]]
        if not len(doubtful):
            rows = rows[np.argsort(fitness[rows], kind="stable")]
            return Shortlist(
                rows, cache.plans.genes[rows], scores[rows], *(np.isin(rows, chosen) for chosen in choices)
            )
        scores[doubtful] = again = scorer.score(cache.plans.genes[doubtful], scorer.final_precision).scores
        fitness[doubtful], hours[doubtful], crowded_links[doubtful] = (again[name] for name in CHANGING)
        confirmed[doubtful] = True


def _fittest_of_each(kinds: Ints, fitness: Floats) -> Ints:
    """Ties go to the earlier."""
    lowest = np.full(kinds.max() + 1, np.inf)
    np.minimum.at(lowest, kinds, fitness)
    rows = np.flatnonzero(fitness == lowest[kinds])
    return rows[np.unique(kinds[rows], return_index=True)[1]]


def _efficient(rows: Ints, operator_cost: Floats, hours: Floats) -> Ints:
    """Of `rows`, which come cheapest first, those that no other beats on both cost and hours."""
    rows = _each_quicker(rows, hours)
    return _each_quicker(rows[np.lexsort((hours[rows], operator_cost[rows]))], hours)  # of equal costs, one


def _each_quicker(rows: Ints, hours: Floats) -> Ints:
    return rows[hours[rows] < np.minimum.accumulate(np.append(np.inf, hours[rows][:-1]))]
