import pytest

from tests.instances import fork, genes
from trainplan.assignment.detail import score_in_full


def figures(plan, **settings):
    scenario = fork(**settings)
    return score_in_full(scenario, genes(scenario, plan)).figures


@pytest.mark.parametrize(
    ("objective", "weights"),
    [
        ({}, (1, 1, 1)),
        ({"preset": "operating"}, (1, 0, 0)),
        ({"preset": "operating-and-fleet"}, (1, 1, 0)),
        ({"preset": "published"}, (1, 1 / 60, 1 / 3600)),
        ({"preset": "operating", "passenger_weight": 0.5}, (1, 0, 0.5)),
        ({"running_weight": 0, "fleet_weight": 3}, (0, 3, 1)),
    ],
)
def test_fitness_weighs_the_three_costs(objective, weights):
    scored = figures("ABC=4,BD=2", objective=objective)
    costs = (10 * (12 * 4 + 12 * 2), 6 * 100, 1.23 * 60 * scored.generalized_hours)
    assert (scored.running_cost, scored.fleet_cost, scored.passenger_cost) == pytest.approx(costs)
    assert scored.social_cost == pytest.approx(sum(costs))
    assert scored.fitness == pytest.approx(
        sum(weight * cost for weight, cost in zip(weights, costs, strict=True))
    )


def test_each_crowded_link_adds_the_penalty():
    scored = figures("ABC=1,BD=2")
    assert (scored.crowded_links, scored.acceptable) == (2, False)
    assert scored.overload == pytest.approx(2)
    assert scored.fitness == pytest.approx(scored.social_cost + 2 * 2_000_000)


def test_a_plan_that_strands_riders_is_unacceptable_and_worse_than_a_crowded_one():
    stranding = figures("ABC=4", objective={"preset": "operating"})
    assert (stranding.served_trips, stranding.stranded_trips, stranding.acceptable) == (
        600,
        300,
        False,
    )
    assert stranding.fitness > figures("ABC=1,BD=1", objective={"preset": "operating"}).fitness


def test_trips_cut_off_by_a_closure_are_charged_but_not_blamed_on_the_plan():
    closed = figures("ABC=4", rules={"closed_sections": [["B", "D"]]})
    assert (closed.unreachable_trips, closed.stranded_trips, closed.acceptable) == (300, 0, True)
    assert closed.penalty == 300 * 1000
    assert closed.fitness > figures("ABC=4,BD=2").fitness
