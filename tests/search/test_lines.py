"""The search by lines, on networks so small that every plan can be scored."""

from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from benchmarks.instances import grid, make_scenario
from tests.instances import MODELS, every_plan, keeps_rules, plain_network
from tests.search.test_optimum import search
from trainplan.assignment.line_trips import LineAssigner, LineTrips
from trainplan.assignment.scorer import Scorer
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Section
from trainplan.search.hybrid.lines.knapsack import Options, best_choices
from trainplan.search.hybrid.lines.search import split_into_lines
from trainplan.search.problem import Problem

RULES = [{}, {"max_modes": 4}, {"max_mode_headway_min": 9}, {"fixed": {"a-short": 1}}]


def three_lines(seed, *, ring, **settings):
    """Each has a full mode and a short one. With `ring`, riders have two ways between any two lines."""
    rng = np.random.default_rng(seed)
    lines = {"a": ["a0", "ab", "a2", "ac", "a4"], "b": ["b0", "ab", "b2", "bc"], "c": ["c0", "ac", "c2"]}
    lines["c"] += ["bc"] if ring else ["c3"]
    sections = [
        Section(*pair, 1, rng.uniform(50, 90)) for stops in lines.values() for pair in pairwise(stops)
    ]
    network = plain_network(sections, [Fleet("metro", int(rng.integers(10, 14)), 100, 10, 100)])
    modes = [
        Mode(f"{name}-{kind}", "", "metro", tuple(part))
        for name, stops in lines.items()
        for kind, part in (("full", stops), ("short", stops[1:] if name != "c" else stops[:-1]))
    ]
    count = len(network.stations)
    cells = rng.exponential(rng.uniform(25, 45), (count, count)) * (1 - np.eye(count))
    rules = {"min_headway_min": 2.5, "max_headway_min": 10} | settings.pop("rules", {})
    return make_scenario(network, modes, cells, operation={"turnback_s": 60}, rules=rules, **settings)


@cache
def solved(seed):
    objective = {"preset": ["social", "operating-and-fleet", "social"][seed % 3]}
    scenario = three_lines(
        seed, ring=True, assignment={"model": MODELS[seed % 2]}, rules=RULES[seed % 4], objective=objective
    )
    plans = every_plan([5, 3, 4, 3, 4, 3])
    plans = plans[keeps_rules(scenario, plans)]
    scorer = Scorer(scenario)
    return (
        scenario,
        scorer.score(plans, scorer.final_precision).scores,
        *search(scenario, threads=2, effort=0.5),
    )


@pytest.mark.parametrize("model", MODELS)
def test_a_line_alone_is_exact_where_riders_have_no_other_way(model):
    scenario = three_lines(1, ring=False, assignment={"model": model})
    scorer, lines = Scorer(scenario), split_into_lines(Problem(scenario))
    assert [modes.tolist() for modes in lines] == [[0, 1], [2, 3], [4, 5]]
    plan = np.array([3, 1, 2, 1, 2, 0], np.int16)
    for modes, layout in zip(lines, LineTrips(scorer, lines).layouts(plan), strict=True):
        plans = np.tile(plan, (4, 1))
        plans[1:, modes] = [[2, 2], [4, 0], [1, 3]]
        whole = scorer.assign(plans, scorer.final_precision)[0]["generalized_hours"]
        alone = LineAssigner(layout, scorer.final_precision).assign(plans[:, modes])["generalized_hours"]
        assert alone[1:] - alone[0] == pytest.approx(whole[1:] - whole[0], rel=1e-3)


def test_a_line_foretells_the_riders_that_it_takes_off_a_crowded_one():
    scenario = grid(2).changed(assignment={"model": "common-lines"}, demand={"scale": 3})
    scorer, lines = Scorer(scenario), split_into_lines(Problem(scenario))
    plan = np.zeros(40, np.int16)
    plan[3::10] = [1, 8, 8, 8]
    layouts = LineTrips(scorer, lines).layouts(plan)
    assert [len(layout.watched) > 0 for layout in layouts] == [False, True, True, True]
    worse = plan.copy()
    worse[13] = 4  # the line beside the crowded one
    overload = scorer.assign(np.array([plan, worse]), scorer.final_precision)[0]["overload"]
    foretold = LineAssigner(layouts[1], scorer.final_precision).assign(np.array([plan, worse])[:, lines[1]])
    assert np.diff(overload) > 0
    assert np.diff(foretold["watched_minutes"]) > 0


@pytest.mark.parametrize("seed", range(12))
def test_the_knapsack_equals_trying_every_choice(seed):
    rng = np.random.default_rng(seed)
    groups = [Options(rng.normal(size=4), rng.integers(3, size=(4, 2)).astype(float)) for _ in range(4)]
    limits = np.array([4.0, 5.0])

    def totals(choice):
        return [
            sum(part[at] for part, at in zip(parts, choice, strict=True))
            for parts in zip(*groups, strict=True)
        ]

    fitting = [
        totals(choice)[0] for choice in product(range(4), repeat=4) if (totals(choice)[1] <= limits).all()
    ]
    assert [totals(choice)[0] for choice in best_choices(groups, limits)[:1]] == pytest.approx(
        sorted(fitting)[:1]
    )


@pytest.mark.parametrize("seed", range(8))
def test_it_reaches_the_optimum_and_each_searched_alternative_is_the_best_of_its_size(seed):
    scenario, scores, run, conclusion = solved(seed)
    assert split_into_lines(run.problem)
    assert conclusion.best.figures.fitness <= scores["fitness"].min() * (1 + 1e-6)
    assert keeps_rules(scenario, run.cache.plans.genes[: run.cache.count]).all()
    shown, uncrowded = conclusion.shortlist, scores[scores["crowded_links"] == 0]
    for size, chosen in (("trains", shown.best_for_trains), ("modes", shown.best_for_modes)):
        assert (np.diff(shown.scores[size][chosen]) < 0).all()  # best first, so none is beaten by a smaller
        for row in shown.scores[chosen & shown.searched]:
            assert row["fitness"] <= scores["fitness"][scores[size] <= row[size]].min() * 1.001
        if len(uncrowded):
            smallest = shown.scores[chosen & shown.searched & (shown.scores["crowded_links"] == 0)][
                size
            ].min()
            assert smallest <= uncrowded[size].min()


def test_it_repeats_on_any_number_of_threads():
    scenario, _, run, _ = solved(0)
    again, _ = search(scenario, threads=1, effort=0.5)
    assert (
        again.cache.plans.genes[: again.cache.count].tolist()
        == run.cache.plans.genes[: run.cache.count].tolist()
    )
