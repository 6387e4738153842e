"""Random scenarios so small that every plan can be scored."""

from functools import cache

from tests.instances import every_plan, keeps_rules, random_scenario, varied_scenario
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.rules import Rules

OBJECTIVES = [{}, {"preset": "published"}, {"preset": "operating"}, {"crowding_penalty": 300}, {}]
RULES = [{}, {"max_modes": 4}, {}, {"fixed": {"m1": 2}}, {"forbidden": ["m4"]}, {}, {}]
NEW_RULES = [
    {"max_mode_headway_min": 11},
    {"uncrowded_days": 1},
    {"max_load_factor": 0.8},
    {"max_mode_headway_min": 12, "uncrowded_days": 0.6, "max_load_factor": 1.1, "max_modes": 4},
    {},
]
PLAIN_CASES = 20
CASES = range(PLAIN_CASES + 12)  # the later ones have every kind of mode


@cache
def instance(number):
    """The first random scenario of this kind that leaves a choice, with all its plans and their scores."""
    for seed in range(1000 * number, 1000 * number + 300):
        make, rules = (random_scenario, RULES) if number < PLAIN_CASES else (varied_scenario, NEW_RULES)
        scenario = make(
            seed,
            assignment={"model": ["per-mode", "common-lines"][number % 2]},
            objective=OBJECTIVES[number % len(OBJECTIVES)],
            rules=rules[number % len(rules)],
            demand={"scale": [0.7, 1.0, 1.6][number % 3]},
        )
        if not scenario.services.uses_section[~Rules(scenario).barred].any(axis=0).all():
            continue
        plans = every_plan(
            (scenario.services.cycle_min / scenario.settings.rules.min_headway_min).astype(int)
        )
        if 60 <= len(plans := plans[keeps_rules(scenario, plans)]) <= 500:
            scorer = Scorer(scenario)
            return scenario, plans, scorer.score(plans, scorer.final_precision).scores
    raise AssertionError("no instance")
