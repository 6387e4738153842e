"""All that a day's search knows of one period: the plans that it has scored, and how to find more."""

from collections.abc import Callable

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.runs.history import NO_PARENT, Generation, Scored
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.day.goal import Goal, figures_of
from trainplan.search.day.lines import LineOptions
from trainplan.search.day.links import Prices
from trainplan.search.exact.boxes import every_plan
from trainplan.search.hybrid.fields import LEAST_OFFSPRING, MOST_OFFSPRING, WholePlans, offspring_for
from trainplan.search.hybrid.jobs import generations
from trainplan.search.hybrid.merit import COST, PENALTY
from trainplan.search.hybrid.moves import Moves
from trainplan.search.hybrid.restarts import STALE_GENERATIONS, restart
from trainplan.search.problem import Problem
from trainplan.search.repair import repair
from trainplan.support.arrays import Floats, Genes, Ints

MOST_LISTED = 2_000  # a period with no more plans than this has them all scored
MOST_STALE_RESTARTS = 6
SOLVES_A_DAY = 2  # the periods share the offspring that so many solves of one hour could afford


class PeriodSearch:
    """`record` is told of each generation. It returns whether there is time to go on."""

    def __init__(
        self,
        problem: Problem,
        scorer: Scorer,
        recorded: Scored | None = None,
        record: Callable[[Generation], bool] = lambda generation: True,
    ) -> None:
        self.problem, self._record = problem, record
        self.all_plans = every_plan(problem.constraints, MOST_LISTED)
        """None if there are too many."""
        precision = scorer.search_precision if self.all_plans is None else scorer.final_precision
        self.cache = EvaluationCache(scorer, precision, recorded, problem.cuts)
        self.lines = LineOptions(problem)
        self.combined: list[int] = []
        """The rows of the plans that were put together from lines."""
        self.moves = Moves(problem, np.arange(len(problem.any_plan)))
        self._confirmed: dict[int, Floats] = {}
        self._recorded_up_to = 0

    def genes(self, rows: Ints | int) -> Genes:
        return np.asarray(self.cache.plans.genes[rows])

    def figures(self, rows: Ints) -> Floats:
        """At the final gap, for those that were confirmed."""
        figures = figures_of(self.cache.plans.scores[rows])
        for place in np.flatnonzero(np.isin(rows, list(self._confirmed))):
            figures[place] = self._confirmed[int(rows[place])]
        return figures

    def confirm(self, row: int) -> bool:
        """Score a plan again at the final gap, if it was not. Returns whether it had to be."""
        scorer, score = self.cache.scorer, self.cache.plans.scores[row]
        if row in self._confirmed or (score["converged"] and score["gap"] <= scorer.final_precision.gap):
            return False
        again = scorer.score(self.genes(row)[None], scorer.final_precision)
        self._confirmed[row] = figures_of(again.scores)[0]
        return True

    def score(self, operator: str, plans: Genes, parent: int = NO_PARENT) -> Ints:
        """The plans must keep the period's rules."""
        rows = self.cache.score(Batch.of(operator, plans, parent))
        self._close(rows)
        return rows

    def score_combined(self, plan: Genes, parent: int) -> int:
        row = int(self.score("lines", plan[None], parent)[0])
        if row not in self.combined:
            self.combined.append(row)
        return row

    def adopt(self, plans: Genes, rng: np.random.Generator) -> Ints:
        """Score other periods' plans, repaired where this one's rules differ."""
        plans = plans.copy()
        kept = repair(self.problem.constraints, plans, np.full(len(plans), -1), rng)
        return self.score("other-period", plans[kept]) if kept.any() else np.empty(0, np.int64)

    def priced(self, goal: Goal, prices: Prices, rows: Ints | None = None) -> Floats:
        """The value of an hour of each plan, with what it takes from the rest of the day."""
        rows = np.arange(self.cache.count) if rows is None else rows
        return np.asarray(goal.value(self.figures(rows)) + prices.of(self.genes(rows)))

    def best(self, goal: Goal, prices: Prices, count: int) -> Ints:
        return np.argsort(self.priced(goal, prices), kind="stable")[:count]

    def patience(self, periods: int) -> int:
        """How many restarts in a row may bring nothing."""
        return max(
            MOST_STALE_RESTARTS * offspring_for(self.problem, SOLVES_A_DAY / periods) // MOST_OFFSPRING, 1
        )

    def restart(
        self, goal: Goal, prices: Prices, seeds: Ints, periods: int, rng: np.random.Generator
    ) -> None:
        """One restart of the hybrid method at these prices. The day has so many `periods`."""
        field = _PricedPlans(self, goal, prices, offspring_for(self.problem, SOLVES_A_DAY / periods))
        stale = STALE_GENERATIONS if field.offspring > 2 * LEAST_OFFSPRING else STALE_GENERATIONS * 2 // 3
        elite = self.best(goal, prices, 20) if self.cache.count > len(seeds) else seeds[:0]
        for population in generations(self.cache, restart(field, rng, seeds, elite, stale)):
            if not self._close(population):
                return

    def _close(self, population: Ints) -> bool:
        if self.cache.count == self._recorded_up_to:
            return True
        self._recorded_up_to = self.cache.count
        return self._record(self.cache.close_generation(population))


class _PricedPlans(WholePlans):
    """A period's plans as the day's goal and prices see them."""

    def __init__(self, period: PeriodSearch, goal: Goal, prices: Prices, offspring: int) -> None:
        super().__init__(period.problem, period.cache, offspring, moves=period.moves)
        self._period, self._goal, self._prices = period, goal, prices

    def figures(self, members: Ints) -> Floats:
        figures = super().figures(members)
        figures[:, COST], figures[:, PENALTY] = self._goal.cost_and_penalty(self._period.figures(members))
        figures[:, COST] += self._prices.of(self.genes(members))
        return figures

    def least_cost(self, plans: Genes) -> Floats:
        return np.full(len(plans), -np.inf)
