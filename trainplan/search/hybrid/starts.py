"""Where a restart of the hybrid method starts."""

import numpy as np

from trainplan.search.cache import Batch
from trainplan.search.hybrid.breeder import Breeder
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.support.arrays import Floats, Genes

PROGRAMS = 4
MOST_RANDOM = 100


def start_plans(breeder: Breeder, rng: np.random.Generator) -> Batch:
    """A few plans from integer programs, and more that are random modes made to keep the rules."""
    problem, scorer = breeder.problem, breeder.cache.scorer
    solved = scorer.map(
        lambda own: _cheap_plan(problem, scorer.costs.fitness_per_train, own), rng.spawn(PROGRAMS)
    )
    programmed = np.array([plan for plan in (*solved, problem.any_plan) if plan is not None])
    programmed = programmed[problem.constraints.met_by(programmed)]
    count, example = min(MOST_RANDOM, breeder.offspring), programmed[0]
    running = rng.random((count, len(example))) < np.count_nonzero(example) / len(example) / 2
    frequencies = running * rng.uniform(0.5, 1.5, running.shape) * breeder.moves.least_frequency
    wanted = rng.integers(example.sum(), problem.most_trains + 1, count)
    drawn, kept = breeder.to_trains(frequencies, wanted, rng)
    return Batch.join([Batch.of("integer-program", programmed), Batch.of("random", drawn[kept])])


def _cheap_plan(problem: Problem, cost: Floats, rng: np.random.Generator) -> Genes | None:
    """The cheapest plan, at shaken costs, that carries the unavoidable loads with some margin."""
    shaken = (cost if cost.any() else 1.0) * rng.uniform(0.8, 1.25, len(cost))
    for margin in (rng.uniform(1, 1.15), 1.0, 0.9, 0.75):
        plan = Program(problem.cuts.added_to(problem.constraints, margin), shaken).plan(nodes=1, gap=0.1)
        if plan is not None:
            return plan
    return None
