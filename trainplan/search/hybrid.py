"""The default method: a genetic algorithm with problem-specific moves, local search and restarts."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from trainplan.model.arrays import Ints
from trainplan.model.search_settings import SearchSettings
from trainplan.search.breeder import MOST_OFFSPRING, Breeder
from trainplan.search.memory import Brood, Memory
from trainplan.search.population import Population, Showcase, Tribe
from trainplan.search.problem import Problem, Step
from trainplan.search.starts import start_plans

STALE_GENERATIONS = 8  # end an era
MOST_STALE_ERAS, LEAST_STALE_ERAS = 6, 4  # end the search; fewer on a large network, where eras are dear
UNCONFIRMED_ERA = 0.5  # an era that does not come near the best plan by itself is weaker evidence
NEAR, LEAST_GAIN = 5e-4, 1e-4  # shares of the fitness
SHOWCASE_GENERATIONS = 12


def hybrid(problem: Problem, memory: Memory, settings: SearchSettings, given: Brood) -> Iterator[Step]:
    """Eras start afresh, as independent tries, and end by mixing with the best of the earlier ones."""
    breeder, rng = Breeder(problem, memory), np.random.default_rng(settings.seed)
    patience = settings.effort * max(MOST_STALE_ERAS * breeder.offspring // MOST_OFFSPRING, LEAST_STALE_ERAS)
    stale_eras = 0.0
    starts, elders = memory.score(given), np.empty(0, np.int64)
    while stale_eras < patience:
        before, done = memory.best_fitness, stale_eras / (patience + 1)
        tribes = [Tribe(memory, 10 ** rng.uniform(-2, 0), count_share=0), Tribe(memory, 0.01, count_share=1)]
        starts = np.append(starts, memory.score(start_plans(breeder, rng)))
        for population in _evolve(breeder, tribes, starts, STALE_GENERATIONS, rng):
            yield Step(population, done)
        confirmed = memory.plans.scores["fitness"][population].min() <= before * (1 + NEAR)
        if len(elders):
            for population in _evolve(breeder, tribes, elders, STALE_GENERATIONS // 4, rng):
                yield Step(population, done)
        starts, elders = starts[:0], np.union1d(population, [memory.best])
        improved = memory.best_fitness < before * (1 - LEAST_GAIN)
        stale_eras = 0 if improved else stale_eras + (1 if confirmed else UNCONFIRMED_ERA)
    # Eras care only for the best plan, but planners also choose by the number of modes or trains.
    showcases = [Showcase(memory, "modes"), Showcase(memory, "trains")]
    last_era = _evolve(breeder, showcases, np.arange(memory.count), STALE_GENERATIONS // 2, rng)
    for population in islice(last_era, SHOWCASE_GENERATIONS):
        yield Step(population, patience / (patience + 1))


def _evolve(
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
        newcomers = breeder.memory.score(breeder.next_generation(pools, polished, rng))
