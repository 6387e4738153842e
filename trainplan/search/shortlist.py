"""The plans worth showing from a run, each confirmed at the final gap."""

import numpy as np

from trainplan.model.plans.scores import Scores
from trainplan.model.runs.history import Shortlist
from trainplan.search.cache import EvaluationCache
from trainplan.search.problem import Problem
from trainplan.search.sizes import SIZES, fittest_of_each_size
from trainplan.support.arrays import Flags, Floats, Ints

NEAR_BEST = 1e-3
BUDGET, LEAST_SHOWN = 5e6, 16  # see `Problem.size`: a large network gets only a spread of each list
CHANGING = ("fitness", "generalized_hours", "crowded_links")
# Each ruled date takes an assignment of its own, so only so many plans are tried on them all.
DATE_ROUNDS, TRIED_A_ROUND = 6, 60


def shortlist(cache: EvaluationCache, problem: Problem, searched: set[str]) -> Shortlist:
    """Choose, score the chosen again, and repeat until every choice has survived its second score.

    That can take hundreds of rounds, so none of them sorts all the plans. See `Step` for `searched`.
    """
    scorer, scores = cache.scorer, cache.plans.scores[: cache.count].copy()
    candidates, most = np.arange(cache.count), max(int(BUDGET / problem.size), LEAST_SHOWN)
    if scorer.scenario.ruled_dates:
        _try_on_dates(cache, scores, most)
        candidates = np.union1d(np.flatnonzero(scores["converged"]), [cache.best])
        scores = scores[candidates]
    chooser, confirmed = (
        _Chooser(scores, most),
        scores["converged"] & (cache.precision == scorer.final_precision),
    )
    while True:
        choices = chooser.choose()
        rows = np.unique(np.concatenate(choices))
        doubtful = rows[~confirmed[rows]]
        if not len(doubtful):
            rows = rows[np.argsort(scores["fitness"][rows], kind="stable")]
            merits = [np.isin(rows, chosen) for chosen in choices]
            merits.append(_searched(scores[rows], merits[:2], searched))
            return Shortlist(candidates[rows], cache.plans.genes[candidates[rows]], scores[rows], *merits)
        again = scorer.score(cache.plans.genes[candidates[doubtful]], scorer.final_precision)
        chooser.correct(doubtful, again.scores)
        confirmed[doubtful] = True


def _searched(scores: Scores, by_size: list[Flags], searched: set[str]) -> Flags:
    """`scores` come best first. No limit can gain more than the best plan has, so those near it count too."""
    near_best = scores["fitness"] <= scores["fitness"][0] * (1 + NEAR_BEST)
    marked = (by_size[0] | by_size[1]) & near_best & ("best" in searched)
    for size, chosen in zip(SIZES, by_size, strict=True):
        if size in searched:
            marked[np.flatnonzero(chosen & (scores["crowded_links"] == 0))[-1:]] = True
    return np.asarray(marked)


def _try_on_dates(cache: EvaluationCache, scores: Scores, most: int) -> None:
    """A spread of the plans that look best. Each is given up once it proves more crowded than it looked."""
    scorer, chooser = cache.scorer, _Chooser(scores, most)
    for _ in range(DATE_ROUNDS):
        *by_size, efficient = (rows[~scores["converged"][rows]] for rows in chooser.choose())
        rows = np.union1d(*(_spread(rows, TRIED_A_ROUND // 2) for rows in (np.union1d(*by_size), efficient)))
        looked = 1.01 * scores["fitness"][rows] + scorer.costs.crowding_penalty / 2
        chooser.correct(rows, scorer.score(cache.plans.genes[rows], scorer.final_precision, looked).scores)


def _spread(rows: Ints, most: int) -> Ints:
    return rows[:: max(-(-len(rows) // most), 1)]


class _Chooser:
    def __init__(self, scores: Scores, most: int) -> None:
        self._scores, self._most = scores, most
        self._operator_cost = scores["running_cost"] + scores["fleet_cost"]
        # More precision changes neither the order of cost nor a plan's sizes.
        self._cheapest_first = np.argsort(self._operator_cost, kind="stable")
        self._sizes = [scores[size].astype(np.int64) for size in SIZES]
        self._changing = [scores[name].copy() for name in CHANGING]

    def choose(self) -> list[Ints]:
        """The best for each number of modes, the best for each number of trains, and the trade-offs."""
        fitness, hours, crowded_links = self._changing
        least_crowded = self._cheapest_first[(crowded_links == crowded_links.min())[self._cheapest_first]]
        by_size = [
            self._thinned(fittest_of_each_size(size, fitness), size, crowded_links) for size in self._sizes
        ]
        efficient = _efficient(least_crowded, self._operator_cost, hours)
        return [*by_size, self._thinned(efficient, self._operator_cost, crowded_links)]

    def _thinned(self, rows: Ints, sizes: Ints | Floats, crowded_links: Floats) -> Ints:
        """`rows` rise in size. The steps are fixed, so that a correction changes only its own step."""
        if len(rows) <= self._most:
            return rows
        steps = ((sizes[rows] - sizes.min()) * self._most // np.ptp(sizes)).astype(np.int64)
        smallest_uncrowded = rows[crowded_links[rows].argmin()]
        return np.union1d(rows[np.append(np.diff(steps) > 0, True)], [smallest_uncrowded])

    def correct(self, rows: Ints, scores: Scores) -> None:
        self._scores[rows] = scores
        for name, values in zip(CHANGING, self._changing, strict=True):
            values[rows] = scores[name]


def _efficient(rows: Ints, operator_cost: Floats, hours: Floats) -> Ints:
    """Of `rows`, which come cheapest first, those that no other beats on both cost and hours."""
    rows = _each_quicker(rows, hours)
    return _each_quicker(rows[np.lexsort((hours[rows], operator_cost[rows]))], hours)  # of equal costs, one


def _each_quicker(rows: Ints, hours: Floats) -> Ints:
    return rows[hours[rows] < np.minimum.accumulate(np.append(np.inf, hours[rows][:-1]))]
