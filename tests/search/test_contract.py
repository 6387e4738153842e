"""What every search method promises."""

from functools import cache

import numpy as np
import pytest

from tests.instances import keeps_rules
from tests.search.cases import PLAIN_CASES, instance
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import genes_text
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.problem import Problem
from trainplan.search.run import METHODS, Search
from trainplan.search.stop import Deadline

pytestmark = [
    pytest.mark.parametrize("method", METHODS),
    pytest.mark.parametrize("number", [1, PLAIN_CASES + 3]),
]


def start(number, method, threads=1, recorded=None, **settings):
    scenario = instance(number)[0]
    chosen = SearchSettings(**{"method": method, "relief": False, "generations": 2} | settings)
    return Search(Problem(scenario), Scorer(scenario, threads), chosen, Deadline(None), recorded)


@cache
def finished(number, method):
    run = start(number, method)
    return run, list(run.generations())


def scored(run):
    return run.cache.plans[: run.cache.count]


def test_it_scores_each_plan_once_and_only_those_that_keep_the_rules(number, method):
    run, history = finished(number, method)
    genes = scored(run).genes
    assert keeps_rules(instance(number)[0], genes).all()
    assert len(np.unique(genes, axis=0)) == len(genes) == sum(len(step.plans) for step in history)


def test_its_best_never_gets_worse_and_parents_come_first(number, method):
    _, history = finished(number, method)
    assert [step.number for step in history] == [0, 1, 2]
    assert (np.diff([step.best_fitness for step in history]) <= 0).all()
    for step in history:
        assert all(max(pair) < step.first_row + row for row, pair in enumerate(step.parents))


def test_it_repeats_on_other_threads_and_resumes_from_its_plans(number, method):
    run, history = finished(number, method)
    again = start(number, method, threads=3)
    resumed = start(number, method, recorded=scored(run)[np.arange(history[1].first_row)])
    assert [len(list(again.generations())), len(list(resumed.generations(start=1)))] == [3, 2]
    for other in (again, resumed):
        assert scored(other).genes.tolist() == scored(run).genes.tolist()
        assert scored(other).scores.tolist() == scored(run).scores.tolist()


def test_it_stops_with_the_generation_that_reaches_the_limit_of_plans(number, method):
    _, history = finished(number, method)
    starts = len(history[0].plans)
    run = start(number, method, generations=None, max_evaluations=starts)
    assert (len(list(run.generations())), run.stop_reason, run.share_done) == (1, "max-evaluations", 1)
    assert len(list(start(number, method, generations=1, max_evaluations=starts + 1).generations())) == 2


def test_it_keeps_a_given_optimum_and_bounds_it(number, method):
    scenario, plans, scores = instance(number)
    best = genes_text(plans[scores["fitness"].argmin()], scenario.catalog)
    run = start(number, method, start_from=(best,), generations=0)
    list(run.generations())
    conclusion = run.conclude()
    assert conclusion.best.figures.fitness == pytest.approx(scores["fitness"].min(), rel=1e-6)
    assert conclusion.best.violations == []
    assert 0 < conclusion.lower_bound <= conclusion.best.figures.fitness
