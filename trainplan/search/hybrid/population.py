"""Who survives in the hybrid method."""

from collections.abc import Callable
from typing import Protocol, Self, TypeAlias

import numpy as np

from trainplan.search.cache import EvaluationCache
from trainplan.support.arrays import Floats, Ints

SIZE = 40
MOST_OF_A_KIND = 2

Rating: TypeAlias = Callable[[Ints], tuple[Floats, Floats]]
"""Gives the cost and the penalty of some rows of the cache."""


class Population(Protocol):
    rows: Ints
    """Its plans, best first."""

    def admit(self, newcomers: Ints) -> bool:
        """Keep the best of the old and the new. Returns whether that was progress."""


class Subpopulation:
    """The best plans under one way of ranking them, with few that run the same set of modes.

    Fitness counts crowded links, which gives no slope towards an acceptable plan. So plans rank by cost,
    raised by the share `strictness` for each unit of overload, plus `count_share` of the crowding penalty.
    """

    def __init__(self, cache: EvaluationCache, strictness: float, count_share: float, rate: Rating) -> None:
        self.cache, self._rate = cache, rate
        self.strictness, self.count_share = strictness, count_share
        self.rows: Ints = np.empty(0, np.int64)
        self._marks = np.random.default_rng(0).integers(2**48, size=cache.plans.genes.shape[1])

    @classmethod
    def pair(cls, cache: EvaluationCache, rng: np.random.Generator, rate: Rating | None = None) -> list[Self]:
        """One ranks by overload, more or less strictly. The other counts crowded links, as fitness does."""

        def by_fitness(rows: Ints) -> tuple[Floats, Floats]:
            scores = cache.plans.scores
            return scores["fitness"][rows] - scores["penalty"][rows], scores["penalty"][rows]

        return [
            cls(cache, 10 ** rng.uniform(-2, 0), 0, rate or by_fitness),
            cls(cache, 0.01, 1, rate or by_fitness),
        ]

    def admit(self, newcomers: Ints) -> bool:
        leader, rows = self.rows[:1], np.union1d(self.rows, newcomers)
        kinds = (self.cache.plans.genes[rows] > 0) @ self._marks
        self.rows = rows[best_of_each_kind(self._merit(rows), kinds, MOST_OF_A_KIND)[:SIZE]]
        return not np.array_equal(leader, self.rows[:1])

    def _merit(self, rows: Ints) -> Floats:
        (cost, penalty), overload = self._rate(rows), self.cache.plans.scores["overload"][rows]
        return np.asarray(cost + (abs(cost) + 1) * self.strictness * overload + self.count_share * penalty)


class Showcase:
    """The fittest plans for each value of one score, such as the number of modes, unless far more crowded."""

    def __init__(self, cache: EvaluationCache, score: str) -> None:
        self.cache, self.score = cache, score
        self.rows: Ints = np.empty(0, np.int64)

    def admit(self, newcomers: Ints) -> bool:
        before, rows, scores = self.rows, np.union1d(self.rows, newcomers), self.cache.plans.scores
        crowded_links = scores["crowded_links"][rows]
        rows = rows[crowded_links <= crowded_links.min() + 2]
        self.rows = rows[
            best_of_each_kind(scores["fitness"][rows], scores[self.score][rows], MOST_OF_A_KIND)[:SIZE]
        ]
        return not np.array_equal(before, self.rows)


def best_of_each_kind(merit: Floats, kinds: Ints, most: int) -> Ints:
    """The positions of the `most` lowest merits of each kind, lowest first. Ties go to the earlier."""
    by_merit = np.argsort(merit, kind="stable")
    by_kind = np.argsort(kinds[by_merit], kind="stable")
    grouped = kinds[by_merit][by_kind]
    place_in_kind = np.arange(len(merit)) - np.searchsorted(grouped, grouped)
    return by_merit[np.sort(by_kind[place_in_kind < most])]
