"""The default method: a genetic algorithm with problem-specific moves, local search and restarts."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.cache import Batch, EvaluationCache
from trainplan.search.hybrid.breeder import MOST_OFFSPRING, Breeder
from trainplan.search.hybrid.population import Population, Showcase, Subpopulation
from trainplan.search.hybrid.starts import start_plans
from trainplan.search.problem import Problem, Step
from trainplan.support.arrays import Ints

STALE_GENERATIONS = 8  # end a restart
# These end the search. A large network gets fewer, since its restarts take long.
MOST_STALE_RESTARTS, LEAST_STALE_RESTARTS = 6, 4
UNCONFIRMED_RESTART = 0.5  # a restart that does not come near the best plan by itself is weaker evidence
NEAR, LEAST_GAIN = 5e-4, 1e-4  # shares of the fitness
SHOWCASE_GENERATIONS = 12


def hybrid(
    problem: Problem, cache: EvaluationCache, settings: SearchSettings, given: Batch
) -> Iterator[Step]:
    """Each restart is an independent try, which ends by mixing with the best of the earlier ones."""
    breeder, rng = Breeder(problem, cache), np.random.default_rng(settings.seed)
    patience = settings.effort * max(
        MOST_STALE_RESTARTS * breeder.offspring // MOST_OFFSPRING, LEAST_STALE_RESTARTS
    )
    stale_restarts = 0.0
    starts, elite = cache.score(given), np.empty(0, np.int64)
    while stale_restarts < patience:
        before, done = cache.best_fitness, stale_restarts / (patience + 1)
        subpopulations = Subpopulation.pair(cache, rng)
        starts = np.append(starts, cache.score(start_plans(breeder, rng)))
        for population in evolve(breeder, subpopulations, starts, STALE_GENERATIONS, rng):
            yield Step(population, done)
        confirmed = cache.plans.scores["fitness"][population].min() <= before * (1 + NEAR)
        if len(elite):
            for population in evolve(breeder, subpopulations, elite, STALE_GENERATIONS // 4, rng):
                yield Step(population, done)
        starts, elite = starts[:0], np.union1d(population, [cache.best])
        improved = cache.best_fitness < before * (1 - LEAST_GAIN)
        stale_restarts = 0 if improved else stale_restarts + (1 if confirmed else UNCONFIRMED_RESTART)
    # Restarts care only for the best plan, but planners also choose by the number of modes or trains.
    showcases = [Showcase(cache, "modes"), Showcase(cache, "trains")]
    last_restart = evolve(breeder, showcases, np.arange(cache.count), STALE_GENERATIONS // 2, rng)
    for population in islice(last_restart, SHOWCASE_GENERATIONS):
        yield Step(population, patience / (patience + 1))


def evolve(
    breeder: Breeder,
    populations: Sequence[Population],
    newcomers: Ints,
    patience: int,
    rng: np.random.Generator,
) -> Iterator[Ints]:
    """Yields the plans alive after each generation, until `patience` in a row have brought no progress."""
    stale, polished = 0, set[int]()
    while True:
        progress = [population.admit(newcomers) for population in populations]
        pools = [population.rows for population in populations]
        yield np.concatenate(pools)
        stale = 0 if any(progress) else stale + 1
        if stale >= patience:
            return
        newcomers = breeder.cache.score(breeder.next_generation(pools, polished, rng))
