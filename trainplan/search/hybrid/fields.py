"""Where a restart searches. A field's *members* are whole plans, or what one line runs, known by number."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from trainplan.model.plans.cost import STRANDING_PENALTY
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.hybrid.breeder import Breeder
from trainplan.search.hybrid.jobs import NO_ROWS, Job, Task, TaskOf
from trainplan.search.hybrid.merit import AS_FITNESS, Ranking, figures_of
from trainplan.search.hybrid.moves import Moves
from trainplan.search.problem import Problem
from trainplan.support.arrays import Flags, Floats, Genes, Ints

MOST_OFFSPRING, LEAST_OFFSPRING = 256, 32
GENERATION_BUDGET = 1_500_000  # see `Problem.size`: a generation stays short on a large network


def offspring_for(problem: Problem, share: float = 1.0) -> int:
    """For each pool of parents, with this share of a generation's budget."""
    affordable = int(share * GENERATION_BUDGET) // problem.size
    return min(max(affordable, LEAST_OFFSPRING), MOST_OFFSPRING)


class Field(Protocol):
    offspring: int
    ranking: Ranking
    per_train: Floats
    """What starting plans save on."""

    def genes(self, members: Ints) -> Genes: ...

    def figures(self, members: Ints) -> Floats: ...

    def breeder(self) -> Breeder: ...

    def promising(self, children: Batch, dearest: Floats) -> Flags:
        """Those worth scoring. One that must cost more than `dearest` is not."""

    def score(self, make: Callable[[], Batch], alive: Ints) -> TaskOf[Ints]:
        """The members that `make` breeds from those `alive`."""

    def best(self) -> Ints:
        """The best member so far, if there is one."""


class WholePlans:
    """Its members are the rows of the cache that keep the problem's constraints."""

    def __init__(
        self,
        problem: Problem,
        cache: EvaluationCache,
        offspring: int,
        ranking: Ranking = AS_FITNESS,
        moves: Moves | None = None,
    ) -> None:
        self.problem, self.cache, self.offspring, self.ranking = problem, cache, offspring, ranking
        self.per_train = cache.scorer.costs.fitness_per_train
        self.moves = moves or Moves(problem, np.arange(len(self.per_train)))
        self._members, self._best, self._seen = NO_ROWS, NO_ROWS, 0

    def within(self, problem: Problem, offspring: int, ranking: Ranking = AS_FITNESS) -> "WholePlans":
        """The same search under tighter limits, or by another ranking."""
        return WholePlans(problem, self.cache, offspring, ranking, self.moves)

    def members(self) -> Ints:
        if self._seen == self.cache.count:
            return self._members
        new = np.arange(self._seen, self.cache.count)
        new = new[self.problem.constraints.met_by(self.genes(new))]
        rivals = np.append(self._best, new)
        self._best = rivals[np.argsort(self.ranking.merit(self.figures(rivals)), kind="stable")[:1]]
        self._members, self._seen = np.append(self._members, new), self.cache.count
        return self._members

    def best(self) -> Ints:
        self.members()
        return self._best

    def uncrowded(self) -> Ints:
        members, scores = self.members(), self.cache.plans.scores
        return np.asarray(
            members[
                (scores["crowded_links"][members] == 0) & (scores["penalty"][members] < STRANDING_PENALTY)
            ]
        )

    def is_cleared(self) -> bool:
        return len(self.uncrowded()) > 0

    def genes(self, members: Ints) -> Genes:
        return np.asarray(self.cache.plans.genes[members])

    def figures(self, members: Ints) -> Floats:
        return figures_of(self.cache.plans.scores[members])

    def breeder(self) -> Breeder:
        """If no plan is acceptable, the best may well miss a cut."""
        problem, cache = self.problem, self.cache
        acceptable = cache.count and cache.plans.scores["crowded_links"][cache.best] == 0
        trust = 0.9 if acceptable else 0.5 * problem.cuts_can_hold
        return Breeder(self.moves, problem.constraints, problem.with_cuts, trust)

    def promising(self, children: Batch, dearest: Floats) -> Flags:
        return self.least_cost(children.genes) <= dearest

    def least_cost(self, plans: Genes) -> Floats:
        """The operator's part, less half a train, since a slightly dearer plan can lead to a cheaper one."""
        return np.asarray((plans * self.per_train).sum(axis=1) - self.per_train.mean() / 2)

    def score(self, make: Callable[[], Batch], alive: Ints) -> TaskOf[Ints]:
        yield [job := Job(make, alive)]
        return job.rows


def within_budget(plans: WholePlans, task: Task, budget: float) -> TaskOf[bool]:
    """Returns whether the task came to its end. Only on a large network does it not."""
    most = plans.cache.count + budget / plans.problem.size
    for jobs in task:
        if plans.cache.count >= most:
            return False
        yield jobs
    return True
