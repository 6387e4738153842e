"""Wang and Lin's genetic algorithm, step by step. Comments give the sections of their paper."""

from collections.abc import Iterator

import numpy as np

from trainplan.assignment.frank_wolfe import Precision
from trainplan.model.runs.history import NO_PARENT
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.paper.orthogonal import orthogonal_array
from trainplan.search.problem import Problem, Step
from trainplan.search.repair import repair
from trainplan.support.arrays import Flags, Floats, Genes, Ints

PRECISION = Precision(gap=0.0, max_iterations=20, settled_flow=10.0, conjugate=False)  # 3.4
MOST_START_ROUNDS = 40
MOST_MATES = 10
MOST_MUTATION_TRIES = 20


def paper(problem: Problem, cache: EvaluationCache, settings: SearchSettings, given: Batch) -> Iterator[Step]:
    rng = np.random.default_rng(settings.seed)
    population = np.empty(0, np.int64)
    batch = Batch.join([given, start_plans(problem, settings.parents, rng)])
    while True:
        unseen = np.array([not cache.knows(genes) for genes in batch.genes], bool)  # 3.10
        offspring = drop_idle_modes(problem, cache, cache.score(batch.only(np.flatnonzero(unseen))))
        candidates = np.union1d(population, offspring)
        fitness = cache.plans.scores["fitness"]  # 3.6
        population = candidates[np.argsort(fitness[candidates], kind="stable")[: settings.parents]]
        yield Step(population)
        batch = breed(problem, cache.plans.genes, population, roulette(fitness[population]), settings, rng)


def start_plans(problem: Problem, count: int, rng: np.random.Generator) -> Batch:
    """3.2: rows of an orthogonal array, shifted by one more column each time, choose the modes.

    Random trains alone almost never keep the rules, so they are then sized until the rules hold.
    """
    constraints = problem.constraints
    modes, fleet = len(constraints.lower), problem.most_trains
    array = orthogonal_array(modes)
    plans: dict[bytes, Genes] = {}
    for start in range(0, MOST_START_ROUNDS * count, count):
        steps = np.arange(start, start + count)[:, None]
        switched_on = array[steps % len(array), (steps + np.arange(modes)) % array.shape[1]]
        share = fleet // np.maximum(switched_on.sum(axis=1, keepdims=True), 1)
        most = np.maximum(np.minimum(2 * share, constraints.upper), 1)
        genes = (switched_on * rng.integers(1, most + 1)).astype(np.int16)
        kept = repair(constraints, genes, np.full(count, -1), rng)
        plans.update((plan.tobytes(), plan) for plan in genes[kept])
        if len(plans) >= count:
            break
    if not plans:
        return Batch.of("integer-program", problem.any_plan[None])
    return Batch.of("orthogonal-array", np.array(list(plans.values())[:count]))


def drop_idle_modes(problem: Problem, cache: EvaluationCache, rows: Ints) -> Ints:
    """3.5: a plan gives way to itself without the modes that nobody rides, if the rules still hold."""
    genes, idle = cache.plans.genes[rows], cache.plans.idle[rows]
    for mode in np.flatnonzero(idle.any(axis=0)):
        without = genes.copy()
        without[:, mode] = 0
        genes[idle[:, mode] & problem.constraints.met_by(without), mode] = 0
    return cache.score(Batch.of("repair", genes, rows))


def roulette(fitness: Floats) -> Floats:
    """Each plan's chance of being drawn. Fitness is a cost, so the wheel is cut by its inverse."""
    slots = 1 / np.maximum(fitness, np.finfo(float).eps)
    return np.asarray(slots / slots.sum())


def breed(
    problem: Problem,
    genes: Genes,
    population: Ints,
    chances: Floats,
    settings: SearchSettings,
    rng: np.random.Generator,
) -> Batch:
    fathers = rng.choice(population, settings.offspring, p=chances)
    children, mothers = genes[fathers], np.full(len(fathers), NO_PARENT)
    waiting = np.flatnonzero(rng.random(len(fathers)) < settings.crossover)
    # 3.8: other cut points, then other mates, then another father
    for attempt in range(1, 3 * MOST_MATES + 1):
        mates = rng.choice(population, len(waiting), p=chances)
        crossed, passed = cross(problem, genes[fathers[waiting]], genes[mates], rng)
        passed &= mates != fathers[waiting]
        children[waiting[passed]], mothers[waiting[passed]] = crossed[passed], mates[passed]
        if not len(waiting := waiting[~passed]):
            break
        if attempt % MOST_MATES == 0:
            fathers[waiting] = rng.choice(population, len(waiting), p=chances)
            children[waiting] = genes[fathers[waiting]]
    chosen = np.flatnonzero(rng.random(len(fathers)) < settings.mutation)
    mutants, passed = mutate(problem, children[chosen], rng)
    children[chosen[passed]] = mutants[passed]
    names = np.array(["copy", "crossover", "mutation", "crossover+mutation"])
    operators = names[(mothers != NO_PARENT) + 2 * np.isin(np.arange(len(fathers)), chosen[passed])]
    return Batch(children, operators.tolist(), np.column_stack([fathers, mothers]))


def cross(problem: Problem, fathers: Genes, mothers: Genes, rng: np.random.Generator) -> tuple[Genes, Flags]:
    """One-point crossover, trying the cut points in a random order."""
    modes = fathers.shape[1]
    from_father = np.arange(modes) < np.arange(1, max(modes, 2))[:, None]
    return _any_that_passes(problem, np.where(from_father, fathers[:, None], mothers[:, None]), rng)


def mutate(problem: Problem, children: Genes, rng: np.random.Generator) -> tuple[Genes, Flags]:
    """3.9: one random gene gets a random number of trains, with a limited number of tries."""
    tries = np.repeat(children[:, None], MOST_MUTATION_TRIES, axis=1)
    points = rng.integers(children.shape[1], size=(*tries.shape[:2], 1))
    np.put_along_axis(tries, points, rng.integers(0, problem.constraints.upper[points] + 1), axis=2)
    return _any_that_passes(problem, tries, rng, (tries != children[:, None]).any(axis=2))


def _any_that_passes(
    problem: Problem, tries: Genes, rng: np.random.Generator, counts: Flags | bool = True
) -> tuple[Genes, Flags]:
    """For each child, one of its tries that keeps the rules, and whether there was one."""
    passes = problem.constraints.met_by(tries) & counts
    chosen = (passes * (1 + rng.random(passes.shape))).argmax(axis=1)
    return tries[np.arange(len(tries)), chosen], np.asarray(passes.any(axis=1))
