"""One search from start to finish: a method, its stop rule, and what is concluded from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.model.plans.result import Result
from trainplan.model.runs.history import Generation, Scored, Shortlist
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.batch import Batch
from trainplan.search.bounds.lower_bound import lower_bound
from trainplan.search.cache import EvaluationCache
from trainplan.search.exact.method import exact
from trainplan.search.hybrid.method import hybrid
from trainplan.search.paper import method as paper
from trainplan.search.problem import Problem
from trainplan.search.program import Program
from trainplan.search.repair import repair
from trainplan.search.shortlist import shortlist
from trainplan.search.stop import Deadline, StopRule

METHODS = {"hybrid": hybrid, "paper": paper.paper, "exact": exact}


@dataclass(frozen=True, eq=False)
class Conclusion:
    best: Result
    lower_bound: float
    shortlist: Shortlist


class Search:
    def __init__(
        self,
        problem: Problem,
        scorer: Scorer,
        settings: SearchSettings,
        deadline: Deadline,
        recorded: Scored | None = None,
    ) -> None:
        self.problem, self.settings, self.deadline = problem, settings, deadline
        precision = {
            "hybrid": scorer.search_precision,
            "paper": paper.PRECISION,
            "exact": scorer.final_precision,
        }
        self.cache = EvaluationCache(scorer, precision[settings.method], recorded, problem.cuts)
        self.stop_reason: str | None = None
        self.share_done = 0.0
        self._floor, self._searched = -np.inf, set[str]()

    def generations(self, start: int = 0) -> Iterator[Generation]:
        """Those from `start` on. The earlier ones are replayed from the recorded plans."""
        settings, stop_rule = self.settings, StopRule(self.settings, self.deadline)
        spent_s = self.deadline.seconds()
        for step in METHODS[settings.method](
            self.problem, self.cache, settings, given_plans(self.problem, settings)
        ):
            generation = self.cache.close_generation(step.population)
            self.share_done = min(
                max(self.share_done, step.done or 0.0, stop_rule.share_done(generation)), 1.0
            )
            self._floor = step.floor
            self._searched |= step.searched
            if generation.number >= start:
                yield generation
            else:
                self.deadline.restart_at(spent_s)  # a replay takes no time from the limit
            reason = stop_rule.reason(generation, replayed=generation.number < start - 1)
            self.stop_reason = "proved" if step.floor == np.inf else reason
            if self.stop_reason:
                return
        self.stop_reason = "converged"

    def conclude(self) -> Conclusion:
        problem, scorer = self.problem, self.cache.scorer
        choices = shortlist(self.cache, problem, self._searched)
        best = score_in_full(problem.scenario, choices.genes[0])
        bound = best.figures.fitness
        if self._floor < bound:
            bound = max(self._floor, lower_bound(problem, scorer.costs, best, scorer))
        return Conclusion(best, bound, choices)


def given_plans(problem: Problem, settings: SearchSettings) -> Batch:
    """The user's starting plans, repaired where they break a rule."""
    catalog = problem.scenario.catalog
    plans = [to_genes(parse_plan(text), catalog) for text in settings.start_from]
    genes = np.array(plans, np.int16).reshape(-1, len(catalog.modes))
    names = ["given" if kept else "given+repair" for kept in problem.constraints.met_by(genes)]
    repaired = repair(
        problem.constraints, genes, np.full(len(genes), -1), np.random.default_rng(settings.seed)
    )
    for index in np.flatnonzero(~repaired):
        program = Program(problem.constraints, np.where(plans[index] > 0, 1.0, 10.0))
        nearest = program.plan(nodes=50)
        genes[index] = (
            nearest if nearest is not None and problem.constraints.met_by(nearest) else problem.any_plan
        )
    return Batch.of("given", genes)._replace(operators=names)
