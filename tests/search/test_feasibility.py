import numpy as np
import pytest

from benchmarks.instances import bundled
from tests.instances import every_plan, fork, keeps_rules, random_scenario
from trainplan.search.feasibility import require_feasible
from trainplan.support.errors import InfeasibleError


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"rules": {"forbidden": ["ABC"]}}, "No mode that the rules allow serves the section B - C"),
        ({"rules": {"closed_sections": [["A", "B"]]}}, "serves the section B - C"),
        ({"fleet": {"metro": 4}}, "least that would do is 5 trains of fleet 'metro', which has 4"),
        ({"fleet": {"metro": 0}}, "least that would do is 5 trains"),
        ({"rules": {"max_modes": 1}}, "takes at least 2 modes"),
        ({"rules": {"fixed": {"AB": 6}}}, "fixed modes alone break one: The headway on A - B is 1.67"),
        ({"rules": {"fixed": {"AB": 1}, "forbidden": ["AB"]}}, "'AB' is fixed at 1 trains but is forbidden"),
        ({"rules": {"fixed": {"ABC": 2}}}, "longest headway on the section B - C without"),
        ({"rules": {"min_headway_min": 6.8, "max_headway_min": 7}}, "No whole numbers of trains"),
    ],
)
def test_a_scenario_that_no_plan_satisfies_is_told_why(settings, reason):
    with pytest.raises(InfeasibleError, match=reason):
        require_feasible(fork(**settings))


def test_the_least_fleet_is_exact():
    scenario = bundled("taipei-2005")
    with pytest.raises(InfeasibleError, match="least that would do is 33 trains"):
        require_feasible(scenario.changed(fleet={"high-capacity": 32}))
    assert require_feasible(scenario.changed(fleet={"high-capacity": 33})).sum() == 33


@pytest.mark.parametrize("seed", range(12))
def test_it_refuses_exactly_when_brute_force_finds_nothing(seed):
    scenario = random_scenario(seed, modes=4, fleet={"long": 6, "short": 3}, rules={"max_modes": 3})
    try:
        found = keeps_rules(scenario, require_feasible(scenario))
    except InfeasibleError:
        found = np.False_
    assert found == keeps_rules(scenario, every_plan([6] * 4)).any()
