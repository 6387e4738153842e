"""Testing finished rules: at the corners of their bounds, and at conditions that they did not learn from."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy.stats import qmc

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.cost import Costs
from trainplan.model.plans.plan import genes_text, parse_plan, to_genes
from trainplan.model.plans.rules import Rules
from trainplan.model.playbooks.conditions import Condition, Values, under
from trainplan.model.playbooks.playbook import Check, Edge, Rule
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.playbooks.lattice import round_step
from trainplan.search.playbooks.learning import Evidence
from trainplan.search.playbooks.short_search import short_search
from trainplan.search.playbooks.trials import try_plans
from trainplan.support.arrays import Genes

DRAWS_A_CHECK = 8
FIRST_SEED = 1_000_003  # far from those that a sweep is likely to have used
NO_ADVICE = 1.0  # the regret of having no plan to give where there is one


def edges_of(number: int, rule: Rule, scenario: Scenario) -> Iterator[Edge]:
    if rule.plan is None:
        return
    genes = to_genes(parse_plan(rule.plan), scenario.catalog)
    for corner in product(*(sorted(set(bound.values())) for bound in rule.bounds.values())):
        values = dict(zip(rule.bounds, corner, strict=True))
        there = under(scenario, values)
        with Scorer(there) as scorer:
            [score] = scorer.score(genes[None], scorer.final_precision).scores
        figures = (score[name].item() for name in ("fitness", "max_load_factor", "crowded_links"))
        fitness, load, crowded = figures
        yield Edge(number, values, fitness, load, crowded, len(Rules(there).violations(genes)))


def draw_conditions(
    numbers: Sequence[Condition], evidence: Sequence[Evidence], count: int
) -> list[tuple[int, Values]]:
    """Situations and values, spread evenly. They are the sweep's own only if there are no others."""
    # A Halton sequence is even however much of it is used.
    shares = qmc.Halton(len(numbers) + 1, rng=np.random.default_rng(0)).random(DRAWS_A_CHECK * count)
    draws = (
        (int(first * len(evidence)) + 1, tuple(map(_value_at, numbers, others))) for first, *others in shares
    )
    names = [condition.setting for condition in numbers]
    drawn = [(situation, dict(zip(names, values, strict=True))) for situation, values in dict.fromkeys(draws)]
    unseen = [
        (situation, values) for situation, values in drawn if values not in evidence[situation - 1].swept
    ]
    return sorted((unseen or drawn)[:count], key=lambda draw: (draw[0], *draw[1].values()))


def _value_at(condition: Condition, share: float) -> float:
    low, high = condition.low, condition.high
    if condition.kind == "count":
        return int(low + share * (high - low + 1))
    step = round_step(high - low, 600)
    return float(min(max(round(step * round((low + share * (high - low)) / step), 12), low), high))


def check_advice(
    number: int, rule: Rule, values: Values, evidence: Evidence, known: Genes, seed: int, threads: int
) -> Check:
    """Against the best of all the `known` plans and of a new search."""
    scenario = under(evidence.scenario, values)
    advised = to_genes(parse_plan(rule.plan or ""), scenario.catalog)
    plans = np.concatenate([[advised], short_search(scenario, known, FIRST_SEED + seed, threads)])
    tried, unavoidable = (
        try_plans(scenario, plans, threads, exactly=True),
        Costs(scenario).unreachable_penalty,
    )
    best = int(tried.best())
    cost, least = float(tried.cost[0]), float(tried.cost[best])
    usable, solvable = cost < np.inf, least < np.inf
    regret = max(cost / least - 1, 0.0) if usable and least > 0 else 0.0 if cost == least else NO_ADVICE
    return Check(
        rule=number,
        conditions=values,
        unseen=values not in evidence.swept,
        fitness=cost + unavoidable if usable else None,
        acceptable=bool(tried.acceptable[0]),
        best_plan=genes_text(plans[best], scenario.catalog) if solvable else None,
        best_fitness=least + unavoidable if solvable else None,
        best_acceptable=bool(tried.acceptable[best]),
        regret=regret if solvable else None,
    )
