from itertools import combinations, islice

import numpy as np
import pytest

from benchmarks.instances import bundled
from tests.instances import fork, genes, keeps_rules
from trainplan.assignment.scorer import Scorer
from trainplan.model.runs.history import NO_PARENT
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.paper import method as paper
from trainplan.search.paper.orthogonal import orthogonal_array
from trainplan.search.problem import Problem
from trainplan.search.run import given_plans

TABLE_1 = ["0000000", "0001111", "0110011", "0111100", "1010101", "1011010", "1100110", "1101001"]


def run(scenario, generations, **settings):
    problem, settings = Problem(scenario), SearchSettings(method="paper", **settings)
    cache = EvaluationCache(Scorer(scenario), paper.PRECISION)
    steps = islice(paper.paper(problem, cache, settings, given_plans(problem, settings)), generations)
    return cache, [(step.population, cache.close_generation(step.population)) for step in steps]


def test_the_array_for_five_modes_is_the_papers_table_1():
    assert ["".join(map(str, row)) for row in orthogonal_array(5).astype(int)] == TABLE_1


@pytest.mark.parametrize("factors", [1, 3, 8, 21, 39, 64])
def test_arrays_are_orthogonal_for_any_number_of_modes(factors):
    array = orthogonal_array(factors).astype(int)
    assert factors <= array.shape[1] == len(array) - 1
    for first, second in combinations(array.T, 2):
        assert np.bincount(2 * first + second).tolist() == [len(array) // 4] * 4


@pytest.mark.parametrize(
    "scenario", [bundled("taipei-full"), bundled("taipei-2005").changed(rules={"max_modes": 4})]
)
def test_the_start_is_full_distinct_and_within_the_rules(scenario):
    problem = Problem(scenario)
    plans = paper.start_plans(problem, 50, np.random.default_rng(0)).genes
    assert len(np.unique(plans, axis=0)) == 50
    assert keeps_rules(scenario, plans).all()


def test_a_run_follows_the_published_steps():
    scenario = bundled("taipei-2005")
    cache, history = run(scenario, 8)
    plans, scores = cache.plans.genes[: cache.count], cache.plans.scores[: cache.count]
    assert len(np.unique(plans, axis=0)) == len(plans)
    assert keeps_rules(scenario, plans).all()
    assert scores["iterations"].max() == 20
    assert scores["iterations"].min() < 20
    assert [len(population) for population, _ in history] == [50] * 8
    assert history[-1][1].mean_fitness < history[0][1].mean_fitness
    made = [
        (operator, child, *parents)
        for _, generation in history
        for operator, child, parents in zip(
            generation.operators, generation.plans.genes, generation.parents, strict=True
        )
    ]
    assert {row[0] for row in made} == {
        "orthogonal-array",
        "crossover",
        "mutation",
        "crossover+mutation",
        "repair",
    }
    for operator, child, father, mother in made:
        if operator == "crossover":
            assert any(
                np.array_equal(child, np.append(plans[father, :cut], plans[mother, cut:]))
                for cut in range(1, 21)
            )
        if operator == "mutation":
            assert (np.count_nonzero(child != plans[father]), mother) == (1, NO_PARENT)


def test_without_crossover_or_mutation_nothing_new_is_scored():
    _, history = run(bundled("taipei-2005"), 3, crossover=0, mutation=0, parents=10)
    assert [len(generation.plans) for _, generation in history[1:]] == [0, 0]


def test_repair_drops_an_idle_mode_only_if_the_rules_still_hold():
    scenario = fork(demand={"scale": 0.1})
    cache = EvaluationCache(Scorer(scenario), paper.PRECISION)
    spare, needed = genes(scenario, "ABC=4,ABD=4,AB=1"), genes(scenario, "ABC=4,ABD=2,BD=1")
    rows = cache.score(Batch.of("test", np.array([spare, needed])))
    assert cache.plans.idle[rows].any(axis=1).all()
    repaired = paper.drop_idle_modes(Problem(scenario), cache, rows)
    assert cache.plans.genes[repaired].tolist() == [genes(scenario, "ABC=4,ABD=4").tolist(), needed.tolist()]


def test_roulette_favours_the_fitter_in_proportion():
    assert paper.roulette(np.array([1.0, 3.0])) == pytest.approx([0.75, 0.25])
