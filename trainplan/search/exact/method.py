"""The method that proves the optimum, if it is left to finish."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from trainplan.assignment.detail import score_in_full
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.exact.tree import Tree
from trainplan.search.hybrid.method import hybrid
from trainplan.search.problem import Problem, Step

HYBRID_GENERATIONS = 8  # before each of the tree's
BOXES_A_GENERATION = 16_000


def exact(problem: Problem, cache: EvaluationCache, settings: SearchSettings, given: Batch) -> Iterator[Step]:
    """`hybrid` takes turns with the tree: a good plan prunes, and is worth having if the run is cut short."""
    breeding, proving = hybrid(problem, cache, settings, given), branch_and_bound(problem, cache)
    last = Step(np.empty(0, np.int64), done=0.0)
    while last.floor < np.inf:
        for step in islice(breeding, HYBRID_GENERATIONS):
            yield last._replace(population=step.population, searched=step.searched)
        yield (last := next(proving))


def branch_and_bound(problem: Problem, cache: EvaluationCache) -> Iterator[Step]:
    good = score_in_full(problem.scenario, cache.plans.genes[cache.best]) if cache.count else None
    tree = Tree(problem, cache.scorer, good)
    start = tree.floor
    while True:
        enough = tree.inspected + BOXES_A_GENERATION
        while tree.floor < cache.best_fitness and tree.inspected < enough:
            cache.score(Batch.of("enumeration", tree.grow(cache.best_fitness)))
        if tree.floor >= cache.best_fitness:
            yield Step(np.array([cache.best]), 1.0, np.inf, frozenset({"best"}))
            return
        yield Step(np.array([cache.best]), (tree.floor - start) / (cache.best_fitness - start), tree.floor)
