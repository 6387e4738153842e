"""Scoring one plan after another in detail, for a planner who is waiting for each."""

from trainplan.assignment.detail import LinkReader, mode_uses
from trainplan.assignment.kernel import make_workspace
from trainplan.assignment.scorer import Scorer, assign_plan
from trainplan.model.plans.rules import Rules
from trainplan.model.plans.scores import SCORE_FIELDS
from trainplan.model.plans.trial import Trial
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Genes


class Trials:
    """It prepares the scenario once, and threads may share it. The figures are those of `score_in_full`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._scorer, self._rules = scenario, Scorer(scenario), Rules(scenario)

    def of(self, genes: Genes) -> Trial:
        scorer, plans = self._scorer, genes[None].copy()
        workspace, precision = make_workspace(scorer.layout), scorer.final_precision
        outcomes, idle = assign_plan(scorer.layout, workspace, genes, precision)
        score = scorer.price(plans, outcomes, idle, precision).scores.item()
        return Trial(
            self.scenario,
            dict(
                zip(SCORE_FIELDS, score, strict=True), unreachable_trips=outcomes["unreachable_trips"].item()
            ),
            list(mode_uses(self.scenario, scorer.costs, genes)),
            LinkReader(self.scenario, scorer.layout, workspace).links(genes),
            self._rules.violations(genes),
        )
