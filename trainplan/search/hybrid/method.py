"""The default method: a genetic algorithm with problem-specific moves, local search and restarts."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.hybrid.fewest import MODES, TRAINS, Size, fewest
from trainplan.search.hybrid.fields import WholePlans, offspring_for, within_budget
from trainplan.search.hybrid.jobs import Task, generations
from trainplan.search.hybrid.pursuit import Pursuit
from trainplan.search.hybrid.restarts import start_plans
from trainplan.search.problem import Problem, Step

LADDER_GENERATIONS = 3
SMALLEST_BUDGET = 6e8  # see `Problem.size`
USUAL_GENERATIONS = 30  # of each half, to guess the share that is done


def hybrid(
    problem: Problem, cache: EvaluationCache, settings: SearchSettings, given: Batch
) -> Iterator[Step]:
    """First the best plan, and then those that planners choose for their few trains or modes."""
    rng = np.random.default_rng(settings.seed)
    plans = WholePlans(problem, cache, offspring_for(problem))
    starts = [given, Batch.of("integer-program", problem.any_plan[None]), start_plans(plans, rng)]
    yield Step(cache.score(Batch.join(starts)), 0.0)
    pursuit, searched = Pursuit(plans, settings.effort, rng), set[str]()
    halves = _best_plan(pursuit, searched), _smaller_plans(pursuit, settings.effort, rng, searched)
    for half, task in enumerate(halves):
        for number, alive in enumerate(generations(cache, task)):
            done = (half + number / (number + settings.effort * USUAL_GENERATIONS)) / 2
            yield Step(alive, done, searched=frozenset(searched))


def _best_plan(pursuit: Pursuit, searched: set[str]) -> Task:
    yield from pursuit.search()
    searched.add("best")


def _smaller_plans(pursuit: Pursuit, effort: float, rng: np.random.Generator, searched: set[str]) -> Task:
    plans = pursuit.plans
    if plans.is_cleared():
        yield from pursuit.climb_down(plans.best())
        for name, size in (("trains", TRAINS), ("modes", MODES)):
            if (yield from within_budget(plans, _smallest(pursuit, size, rng), effort * SMALLEST_BUDGET)):
                searched.add(name)
    yield from islice(pursuit.fill_ladders(), LADDER_GENERATIONS)


def _smallest(pursuit: Pursuit, size: Size, rng: np.random.Generator) -> Task:
    latest, smallest = yield from fewest(pursuit, size, rng)
    if smallest.best() != pursuit.plans.best():
        yield from latest.within(smallest).refine()
        yield from pursuit.climb_down(smallest.best(), [size.count])
