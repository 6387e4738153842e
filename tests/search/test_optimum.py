"""Where every plan can be scored: exact equals the best, hybrid reaches it, and no bound exceeds it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import bundled
from tests.instances import MODELS, fork, genes, keeps_rules
from tests.search.cases import CASES, instance
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import plan_text
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.bounds.line_waits import LineWaits
from trainplan.search.bounds.lower_bound import fitness_floor, lower_bound
from trainplan.search.bounds.passenger_floor import Envelope, PassengerFloor
from trainplan.search.cache import EvaluationCache
from trainplan.search.exact.method import branch_and_bound
from trainplan.search.problem import Problem
from trainplan.search.run import Search
from trainplan.search.stop import Deadline


def search(scenario, threads=1, **settings):
    with Scorer(scenario, threads) as scorer:
        run = Search(Problem(scenario), scorer, SearchSettings(relief=False, **settings), Deadline(None))
        for _ in run.generations():
            pass
        return run, run.conclude()


def test_the_cases_include_acceptable_and_hopeless_ones():
    least_crowded = [instance(number)[2]["crowded_links"].min() for number in CASES]
    assert 4 <= np.count_nonzero(least_crowded) <= len(CASES) - 4


@pytest.mark.parametrize("number", CASES)
def test_the_rules_and_the_constraints_allow_the_same_plans(number):
    scenario, plans, _ = instance(number)
    problem, rng = Problem(scenario), np.random.default_rng(number)
    near = np.maximum(plans[:150] + rng.integers(-1, 2, plans[:150].shape), 0).astype(np.int16)
    kept = keeps_rules(scenario, near)
    assert 0 < kept.sum() < len(near)
    assert problem.constraints.met_by(near).tolist() == kept.tolist()
    assert [not problem.rules.violations(plan) for plan in near] == kept.tolist()


@pytest.mark.parametrize("number", CASES)
def test_branch_and_bound_alone_equals_brute_force(number):
    scenario, _, scores = instance(number)
    scorer = Scorer(scenario)
    cache = EvaluationCache(scorer, scorer.final_precision)
    for step in branch_and_bound(Problem(scenario), cache):
        assert min(step.floor, cache.best_fitness) <= scores["fitness"].min() * (1 + 1e-6)
    assert cache.best_fitness == pytest.approx(scores["fitness"].min(), rel=1e-6)


@pytest.mark.parametrize("number", CASES[::3])
def test_exact_proves_the_optimum(number):
    scenario, _, scores = instance(number)
    run, conclusion = search(scenario, method="exact")
    assert run.stop_reason == "proved"
    assert (
        conclusion.lower_bound
        == conclusion.best.figures.fitness
        == pytest.approx(scores["fitness"].min(), rel=1e-6)
    )


@pytest.mark.parametrize("number", CASES)
def test_hybrid_reaches_the_optimum_and_its_bound_is_below(number):
    scenario, _, scores = instance(number)
    run, conclusion = search(scenario, effort=0.1)
    assert conclusion.best.figures.fitness == pytest.approx(scores["fitness"].min(), rel=1e-6)
    assert 0 < conclusion.lower_bound <= scores["fitness"].min() * (1 + 1e-9)
    assert keeps_rules(scenario, run.cache.plans.genes[: run.cache.count]).all()


@pytest.mark.parametrize("number", CASES)
def test_the_bound_holds_even_when_taken_at_the_worst_plan(number):
    scenario, plans, scores = instance(number)
    worst = score_in_full(scenario, plans[scores["fitness"].argmax()])
    scorer = Scorer(scenario)
    assert fitness_floor(Problem(scenario), scorer.costs, worst, scorer) <= scores["fitness"].min()


@pytest.mark.parametrize("number", CASES)
def test_cuts_and_the_passenger_floor_hold_for_every_plan(number):
    scenario, plans, scores = instance(number)
    problem, rng = Problem(scenario), np.random.default_rng(number)
    assert (problem.cuts.least_crowded_links(plans) <= scores["crowded_links"]).all()
    assert problem.with_cuts.met_by(plans[scores["crowded_links"] == 0]).all()
    rules = problem.rules
    envelope = Envelope.of(rules, problem.constraints.upper, rules.least_frequency, rules.most_frequency)
    floor = PassengerFloor(
        scenario, envelope, {pair: rng.uniform(0, 1.2) for pair in scenario.network.section_index}
    )
    for plan, hours in zip(plans[::9], scores["generalized_hours"][::9], strict=True):
        first_waits = floor.tangents(plan.astype(float))[0].sum()
        assert floor.constant + floor.per_train @ plan + first_waits <= hours * (1 + 1e-9)


def line_floors(scenario, plans, at, load_factors):
    floor = LineWaits(Scorer(scenario), Problem(scenario).constraints, load_factors)
    hours, slopes = floor.tangents(at)
    return hours.sum() + (plans - at) @ slopes.sum(axis=0) + plans @ floor.per_train


@pytest.mark.parametrize("number", CASES)
def test_every_tangent_of_the_line_waits_lies_below_every_plan(number):
    scenario, plans, scores = instance(number)
    rng, served = np.random.default_rng(number), scores["fitness"] < 1e12
    for share in (0, 0, 0.3, 0.5, 1):
        first, second = plans[rng.integers(len(plans), size=2)]
        at = first * (1.0 - share) + second * share
        ratios = rng.uniform(0, share, len(list(scenario.services.legs())))
        floors = line_floors(scenario, plans, at, ratios)
        assert (floors <= scores["generalized_hours"])[served].all()


@pytest.mark.parametrize("model", MODELS)
def test_the_line_waits_are_exact_without_crowding_or_a_choice_of_route(model):
    scenario = fork(assignment={"model": model, "congestion_factor": 0}, rules={"max_headway_min": 20})
    plan = genes(scenario, "ABC=3,ABD=2")
    [floor] = line_floors(scenario, plan[None], plan.astype(float), np.zeros(12))
    # 600 wait for 9 trains an hour and 300 for 6. All ride 4 minutes. Alighting counts as 20 seconds.
    assert floor == pytest.approx((600 * 60 / 9 + 300 * 60 / 6 + 900 * (4 + 1 / 3)) / 60)


def test_the_bound_is_close_on_the_whole_network():
    scenario = bundled("taipei-full").changed(assignment={"model": "common-lines"})
    plan = (
        "R02-R22=8,R02-R28=21,G01-G19=26,BL01-BL23=30,BL05-BL18=5,O01-O21=16,O01-O54=14,BR01-BR24=56,"
        "R22-R22A=2,G03-G03A=1"
    )
    good, bounds = score_in_full(scenario, genes(scenario, plan)), set()
    for threads in (1, 3):
        with Scorer(scenario, threads) as scorer:
            bounds.add(lower_bound(Problem(scenario), scorer.costs, good, scorer))
    [bound] = bounds
    assert 0.985 * 10_575_003 < bound < 10_575_003


def test_a_bound_above_a_plan_is_a_fault_and_not_a_proof():
    scenario, plans, scores = instance(0)
    best = score_in_full(scenario, plans[scores["fitness"].argmin()])
    too_good = replace(best, figures=replace(best.figures, fitness=1.0))
    with pytest.raises(ArithmeticError, match="above the fitness"):
        lower_bound(Problem(scenario), Scorer(scenario).costs, too_good)


def test_exact_stopped_early_gives_a_plan_and_a_bound(monkeypatch):
    monkeypatch.setattr("trainplan.search.exact.method.BOXES_A_GENERATION", 500)
    monkeypatch.setattr("trainplan.search.exact.method.HYBRID_GENERATIONS", 2)
    scenario = bundled("taipei-2005").changed(objective={"preset": "published"})
    run, conclusion = search(scenario, threads=2, method="exact", generations=2)
    assert run.stop_reason == "generations"
    # The cuts alone demand 420,000. How much more is shown depends on the plan that `hybrid` has by then.
    assert 420_000 < conclusion.lower_bound < 495_905 <= conclusion.best.figures.fitness


def test_exact_proves_the_best_plan_of_2005():
    run, conclusion = search(bundled("taipei-2005"), threads=2, method="exact")
    assert (run.stop_reason, plan_text(conclusion.best.plan)) == ("proved", "8=15,11=21,17=10")


@pytest.mark.parametrize(
    ("preset", "plan"), [("social", "8=15,11=21,17=10"), ("published", "10=9,11=20,15=15")]
)
def test_hybrid_finds_the_best_known_plans_of_2005(preset, plan):
    scenario = bundled("taipei-2005").changed(objective={"preset": preset})
    assert plan_text(search(scenario, threads=2, effort=0.1)[1].best.plan) == plan


@pytest.mark.parametrize("number", CASES[::2])
def test_hybrid_finds_the_smallest_uncrowded_plans(number):
    scenario, _, scores = instance(number)
    shown, uncrowded = search(scenario, effort=0.1)[1].shortlist, scores[scores["crowded_links"] == 0]
    for size, chosen in (("trains", shown.best_for_trains), ("modes", shown.best_for_modes)):
        searched = shown.scores[chosen & shown.searched]
        assert len(searched)
        for row in searched:
            assert row["fitness"] <= scores["fitness"][scores[size] <= row[size]].min() * 1.001
        if len(uncrowded) and scenario.settings.objective.crowding_penalty > 1e6:
            assert searched[size].min() == uncrowded[size].min()
