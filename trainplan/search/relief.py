"""When the best plan is crowded: how many more trains would give an acceptable one?"""

from itertools import islice

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.networks.network import MAX_TRAINS
from trainplan.model.plans.cost import Costs, Outcomes
from trainplan.model.plans.plan import genes_text
from trainplan.model.plans.result import Relief
from trainplan.model.plans.rules import Rules
from trainplan.model.plans.scores import Scores
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.cache import Batch, EvaluationCache
from trainplan.search.constraints import rule_constraints
from trainplan.search.hybrid.method import hybrid
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.search.stop import Deadline
from trainplan.support.arrays import Floats, Genes

LEAST_GENERATIONS, MOST_GENERATIONS = 8, 40


class _TrainCount(Costs):
    """A fitness that counts trains, and those beyond a fleet's size ten times."""

    def __init__(self, rules: Rules) -> None:
        super().__init__(rules.scenario)
        self.rules = rules
        self.fitness_per_train = np.ones(len(rules.fixed))
        self.fitness_per_hour = 0.0
        self.crowding_penalty = 1e9

    def extra_trains(self, plans: Genes) -> Floats:
        """Full ones, by fleet."""
        units = np.maximum(plans @ self.rules.fleet_units.T - self.rules.units_available, 0)
        return np.asarray(np.ceil(units / [fleet.units for fleet in self.rules.scenario.fleets]))

    def score(self, plans: Genes, outcomes: Outcomes, gap: float) -> Scores:
        scores = super().score(plans, outcomes, gap)
        scores["penalty"] = self.crowding_penalty * scores["crowded_links"]
        scores["fitness"] = scores["trains"] + 9 * self.extra_trains(plans).sum(axis=1) + scores["penalty"]
        return scores


def find_relief(problem: Problem, crowded_plan: Genes, settings: SearchSettings, threads: int) -> Relief:
    """A short search with all the trains that the shortest headways leave room for.

    After its least generations, it keeps within the run's generations and a quarter of its time limit.
    """
    deadline = Deadline(settings.time_limit and settings.time_limit / 4)
    allowed = MOST_GENERATIONS if settings.generations is None else settings.generations
    rules, scenario = problem.rules, problem.scenario
    room = rules.fleet_members @ rule_constraints(rules, endless_fleets=True).upper
    sizes = {
        fleet.fleet_id: int(min(trains, MAX_TRAINS))
        for fleet, trains in zip(scenario.fleets, room, strict=True)
    }
    unlimited, costs = Problem(scenario.changed(fleet=sizes)), _TrainCount(rules)
    if Program(unlimited.with_cuts, costs.fitness_per_train).solve(nodes=50, gap=1.0).floor == np.inf:
        return Relief(cleared=False, impossible=True)
    with Scorer(unlimited.scenario, threads) as scorer:
        scorer.costs = costs
        cache = EvaluationCache(scorer, scorer.search_precision, cuts=unlimited.cuts)
        steps = hybrid(unlimited, cache, settings, _resized(unlimited, crowded_plan, (0, 1, 2, 4), "given"))
        for done, _ in enumerate(islice(steps, min(max(allowed, LEAST_GENERATIONS), MOST_GENERATIONS)), 1):
            _trim(unlimited, cache)
            best = cache.plans.genes[cache.best]
            cleared = cache.plans.scores["crowded_links"][cache.best] == 0
            out_of_time = done >= LEAST_GENERATIONS and deadline.passed()
            if out_of_time or (cleared and not costs.extra_trains(best).any()):
                break
    if not cleared:
        return Relief(cleared=False)
    extra = zip(scenario.fleets, costs.extra_trains(best).tolist(), strict=True)
    return Relief(
        cleared=True,
        extra_trains={fleet.fleet_id: int(trains) for fleet, trains in extra if trains},
        plan=genes_text(best, scenario.catalog),
    )


def _resized(unlimited: Problem, plan: Genes, changes: tuple[int, ...], operator: str) -> Batch:
    """The plan with so many trains more on one of its modes, or on all."""
    running = np.vstack([np.eye(len(plan), dtype=np.int16)[plan > 0], plan > 0])
    plans = np.maximum(np.vstack([plan + trains * running for trains in changes]), 0)
    return Batch.of(operator, plans[unlimited.constraints.met_by(plans)])


def _trim(unlimited: Problem, cache: EvaluationCache) -> None:
    """Take trains off the best plan for as long as that helps, which breeding does only slowly."""
    trimmed = None
    while cache.best != trimmed:
        trimmed = cache.best
        cache.score(_resized(unlimited, cache.plans.genes[trimmed], (-1, -2, -4, -8), "trim"))
