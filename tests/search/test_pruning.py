"""Each way in which the tree drops plans, against every plan in the box. Each must also be seen to bite."""

from functools import cache

import numpy as np
import pytest

from benchmarks.instances import bundled
from tests.instances import MODELS
from tests.search.cases import CASES, instance
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.search.cache import EvaluationCache
from trainplan.search.exact import frontier, tree
from trainplan.search.exact.boxes import every_plan
from trainplan.search.exact.glance import look_for_acceptable_plan, tree_floor
from trainplan.search.exact.method import branch_and_bound
from trainplan.search.problem import Problem

# Other demands move the plans across the edge of crowding, where a wrong test would show.
SCALES = (0.55, 0.75, 1.0)


@cache
def scored(number, scale):
    scenario, plans, scores = instance(number)
    if scale == 1:
        return scenario, plans, scores
    scenario = scenario.changed(demand={"scale": scale * scenario.settings.demand.scale})
    scorer = Scorer(scenario)
    return scenario, plans, scorer.score(plans, scorer.final_precision).scores


@cache
def part_of_2005(modes, scale, max_modes=4):
    """A real network, on which riders crowd onto the modes that suit them. Only plans that meet the cuts."""
    scenario = bundled("taipei-2005")
    forbidden = [mode.mode_id for mode in scenario.catalog.modes if mode.mode_id not in modes.split()]
    scenario = scenario.changed(
        rules={"forbidden": forbidden, "max_modes": max_modes},
        demand={"scale": scale},
        objective={"preset": "published"},
    )
    scorer, plans = Scorer(scenario), every_plan(Problem(scenario).with_cuts, 10**4)
    return scenario, plans, scorer.score(plans, scorer.final_precision._replace(simplicial=True)).scores


def boxes_around(limb, plans, rng, count):
    """From single plans to wide boxes. In some, only the modes that may not run at all are left open."""
    chosen = plans[rng.integers(len(plans), size=count)]
    reach = rng.choice([0, 0, 1, 2, 5], (count, 1))
    lower = np.maximum(chosen - rng.integers(reach + 1, size=chosen.shape), 0)
    upper = (
        chosen + rng.integers(reach + 1, size=chosen.shape) + (chosen == 0) * rng.integers(2, size=(count, 1))
    )
    return limb.boxes(*(np.minimum(corner, plans.max(axis=0)).astype(np.int16) for corner in (lower, upper)))


def inside(boxes, plans):
    """Boxes by plans."""
    return ((boxes.lower[:, None] <= plans) & (plans <= boxes.upper[:, None])).all(axis=2)


def check_limbs(scenario, plans, scores, seed, count=60):
    """Returns how many wide boxes were shown to be crowded though they meet the cuts, and links counted."""
    problem, rng, fitness = Problem(scenario), np.random.default_rng(seed), scores["fitness"]
    good = score_in_full(scenario, plans[rng.integers(len(plans))])
    dropped = counted = 0
    for crowded, limb in enumerate(tree.Tree(problem, Scorer(scenario), good).limbs):
        for to_beat in (np.inf, np.quantile(fitness, 0.2)):
            boxes = boxes_around(limb, plans, rng, count)
            held = inside(boxes, plans)
            wanted = held & ((scores["crowded_links"] > 0) == crowded) & (fitness < to_beat * (1 - 1e-6))
            for _ in range(2):  # the second look starts from the rows that the first one found
                limb.inspect(boxes, to_beat)
            assert (inside(boxes, plans) | ~wanted).all()
            assert (boxes.floor <= np.where(wanted, fitness, np.inf).min(axis=1) * (1 + 1e-9)).all()
            assert (boxes.crowded <= np.where(wanted, scores["crowded_links"], 999).min(axis=1)).all()
            if crowded:
                counted += (
                    boxes.crowded > np.maximum(problem.cuts.least_crowded_links(boxes.upper), 1)
                ).sum()
            elif to_beat == np.inf:
                meet_cuts = (held & problem.with_cuts.met_by(plans)).sum(axis=1)
                dropped += ((boxes.floor == np.inf) & (meet_cuts > 1)).sum()
    return np.array([dropped, counted])


