"""Scenarios with next to nothing to choose, under every method."""

import numpy as np
import pytest

from benchmarks.instances import make_scenario
from tests.instances import fork, plain_network
from tests.search.test_optimum import search
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Section
from trainplan.search.shortlist import _efficient

SHUTTLE = plain_network([Section("A", "B", 1, 60)], [Fleet("metro", 3, 100, 10, 100)])
ALL_CLOSED = [["A", "B"], ["B", "C"], ["B", "D"]]
OPERATING = {"preset": "operating-and-fleet"}


def shuttle(trips, **settings):
    return make_scenario(SHUTTLE, [Mode("s", "", "metro", ("A", "B"))], [[0, trips], [0, 0]], **settings)


CASES = {
    "one mode": (shuttle(1200), {"s": 3}),
    "no demand": (shuttle(0), {"s": 2}),
    "one plan": (shuttle(100, fleet={"metro": 2}), {"s": 2}),
    "always crowded": (shuttle(1700), {"s": 3}),
    "all fixed": (fork(rules={"fixed": {"ABC": 4, "ABD": 0, "AB": 0, "BD": 2}}), {"ABC": 4, "BD": 2}),
    "a branch closed": (fork(rules={"closed_sections": [["B", "D"]]}, objective=OPERATING), {"ABC": 3}),
    "all closed": (fork(rules={"closed_sections": ALL_CLOSED}), {}),
    "nothing costs": (
        shuttle(100, fleet={"metro": 2}, objective={"preset": "operating", "running_weight": 0}),
        {"s": 2},
    ),
}


@pytest.mark.parametrize("method", ["hybrid", "exact", "paper"])
@pytest.mark.parametrize("case", CASES)
def test_the_obvious_plan_is_found(case, method):
    scenario, plan = CASES[case]
    with np.errstate(all="raise"):
        _, conclusion = search(
            scenario, method=method, effort=0.1, generations=20 if method == "paper" else None
        )
    assert conclusion.best.plan == plan
    assert 0 <= conclusion.lower_bound <= conclusion.best.figures.fitness


@pytest.mark.parametrize("seed", range(20))
def test_the_efficient_plans_are_those_that_none_beats(seed):
    cost, hours = np.random.default_rng(seed).integers(8, size=(2, 40)).astype(float)  # with many ties
    points = set(zip(cost, hours, strict=True))
    unbeaten = [one for one in points if not any(a <= one[0] and b <= one[1] for a, b in points - {one})]
    rows = _efficient(np.argsort(cost, kind="stable"), cost, hours)
    assert list(zip(cost[rows], hours[rows], strict=True)) == sorted(unbeaten)
