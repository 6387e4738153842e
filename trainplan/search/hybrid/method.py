"""The default method: a genetic algorithm with problem-specific moves, local search and restarts."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.cache import Batch, EvaluationCache
from trainplan.search.hybrid.fewest import MODES, TRAINS, fewest
from trainplan.search.hybrid.fields import WholePlans, offspring_for
from trainplan.search.hybrid.jobs import Task, generations
from trainplan.search.hybrid.pursuit import Pursuit
from trainplan.search.hybrid.restarts import start_plans
from trainplan.search.problem import Problem, Step

LADDER_GENERATIONS = 6
USUAL_GENERATIONS = 30  # of each half, to guess the share that is done


def hybrid(
    problem: Problem, cache: EvaluationCache, settings: SearchSettings, given: Batch
) -> Iterator[Step]:
    """First the best plan, and then those that planners choose for their few trains or modes."""
    rng = np.random.default_rng(settings.seed)
    plans = WholePlans(problem, cache, offspring_for(problem))
    starts = [given, Batch.of("integer-program", problem.any_plan[None]), start_plans(plans, rng)]
    yield Step(cache.score(Batch.join(starts)), 0.0)
    pursuit = Pursuit(plans, settings.effort, rng)
    for half, task in enumerate((pursuit.search(), _smaller_plans(pursuit, rng))):
        for number, alive in enumerate(generations(cache, task)):
            yield Step(alive, (half + number / (number + settings.effort * USUAL_GENERATIONS)) / 2)


def _smaller_plans(pursuit: Pursuit, rng: np.random.Generator) -> Task:
    plans = pursuit.plans
    if plans.is_cleared():
        yield from pursuit.climb_down(plans.best())
        for size in (TRAINS, MODES):
            smallest = yield from fewest(pursuit, size, rng)
            if smallest.plans.best() != plans.best():
                yield from smallest.refine()
                yield from pursuit.climb_down(smallest.plans.best(), [size.count])
    yield from islice(pursuit.fill_ladders(), LADDER_GENERATIONS)
