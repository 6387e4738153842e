"""The genetic algorithm in one field: restarts, each an independent try, until they find nothing better."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from trainplan.model.runs.history import NO_PARENT
from trainplan.search.batch import Batch
from trainplan.search.hybrid.fields import Field
from trainplan.search.hybrid.jobs import NO_ROWS, Task, TaskOf, results_together
from trainplan.search.hybrid.population import Population, Subpopulation, admit
from trainplan.support.arrays import Ints

STALE_GENERATIONS = 6  # end a restart
UNCONFIRMED_RESTART = 0.5  # a restart that does not come near the best plan by itself is weaker evidence
NEAR, LEAST_GAIN = 5e-4, 1e-4  # shares of the merit
MOST_RANDOM, LEAST_NEIGHBOURS = 100, 32


def restarts(
    field: Field, patience: float, rng: np.random.Generator, seeds: Ints = NO_ROWS, at_once: int = 1
) -> Task:
    """Until so many in a row have gained nothing. The first ones also start from `seeds`."""
    stale, elite = 0.0, NO_ROWS
    while stale < patience:
        earlier = field.best()
        tries = [restart(field, own, seeds, elite) for own in rng.spawn(at_once)]
        ends = yield from results_together(tries)
        seeds, elite = NO_ROWS, np.unique(np.concatenate([field.best(), *(alive for _, alive in ends)]))
        best = best_merit(field, field.best())
        near = [best_merit(field, own) <= best + NEAR * abs(best) for own, _ in ends]
        evidence = sum(1 if confirmed else UNCONFIRMED_RESTART for confirmed in near)
        gained = best < best_merit(field, earlier) - LEAST_GAIN * abs(best)
        stale = max(evidence - 1, 0) if gained else stale + evidence


def restart(
    field: Field, rng: np.random.Generator, seeds: Ints, elite: Ints, patience: int = STALE_GENERATIONS
) -> TaskOf[tuple[Ints, Ints]]:
    """It ends by mixing with the `elite`. Returns the members alive before that, and after."""
    populations = Subpopulation.pair(field, rng)
    starts = yield from field.score(partial(start_plans, field, rng), NO_ROWS)
    own = alive = yield from evolve(field, populations, np.append(seeds, starts), patience, rng)
    if len(elite):
        alive = yield from evolve(field, populations, elite, max(patience // 3, 1), rng)
    return own, alive


def start_plans(field: Field, rng: np.random.Generator) -> Batch:
    return field.breeder().starts(field.per_train, min(MOST_RANDOM, field.offspring), rng)


def evolve(
    field: Field, populations: Sequence[Population], newcomers: Ints, patience: int, rng: np.random.Generator
) -> TaskOf[Ints]:
    """Until so many generations in a row have brought no progress. Returns the members alive."""
    stale, polished = 0, set[int]()
    while True:
        stale = 0 if admit(field, populations, newcomers) else stale + 1
        alive = np.concatenate([population.members for population in populations])
        if stale >= patience or not len(alive):
            return alive
        newcomers = yield from field.score(partial(_offspring, field, populations, polished, rng), alive)


def _offspring(
    field: Field, populations: Sequence[Population], polished: set[int], rng: np.random.Generator
) -> Batch:
    """Children, and the neighbours of the best members that are not yet `polished`."""
    breeder, members = field.breeder(), np.concatenate([one.members for one in populations])
    genes = field.genes(members)
    pools = np.split(np.arange(len(members)), np.cumsum([len(one.members) for one in populations])[:-1])
    batches = [breeder.children(genes, [pool for pool in pools if len(pool)], field.offspring, rng)]
    for population, pool in zip(populations, pools, strict=True):
        for place in [at for at in pool.tolist() if members[at] not in polished][
            : population.polished_at_once
        ]:
            polished.add(int(members[place]))
            near = breeder.neighbours(genes[place], max(field.offspring // 2, LEAST_NEIGHBOURS), rng)
            batches.append(Batch.of("local-search", near, place))
    batch = Batch.join(batches)
    batch = batch._replace(parents=np.where(batch.parents == NO_PARENT, NO_PARENT, members[batch.parents]))
    to_beat = np.max([one.to_beat(batch.genes) for one in populations], axis=0)
    return batch.only(np.flatnonzero(field.promising(batch, to_beat)))


def best_merit(field: Field, members: Ints) -> float:
    return float(field.ranking.merit(field.figures(members)).min(initial=np.inf))
