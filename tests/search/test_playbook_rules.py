"""Rules that are planted in made-up scores come back, and no rule advises a plan where it will not do."""

import numpy as np
import pytest

from trainplan.model.playbooks.conditions import Condition
from trainplan.search.playbooks.lattice import MOST_PLACES, Lattice
from trainplan.search.playbooks.rule_list import choose_rules
from trainplan.search.playbooks.trials import Outcomes

DEMAND = Condition.of("demand.scale", [0.5, 0.75, 1.0], 1.0)
FLEET = Condition.of("fleet.metro", [40, 46, 52], 46)
DWELL = Condition.of("operation.dwell_s", [20.0, 30.0, 40.0], 25.0)


def grids(lattice):
    return np.meshgrid(*(axis.values for axis in lattice.axes), indexing="ij")


def swept_of(lattice):
    marks = (
        np.isin(grid, axis.condition.studied) for grid, axis in zip(grids(lattice), lattice.axes, strict=True)
    )
    return np.all(list(marks), axis=0)


def outcomes_of(lattice, plans):
    """Each plan is the demand that it can carry, the trains that it needs, and its cost."""
    demand, fleet = grids(lattice)
    cost = [
        np.where(fleet >= trains, cost + 1000 * np.maximum(demand - most, 0), np.inf)
        for most, trains, cost in plans
    ]
    acceptable = [(demand <= most) & (fleet >= trains) for most, trains, _ in plans]
    return Outcomes(np.array(cost), np.array(acceptable))


def learnt(lattice, outcomes, max_rules=10):
    rules = choose_rules(lattice, outcomes, swept_of(lattice), max_rules)
    spelt = [
        (
            line.plan,
            *(
                (axis.values[a], axis.values[b])
                for axis, (a, b) in zip(lattice.axes, line.spans, strict=True)
            ),
            line.acceptable,
        )
        for line in rules.lines
    ]
    return rules, spelt


def advised(lattice, rules):
    plans, acceptable = np.full(lattice.shape, -1), np.zeros(lattice.shape, bool)
    for line in reversed(rules.lines):
        box = tuple(slice(first, last + 1) for first, last in line.spans)
        plans[box], acceptable[box] = line.plan, line.acceptable
    return plans, acceptable


def test_planted_rules_come_back_with_thresholds_between_the_sweeps_points():
    lattice = Lattice([DEMAND, FLEET])
    decoys = [(0.7, 45, 108), (0.95, 50, 130), (0.55, 40, 125)]
    plans = [(0.8, 42, 100), (1.0, 47, 110), (0.63, 40, 120), *decoys]
    rules, spelt = learnt(lattice, outcomes_of(lattice, plans))
    assert sorted(rule for rule in spelt if rule[-1]) == [
        (0, (0.5, 0.8), (42, 52), True),
        (1, (0.5, 1.0), (47, 52), True),
        (2, (0.5, 0.63), (40, 52), True),
    ]
    assert spelt[0][0] == 0
    assert (rules.complete, rules.missed_share) == (True, 0)


def test_regret_decides_and_not_how_often_a_plan_is_the_best():
    """Fifty plans are each the best by a hair at one demand, and one is second everywhere."""
    lattice = Lattice([DEMAND])
    count = lattice.shape[0]
    cost = np.vstack([np.where(np.eye(count, dtype=bool), 100, 105), np.full(count, 100.01)])
    assert learnt(lattice, Outcomes(cost, np.ones(cost.shape, bool)))[1] == [(count, (0.5, 1.0), True)]


def test_a_condition_with_no_easier_side_gets_ranges_that_leave_no_gap():
    lattice = Lattice([DWELL])
    [dwell] = grids(lattice)
    keeps = np.array([dwell <= 28, (dwell >= 26) & (dwell <= 34), dwell >= 34])
    rules, spelt = learnt(lattice, Outcomes(np.where(keeps, [[101], [100], [101]], np.inf), keeps))
    assert sorted(spelt) == [(0, (20, 28), True), (1, (26, 34), True), (2, (34, 40), True)]
    assert rules.complete
    keeps[2] = dwell >= 36  # nothing is known to do between 34 and 36
    assert not learnt(lattice, Outcomes(np.where(keeps, 100.0, np.inf), keeps))[0].complete


def test_the_limit_gives_way_only_to_the_sweeps_own_conditions():
    lattice = Lattice([DEMAND, FLEET])
    stairs = [(0.52 + 0.04 * step + 1e-9, 40 + step, 100 - step) for step in range(13)]
    outcomes = outcomes_of(lattice, stairs)
    rules, _ = learnt(lattice, outcomes, max_rules=1)
    swept = swept_of(lattice)
    assert (advised(lattice, rules)[1] == outcomes.acceptable.any(axis=0))[swept].all()
    assert len(rules.lines) == 4  # one for each fleet of the sweep, and one that is crowded
    assert rules.missed_share > 0.1
    assert learnt(lattice, outcomes, max_rules=30)[0].missed_share == 0


@pytest.mark.parametrize("seed", range(6))
def test_no_rule_holds_where_its_plan_will_not_do(seed):
    rng, lattice = np.random.default_rng(seed), Lattice([DEMAND, FLEET])
    plans = [(rng.uniform(0.5, 1.05), rng.integers(39, 53), rng.uniform(100, 110)) for _ in range(25)]
    outcomes = outcomes_of(lattice, plans)
    rules, _ = learnt(lattice, outcomes, max_rules=6)
    assert len(rules.lines) + (not rules.complete) <= 6
    for line in rules.lines:
        box = (line.plan, *(slice(first, last + 1) for first, last in line.spans))
        assert np.isfinite(outcomes.cost[box]).all()
        assert outcomes.acceptable[box].all() or not line.acceptable
    assert ((advised(lattice, rules)[0] >= 0) == np.isfinite(outcomes.cost).any(axis=0))[
        swept_of(lattice)
    ].all()


def test_many_conditions_get_a_coarser_lattice_that_keeps_the_sweeps_values():
    fleets = [Condition.of(f"fleet.{name}", [10, 33, 200], 33) for name in "ab"]
    lattice = Lattice([DEMAND, DWELL, *fleets])
    assert np.prod([len(axis.spans()) for axis in lattice.axes]) <= MOST_PLACES
    assert all(set(axis.condition.studied) <= set(axis.values) for axis in lattice.axes)
    assert {type(value) for value in lattice.axes[2].values} == {int}
