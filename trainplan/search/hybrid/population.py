"""Who survives in the hybrid method."""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np

from trainplan.model.plans.cost import STRANDING_PENALTY
from trainplan.search.hybrid.fields import Field
from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of, marks
from trainplan.search.hybrid.merit import AS_FITNESS, COST, CROWDED_LINKS, STRICT, Count, Ranking
from trainplan.search.sizes import best_up_to
from trainplan.support.arrays import Floats, Genes, Ints

SIZE, MOST_OF_A_KIND = 40, 2
MOST_NEAR_MISSES, MOST_NEAR_MISS_GENERATIONS = 24, 10
MOST_ON_A_RUNG = 3
LEAST_PROGRESS, LEAST_RUNG_PROGRESS = 1e-5, 2e-4  # shares of the cost


class Population(Protocol):
    members: Ints
    """Best first."""
    polished_at_once: int
    """How many of them have their neighbours tried in a generation."""

    def keep_best(self, members: Ints, genes: Genes, figures: Floats) -> bool:
        """Of `members`, which are sorted and include its own. Returns whether that was progress."""

    def to_beat(self, genes: Genes) -> Floats:
        """The merit that each of these would have to beat, to lead."""


class Subpopulation:
    """The best members under one way of ranking them, with few that run the same set of modes."""

    polished_at_once = 2

    def __init__(self, ranking: Ranking) -> None:
        self.ranking = ranking
        self.members: Ints = np.empty(0, np.int64)
        self._best = np.inf

    @classmethod
    def pair(cls, field: Field, rng: np.random.Generator) -> list[Self]:
        """One ranks by overload, more or less strictly. The other ranks as the field does."""
        return [cls(Ranking(10 ** rng.uniform(-2, 0), 0)), cls(field.ranking)]

    def keep_best(self, members: Ints, genes: Genes, figures: Floats) -> bool:
        merits = self.ranking.merit(figures)
        before = merits[np.searchsorted(members, self.members[:1])].min(initial=np.inf)
        kept = best_of_each_kind(merits, kinds_of(genes), MOST_OF_A_KIND)[:SIZE]
        self.members = members[kept]
        self._best = merits[kept[0]]
        return bool(merits[kept[0]] < before - LEAST_PROGRESS * abs(figures[kept[0], COST]))

    def to_beat(self, genes: Genes) -> Floats:
        return np.full(len(genes), self._best)


class NearMisses:
    """The members that would beat the best one but for their crowding.

    It keeps the least overloaded for each way to share the trains among the lines.
    """

    polished_at_once = 8

    def __init__(self, modes_by_line: Sequence[Ints], mode_count: int) -> None:
        self.members: Ints = np.empty(0, np.int64)
        self._generations = 0
        self._to_beat, self._line_marks = np.inf, np.zeros(mode_count, np.int64)
        for modes, mark in zip(modes_by_line, marks(len(modes_by_line)), strict=True):
            self._line_marks[modes] = mark

    def keep_best(self, members: Ints, genes: Genes, figures: Floats) -> bool:
        cost, penalty, overload, _ = figures.T
        self._to_beat = float(AS_FITNESS.merit(figures).min())
        missed = np.flatnonzero((cost < self._to_beat) & (overload > 0) & (penalty < STRANDING_PENALTY))
        merits = STRICT.merit(figures[missed])
        kept = missed[best_of_each_kind(merits, genes[missed] @ self._line_marks, 1)[:MOST_NEAR_MISSES]]
        before, self.members = self.members, members[kept]
        self._generations += 1
        return self._generations < MOST_NEAR_MISS_GENERATIONS and not np.isin(self.members, before).all()

    def to_beat(self, genes: Genes) -> Floats:
        return np.full(len(genes), self._to_beat)


class Ladder:
    """For each number of trains or modes, the best of the least crowded members, up to the best of all."""

    polished_at_once = 4

    def __init__(self, count: Count) -> None:
        self._count, self._best = count, np.full(1, np.inf)
        self.members: Ints = np.empty(0, np.int64)

    def keep_best(self, members: Ints, genes: Genes, figures: Floats) -> bool:
        crowded_links = figures[:, CROWDED_LINKS]
        merits = np.where(crowded_links > crowded_links.min(), np.inf, AS_FITNESS.merit(figures))
        levels = self._count(genes).astype(np.int64)
        old = np.searchsorted(members, self.members)
        top = int(levels.max())
        before, now = best_up_to(levels[old], merits[old], top), best_up_to(levels, merits, top)
        # Those above the best one are kept for one step, since a smaller plan can come from them.
        rungs = np.flatnonzero(np.isfinite(merits) & (levels <= now.argmin() + 1))
        rungs = rungs[best_of_each_kind(merits[rungs], kinds_of(genes[rungs]) + levels[rungs], 1)]
        kept = rungs[best_of_each_kind(merits[rungs], levels[rungs], MOST_ON_A_RUNG)]
        self.members = members[kept[np.argsort(merits[kept] > now[levels[kept]], kind="stable")]]
        self._best, reached = now, np.isfinite(now)
        return bool((now[reached] + LEAST_RUNG_PROGRESS * abs(now[reached]) < before[reached]).any())

    def to_beat(self, genes: Genes) -> Floats:
        return np.asarray(self._best[np.minimum(self._count(genes).astype(np.int64), len(self._best) - 1)])


def admit(field: Field, populations: Sequence[Population], newcomers: Ints) -> bool:
    """Returns whether any made progress."""
    members = np.unique(np.concatenate([newcomers, *(one.members for one in populations)]))
    if not len(members):
        return False
    genes, figures = field.genes(members), field.figures(members)
    return max(one.keep_best(members, genes, figures) for one in populations)
