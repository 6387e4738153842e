"""A short search at conditions for which the sweep has no run."""

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import genes_text
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.playbooks.trials import try_plans
from trainplan.search.problem import Problem
from trainplan.search.run import Search
from trainplan.search.stop import Deadline
from trainplan.support.arrays import Genes
from trainplan.support.errors import InfeasibleError

GENERATIONS = 8
STARTS = 6
KEPT = 4


def short_search(scenario: Scenario, known: Genes, seed: int, threads: int) -> Genes:
    """The best few plans, starting from the best of those `known`. None if no plan keeps the rules."""
    try:
        problem = Problem(scenario)
    except InfeasibleError:
        return known[:0]
    starts = known[try_plans(scenario, known, threads, exactly=False).ranking()[:STARTS]]
    texts = tuple(genes_text(genes, scenario.catalog) for genes in starts)
    settings = SearchSettings(seed=seed, generations=GENERATIONS, start_from=texts)
    with Scorer(scenario, threads) as scorer:
        search = Search(problem, scorer, settings, Deadline(None))
        for _ in search.generations():
            pass
    scored, count = search.cache.plans, search.cache.count
    order = np.lexsort((scored.scores["fitness"][:count], scored.scores["crowded_links"][:count] > 0))
    return np.concatenate([scored.genes[order[:KEPT]], starts[:KEPT]])
