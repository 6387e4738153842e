"""The search for the fittest plan under one set of limits: by lines where it can, else by whole plans."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from trainplan.search.hybrid.fields import WholePlans, within_budget
from trainplan.search.hybrid.jobs import Task
from trainplan.search.hybrid.lines.screened import ScreenedPlans
from trainplan.search.hybrid.lines.search import LineSearch, split_into_lines
from trainplan.search.hybrid.merit import AS_FITNESS, COUNTS, CROWDED_LINKS, OVERLOAD, STRICT, Count, Ranking
from trainplan.search.hybrid.population import Ladder, NearMisses, Subpopulation
from trainplan.search.hybrid.restarts import evolve, restarts
from trainplan.support.arrays import Ints

STALE_RESTARTS, STALE_LINE_RESTARTS = 3, 4
AT_ONCE = 2  # restarts, so that two threads can breed, and a generation is worth its transaction
STALE_NEAR_MISSES, STALE_RUNGS = 5, 2
SHORT_POLISH = 3  # generations
NEARLY_CLEARED = 0.01  # an overload that is worth more of them
NEAR_MISS_BUDGET = 5e8  # see `Problem.size`
RELIEVING = (Ranking(1.0, 0.0), Ranking(10.0, 0.0))


class Pursuit:
    def __init__(
        self, plans: WholePlans, effort: float, rng: np.random.Generator, lines: LineSearch | None = None
    ) -> None:
        """`plans` has a member."""
        self.plans, self._effort, self._rng, self._lines = plans, effort, rng, lines
        if lines is None and (modes_by_line := split_into_lines(plans.problem)):
            self._lines = LineSearch(plans, modes_by_line, rng)

    def within(self, plans: WholePlans) -> "Pursuit":
        return Pursuit(plans, self._effort, self._rng, self._lines and self._lines.within(plans, self._rng))

    def search(self) -> Task:
        """In full. A crowded plan is harder to be sure of, so it gets more restarts."""
        plans, lines, patience = self.plans, self._lines, self._effort * STALE_RESTARTS
        if lines is None:
            yield from restarts(plans, patience, self._rng, plans.members(), AT_ONCE)
            if not plans.is_cleared() or plans.problem.scenario.ruled_dates:
                # Which few of many links to crowd is a puzzle with no slope, which only more tries solve.
                puzzle = plans.figures(plans.best())[0, CROWDED_LINKS] > 1
                field = plans.within(plans.problem, 2 * plans.offspring) if puzzle else plans
                yield from restarts(field, patience * (3 if puzzle else 1), self._rng, at_once=AT_ONCE)
            return
        yield from lines.restarts(self._effort * STALE_LINE_RESTARTS)
        if not plans.is_cleared():
            yield from self.clear()
            field = ScreenedPlans(lines, plans.offspring)
            yield from self._until_cleared(restarts(field, patience, self._rng, plans.members()))
            yield from lines.descend()
        yield from self._within_budget(self._polish(lines))

    def refine(self) -> Task:
        """A short search, from the plans that are known."""
        if self._lines is None:
            yield from restarts(self.plans, self._effort, self._rng, self.plans.members())
        else:
            yield from self._lines.descend()
            near_misses = self._within_budget(self._among_near_misses(self._lines, AS_FITNESS))
            yield from islice(near_misses, SHORT_POLISH)

    def clear(self) -> Task:
        """A short search that ends with the first uncrowded plan."""
        plans, lines = self.plans, self._lines
        if lines is None:
            yield from self._until_cleared(restarts(plans, self._effort, self._rng, plans.members()))
            return
        for ranking in RELIEVING:
            if not plans.is_cleared():
                lines = lines.within(plans.within(plans.problem, plans.offspring, ranking), self._rng)
                yield from self._until_cleared(lines.descend())
        if not plans.is_cleared():
            near_misses = self._until_cleared(self._within_budget(self._among_near_misses(lines, STRICT)))
            yield from islice(near_misses, SHORT_POLISH)
            if plans.figures(plans.members())[:, OVERLOAD].min() <= NEARLY_CLEARED:
                yield from near_misses

    def climb_down(self, start: Ints, counts: Sequence[Count] = COUNTS) -> Task:
        """What the lines promise for fewer trains or modes, or more, than the plan in `start` has."""
        if self._lines is not None:
            yield from self._lines.climb_down(int(start[0]), counts)

    def fill_ladders(self) -> Task:
        """Breed for every number of trains and of modes at once."""
        plans = self.plans
        field = plans if self._lines is None else ScreenedPlans(self._lines, plans.offspring)
        yield from evolve(field, [Ladder(count) for count in COUNTS], plans.members(), STALE_RUNGS, self._rng)

    def _polish(self, lines: LineSearch) -> Task:
        """By turns among whole plans and by lines, until the whole plans give nothing better."""
        while True:
            before = self.plans.best()[0]
            yield from self._among_near_misses(lines, AS_FITNESS)
            if self.plans.best()[0] == before:
                return
            yield from lines.descend()

    def _among_near_misses(self, lines: LineSearch, ranking: Ranking) -> Task:
        field = ScreenedPlans(lines, self.plans.offspring // 3)
        populations = NearMisses(lines.modes_by_line, len(field.per_train)), Subpopulation(ranking)
        return evolve(field, populations, field.members(), STALE_NEAR_MISSES, self._rng)

    def _within_budget(self, near_misses: Task) -> Task:
        return within_budget(self.plans, near_misses, self._effort * NEAR_MISS_BUDGET)

    def _until_cleared(self, task: Task) -> Task:
        while not self.plans.is_cleared() and (jobs := next(task, None)) is not None:
            yield jobs
