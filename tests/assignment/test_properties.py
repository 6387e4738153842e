from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import bundled, make_scenario
from tests.assignment.plain import assign_plainly
from tests.instances import MODELS, plain_network, random_plans, random_scenario, varied_scenario
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.frank_wolfe import Precision
from trainplan.assignment.scorer import Scorer
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Section

pytestmark = pytest.mark.parametrize("model", MODELS)


def odd_constants(seed):
    rng = np.random.default_rng(seed)
    weights = {
        f"{kind}_weight": rng.uniform(0.5, 3) for kind in ("access", "wait", "ride", "alight", "transfer")
    }
    return weights | {
        "congestion_power": rng.choice([1, 2.5, 5]),
        "congestion_factor": 0.4,
        "wait_share": 0.7,
    }


@pytest.mark.parametrize("seed", range(16))
def test_the_kernels_agree_with_the_plain_solver(model, seed):
    size = {"stations": 19, "modes": 7} if seed >= 14 else {}  # more than one block of destinations
    scenario = random_scenario(
        seed, **size, assignment={"model": model, **(odd_constants(seed) if seed % 3 == 0 else {})}
    )
    assert_agrees_with_the_plain_solver(scenario, random_plans(scenario, seed, 1)[0])


@pytest.mark.parametrize("seed", range(8))
def test_they_agree_on_loops_expresses_and_short_trains(model, seed):
    scenario = varied_scenario(seed, assignment={"model": model})
    plan = random_plans(scenario, seed, 1)[0]
    plan[:2] = np.maximum(plan[:2], 1)  # so that every trip has a route
    assert_agrees_with_the_plain_solver(scenario, plan)


def assert_agrees_with_the_plain_solver(scenario, plan):
    result, (hours, load_factors) = score_in_full(scenario, plan), assign_plainly(scenario, plan)
    assert result.figures.generalized_hours == pytest.approx(hours, rel=1e-5)
    for link in result.links:
        # The cost of a nearly empty link hardly depends on its flow, which is then barely determined.
        if link.kind == "ride" and link.flow > 0.6 * link.capacity:
            expected = load_factors[link.mode_id, link.direction, link.sequence]
            assert link.flow / link.capacity == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("seed", range(25))
def test_flow_is_conserved_and_the_links_add_up(model, seed):
    scenario = random_scenario(
        seed, stations=5 + 2 * seed, modes=4 + seed, assignment={"model": model, "final_gap": 1e-3}
    )
    result = score_in_full(scenario, random_plans(scenario, seed, 1)[0])
    home = {stop.stop_id: scenario.network.station_index[stop.station_id] for stop in scenario.network.stops}
    balance = Counter()
    for link in result.links:
        aboard = (link.mode_id, link.direction, link.sequence)
        tail, head = {
            "access": (("from", home[link.stop_id]), link.stop_id),
            "egress": (link.stop_id, ("to", home[link.stop_id])),
            "transfer": (link.stop_id, link.to_stop_id),
            "wait": (link.stop_id, link.stop_id),
            "board": (link.stop_id, aboard),
            "ride": (aboard, (link.mode_id, link.direction, (link.sequence or 0) + 1)),
            "alight": (aboard, link.stop_id),
        }[link.kind]
        balance[tail] -= link.flow
        balance[head] += link.flow
    served = np.where(np.isfinite(result.trip_minutes), scenario.demand.cells, 0)
    for station in range(len(served)):
        balance["from", station] += served[station].sum()
        balance["to", station] -= served[:, station].sum()
    figures = result.figures
    assert max(map(abs, balance.values())) < 1e-7
    assert figures.served_trips + figures.unreachable_trips == pytest.approx(scenario.demand.trips)
    assert sum(link.generalized_hours for link in result.links) == pytest.approx(figures.generalized_hours)
    assert sum(link.crowded for link in result.links) == figures.crowded_links