@pytest.mark.parametrize("model", MODELS)
def test_no_box_loses_a_plan_that_matters(model):
    numbers = [number for number in CASES if instance(number)[0].settings.assignment.model == model]
    dropped, counted = sum(
        check_limbs(*scored(number, scale), number) for number in numbers for scale in SCALES
    )
    assert dropped >= (20 if model == "per-mode" else 0)
    assert counted >= 100


@pytest.mark.parametrize("part", [("8 10 11 15 17", 1.0), ("1 8 13 14 21", 0.8, 5)])
def test_captive_riders_drop_boxes_that_meet_the_cuts(part, monkeypatch):
    dropped = check_limbs(*part_of_2005(*part), seed=1, count=300)[0]
    monkeypatch.setattr("trainplan.search.exact.crossings.MOST_LEGS", 1)
    assert dropped >= check_limbs(*part_of_2005(*part), seed=1, count=300)[0] + 10


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("number", CASES)
def test_a_glance_at_the_tree_is_never_wrong(number, scale):
    scenario, plans, scores = scored(number, scale)
    problem, scorer, least = Problem(scenario), Scorer(scenario), scores["fitness"].min()
    second_rate = score_in_full(scenario, plans[np.argsort(scores["fitness"])[len(plans) // 4]])
    assert tree_floor(problem, scorer, second_rate, 0.0) == pytest.approx(least, rel=1e-6)
    assert tree_floor(problem, scorer, second_rate, 0.0, work=7e5) <= least * (1 + 1e-9)
    acceptable = plans[(scores["crowded_links"] == 0) & (scores["fitness"] < 1e12)]
    plan, impossible = look_for_acceptable_plan(problem, scorer)
    assert impossible == (plan is None) == (len(acceptable) == 0)
    assert impossible or plan.tolist() in acceptable.tolist()


def test_a_glance_that_runs_out_of_work_claims_nothing():
    scenario = bundled("taipei-2005")
    assert look_for_acceptable_plan(Problem(scenario), Scorer(scenario), work=1e6) == (None, False)


@pytest.mark.parametrize("number", CASES)
def test_plans_with_few_crowded_links_meet_the_cuts_needed(number):
    scenario, plans, scores = instance(number)
    for links in np.unique(scores["crowded_links"])[:4].tolist():
        cuts = Problem(scenario).cuts.needed_with(links)
        assert (plans[scores["crowded_links"] <= links] @ cuts.capacity >= cuts.load).all()


def test_the_tree_repeats_on_other_threads_and_resumes_from_its_plans(monkeypatch):
    scenario = part_of_2005("8 10 11 15 17", 1.0)[0]
    monkeypatch.setattr("trainplan.search.exact.method.BOXES_A_GENERATION", 40)

    def prove(threads, recorded=None):
        with Scorer(scenario, threads) as scorer:
            cache = EvaluationCache(scorer, scorer.final_precision, recorded)
            floors = [step.floor for step in branch_and_bound(Problem(scenario), cache)]
        return floors, cache.plans[: cache.count]

    floors, plans = prove(1)
    assert len(floors) > 2
    assert floors == sorted(floors)
    for again, again_plans in (prove(3), prove(2, plans[np.arange(len(plans))])):
        assert (again, again_plans.genes.tolist()) == (floors, plans.genes.tolist())


def test_the_proof_is_the_same_when_memory_is_short(monkeypatch):
    scenario, _, scores = part_of_2005("8 10 11 15 17", 1.0)
    monkeypatch.setattr(frontier, "BUNDLE", 2)
    monkeypatch.setattr(frontier, "MOST_BUNDLES", 1)
    scorer = Scorer(scenario)
    cache = EvaluationCache(scorer, scorer.final_precision)
    assert [step.floor for step in branch_and_bound(Problem(scenario), cache)][-1] == np.inf
    assert cache.best_fitness == pytest.approx(scores["fitness"].min(), rel=1e-9)
