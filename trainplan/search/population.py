"""Who survives and who breeds in the hybrid method."""

import numpy as np

from trainplan.model.arrays import Floats, Ints
from trainplan.search.memory import Memory

SIZE = 40
MOST_OF_A_KIND = 2  # plans with the same set of modes


class Tribe:
    """The best plans under one way of ranking them, with few that run the same set of modes.

    Fitness counts crowded links, which gives no slope towards an acceptable plan. So a tribe ranks by cost,
    raised by the share `strictness` for each unit of overload, plus `count_share` of the crowding penalty.
    """

    def __init__(self, memory: Memory, strictness: float, count_share: float) -> None:
        self.memory = memory
        self.strictness, self.count_share = strictness, count_share
        self.rows: Ints = np.empty(0, np.int64)
        """Best first."""
        self._marks = np.random.default_rng(0).integers(2**48, size=memory.plans.genes.shape[1])

    def merit(self, rows: Ints) -> Floats:
        scores = self.memory.plans.scores
        penalty = scores["penalty"][rows]
        cost = scores["fitness"][rows] - penalty
        return np.asarray(
            cost + (cost + 1) * self.strictness * scores["overload"][rows] + self.count_share * penalty
        )

    def admit(self, newcomers: Ints) -> bool:
        """Returns whether it has a new leader."""
        leader = self.rows[:1]
        rows = np.union1d(self.rows, newcomers)
        rows = rows[np.argsort(self.merit(rows), kind="stable")]
        kind = (self.memory.plans.genes[rows] > 0) @ self._marks
        by_kind = np.argsort(kind, kind="stable")
        place_in_kind = np.arange(len(rows)) - np.searchsorted(kind[by_kind], kind[by_kind])
        self.rows = rows[np.sort(by_kind[place_in_kind < MOST_OF_A_KIND])[:SIZE]]
        return not np.array_equal(leader, self.rows[:1])

    def draw(self, count: int, rng: np.random.Generator) -> Ints:
        return self.rows[(len(self.rows) * rng.random(count) ** 2).astype(np.int64)]