@pytest.mark.parametrize("seed", range(5))
def test_the_models_agree_where_no_stop_offers_a_choice(model, seed):
    rng = np.random.default_rng(seed)
    lines = [[f"{line}{place}" if place != 2 else "hub" for place in range(5)] for line in "abc"]
    sections = [
        Section(line[at], line[at + 1], 1, rng.uniform(150, 240)) for line in lines for at in range(4)
    ]
    network = plain_network(sections, [Fleet("metro", 99, 100, 1, 1)], platform_m2=100)
    cells = rng.uniform(0, 40, (13, 13)) * (1 - np.eye(13))
    modes = [Mode(line[0], "", "metro", tuple(line)) for line in lines]
    scenario = make_scenario(network, modes, cells, assignment={"model": model})
    figures = score_in_full(scenario, rng.integers(7, 14, 3).astype(np.int16)).figures
    assert figures.check_model != model
    assert figures.check_generalized_hours == pytest.approx(figures.generalized_hours, rel=1e-9)
    assert figures.check_crowded_links == figures.crowded_links


def test_scores_do_not_depend_on_threads_batches_or_earlier_plans(model):
    scenario = bundled("taipei-2005").changed(assignment={"model": model})
    plans, precision = 3 * random_plans(scenario, 1, 20), Precision(1e-3, 30)
    with Scorer(scenario, threads=3) as scorer:
        together = scorer.score(plans, precision).scores
    alone = [Scorer(scenario).score(plan[None], precision).scores.item() for plan in plans]
    assert together.tolist() == alone


@pytest.mark.parametrize("seed", range(8))
def test_every_iteration_brackets_the_equilibrium(model, seed):
    scenario = random_scenario(seed, assignment={"model": model})
    scorer, plans = Scorer(scenario), random_plans(scenario, seed, 10)
    exact = scorer.assign(plans, scorer.final_precision)[0]["generalized_hours"]
    for iterations in (1, 2, 5):
        early = scorer.score(plans, Precision(0.0, iterations)).scores
        floor = scorer.assign(plans, Precision(0.0, iterations))[0]["least_hours"]
        assert (floor <= exact * (1 + 1e-9)).all()
        assert (exact <= early["generalized_hours"] * (1 + 1e-5)).all()
        assert (early["iterations"] <= iterations).all()
        assert (early["converged"] == (early["gap"] <= 1e-4)).all()


@pytest.mark.parametrize("preset", ["social", "operating", "published"])
def test_stranding_riders_never_pays(model, preset):
    seen = 0
    for seed in range(10):
        scenario = random_scenario(seed, assignment={"model": model}, objective={"preset": preset})
        scenario = replace(scenario, matrix=scenario.matrix.scaled(3))
        scorer, plans = Scorer(scenario), random_plans(scenario, seed, 30)
        outcomes, idle = scorer.assign(plans, scorer.search_precision)
        fitness = scorer.price(plans, outcomes, idle, scorer.search_precision).scores["fitness"]
        strands = outcomes["unreachable_trips"] > outcomes["unreachable_trips"].min() + 1e-6
        assert fitness[strands].min(initial=np.inf) > fitness[~strands].max()
        seen += strands.sum()
    assert seen > 10


@pytest.mark.parametrize("seed", range(12))
def test_the_search_reaches_the_same_equilibrium_by_its_own_steps(model, seed):
    make = varied_scenario if seed % 2 else random_scenario
    scenario = make(seed, assignment={"model": model, **(odd_constants(seed) if seed % 3 == 0 else {})})
    scorer, plans = Scorer(scenario), random_plans(scenario, seed, 10)
    reported = scorer.assign(plans, scorer.final_precision)[0]
    for iterations in (2, 5, 500):
        searched = scorer.assign(plans, Precision(1e-7, iterations, simplicial=True))[0]
        assert (searched["least_hours"] <= reported["generalized_hours"] * (1 + 1e-9)).all()
        assert (reported["least_hours"] <= searched["generalized_hours"] * (1 + 1e-9)).all()
    assert (searched["gap"] <= 1e-7).all()


def test_the_search_needs_fewer_loadings_than_frank_wolfe(model):
    scenario = bundled("taipei-2005").changed(assignment={"model": model})
    scorer, plans = Scorer(scenario), np.full((1, 21), 2, np.int16)
    plain, simplicial = (
        scorer.assign(plans, Precision(1e-6, 5000, simplicial=one))[0] for one in (False, True)
    )
    assert simplicial["iterations"] < plain["iterations"]
