"""When the best plan is crowded: how many more trains would give an acceptable one?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.networks.network import MAX_TRAINS
from trainplan.model.plans.plan import genes_text
from trainplan.model.plans.result import Relief
from trainplan.model.runs.history import Generation, Scored
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.batch import Batch
from trainplan.search.cache import EvaluationCache
from trainplan.search.constraints import Constraints, rule_constraints
from trainplan.search.exact.glance import look_for_acceptable_plan
from trainplan.search.hybrid.fewest import Size, fewest
from trainplan.search.hybrid.fields import WholePlans, offspring_for
from trainplan.search.hybrid.jobs import NO_ROWS, Task, generations
from trainplan.search.hybrid.pursuit import Pursuit
from trainplan.search.hybrid.restarts import start_plans
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.search.stop import Deadline
from trainplan.support.arrays import Floats, Genes

LEAST_GENERATIONS = 40  # even if the run itself was given fewer
NODES = 50


def ample_fleets(problem: Problem) -> dict[str, int]:
    """All the trains that the shortest headways leave room for."""
    room = problem.rules.fleet_members @ rule_constraints(problem.rules, endless_fleets=True).upper
    return {
        fleet.fleet_id: max(int(min(trains, MAX_TRAINS)), fleet.trains)
        for fleet, trains in zip(problem.scenario.fleets, room, strict=True)
    }


def has_no_room(problem: Problem) -> bool:
    """Whether the cuts alone show that every plan is crowded."""
    return (
        Program(problem.with_cuts, np.ones(len(problem.any_plan))).solve(nodes=NODES, gap=1.0).floor == np.inf
    )


class ReliefSearch:
    """It finds an uncrowded plan with ample fleets, and then takes trains away, one fleet after another."""

    def __init__(
        self,
        crowded: Scenario,
        ample: Problem,
        scorer: Scorer,
        settings: SearchSettings,
        deadline: Deadline,
        recorded: Scored | None = None,
    ) -> None:
        self.cache = EvaluationCache(scorer, scorer.search_precision, recorded, ample.cuts)
        self.stop_reason = "converged"
        self._ample, self._settings, self._deadline = ample, settings, deadline
        self._units_a_train = np.array([fleet.units for fleet in crowded.fleets])
        self._owned = np.array([fleet.trains for fleet in crowded.fleets])
        self._plans = WholePlans(ample, self.cache, offspring_for(ample))

    def generations(self, crowded_plan: Genes, start: int = 0) -> Iterator[Generation]:
        """As those of `Search`."""
        last = self._settings.generations
        for alive in generations(self.cache, self._search(crowded_plan)):
            generation = self.cache.close_generation(alive)
            if generation.number >= start:
                yield generation
            if last is not None and generation.number >= max(last, LEAST_GENERATIONS):
                self.stop_reason = "generations"
            elif generation.number >= start - 1 and self._deadline.passed():
                self.stop_reason = "time-limit"
            if self.stop_reason != "converged":
                return

    def conclude(self) -> tuple[Relief, Genes]:
        """Also gives its plan, or the least crowded."""
        scorer, plans = self.cache.scorer, self._plans
        rows = plans.uncrowded()
        extra = self._extra_trains(plans.genes(rows))
        for place in np.lexsort((self.cache.plans.scores["fitness"][rows], extra.sum(axis=1))):
            genes = plans.genes(rows[[place]])
            if not scorer.score(genes, scorer.final_precision).scores["crowded_links"].any():
                fleets = zip(scorer.scenario.fleets, extra[place].tolist(), strict=True)
                relief = Relief(
                    cleared=True,
                    extra_trains={fleet.fleet_id: int(trains) for fleet, trains in fleets if trains},
                    plan=genes_text(genes[0], scorer.scenario.catalog),
                    least=all(self._needs(fleet, more) for fleet, more in enumerate(extra[place]) if more),
                )
                return relief, genes[0]
        return Relief(cleared=False), plans.genes(plans.best())[0]

    def _search(self, crowded_plan: Genes) -> Task:
        rng, plans = np.random.default_rng(self._settings.seed), self._plans
        yield from plans.score(
            lambda: Batch.join([self._enlarged(crowded_plan), start_plans(plans, rng)]), NO_ROWS
        )
        pursuit = Pursuit(plans, self._settings.effort, rng)
        yield from pursuit.clear()
        if not plans.is_cleared():
            return
        for fleet in range(len(self._owned)):
            size = Size(
                partial(self._trains_of, fleet), partial(self._at_most, fleet), int(self._owned[fleet])
            )
            latest, smallest = yield from fewest(pursuit, size, rng)
            if fleet + 1 < len(self._owned):
                pursuit = latest.within(smallest)

    def _enlarged(self, plan: Genes) -> Batch:
        """The plan with a few trains more on one of its modes, or on all."""
        running = np.vstack([np.eye(len(plan), dtype=np.int16)[plan > 0], plan > 0])
        plans = np.vstack([plan + trains * running for trains in (0, 1, 2, 4)])
        return Batch.of("given", plans[self._ample.constraints.met_by(plans)])

    def _trains_of(self, fleet: int, plans: Genes) -> Floats:
        """Full ones."""
        return np.asarray(np.ceil(plans @ self._ample.rules.fleet_units[fleet] / self._units_a_train[fleet]))

    def _extra_trains(self, plans: Genes) -> Floats:
        needed = np.column_stack([self._trains_of(fleet, plans) for fleet in range(len(self._owned))])
        return np.asarray(np.maximum(needed - self._owned, 0))

    def _at_most(self, fleet: int, rules: Constraints, trains: int) -> Constraints:
        most = rules.most.copy()
        most[fleet] = trains * self._units_a_train[fleet]
        return rules._replace(most=most)

    def _needs(self, fleet: int, extra: float) -> bool:
        """Whether it is proved that one fewer will not do, however large the other fleets are."""
        trains = int(self._owned[fleet] + extra) - 1
        fewer = self._ample.limited(lambda rules: self._at_most(fleet, rules, trains))
        if has_no_room(fewer):
            return True
        return not self._deadline.passed() and look_for_acceptable_plan(fewer, self.cache.scorer).impossible
