from dataclasses import replace

import numpy as np
import pytest

from tests.instances import every_plan, fork, genes, keeps_rules, random_scenario
from trainplan.model.plans.rules import Rules
from trainplan.search.constraints import rule_constraints


def broken(scenario, plan):
    return [(row.rule, row.subject) for row in Rules(scenario).violations(genes(scenario, plan))]


@pytest.mark.parametrize(
    ("settings", "plan", "expected"),
    [
        ({}, "ABC=4,BD=2", []),
        ({}, "ABC=5,ABD=5", []),  # exactly 2 minutes on A - B
        ({"rules": {"max_headway_min": 5}}, "ABC=4,BD=2", []),  # exactly 5 everywhere
        ({}, "ABC=3,ABD=1,BD=1", []),  # a mode alone may run every 20 minutes
        ({}, "ABC=4", [("unserved", "B - D")]),
        ({}, "ABC=4,BD=1", [("max_headway", "B - D")]),
        ({}, "ABC=6,ABD=5", [("min_headway", "A - B")]),
        ({}, "ABC=9,BD=4", [("fleet", "metro")]),
        ({"fleet": {"metro": 5}}, "ABC=4,BD=2", [("fleet", "metro")]),
        ({"rules": {"max_modes": 2}}, "ABC=4,BD=2,AB=1", [("max_modes", None)]),
        ({"rules": {"fixed": {"AB": 1}}}, "ABC=4,BD=2", [("fixed", "AB")]),
        ({"rules": {"forbidden": ["BD"]}}, "ABC=4,BD=2", [("forbidden", "BD")]),
        ({"rules": {"closed_sections": [["D", "B"]]}}, "ABC=4", []),
        ({"rules": {"closed_sections": [["D", "B"]]}}, "ABC=4,BD=2", [("closed", "BD")]),
    ],
)
def test_each_rule(settings, plan, expected):
    assert broken(fork(**settings), plan) == expected


def test_a_sections_own_bounds_beat_the_scenarios():
    scenario = fork()
    trunk, branch, spur = scenario.network.sections
    sections = (replace(trunk, min_headway_min=1.5), branch, replace(spur, min_headway_min=10))
    scenario = replace(scenario, network=replace(scenario.network, sections=sections))
    assert broken(scenario, "ABC=3,AB=5,BD=1") == []
    assert broken(scenario, "ABC=3,BD=2") == [("min_headway", "B - D")]


@pytest.mark.parametrize("seed", range(6))
def test_the_three_forms_of_the_rules_agree(seed):
    optional = [{}, {"max_modes": 3}, {"fixed": {"m0": 2}, "forbidden": ["m3"]}][seed % 3]
    scenario = random_scenario(seed, modes=4, rules=optional)
    rules, plans = Rules(scenario), every_plan([6] * 4)
    kept = keeps_rules(scenario, plans)
    assert np.array_equal(kept, rule_constraints(rules).met_by(plans))
    assert kept[::7].tolist() == [not rules.violations(plan) for plan in plans[::7]]
