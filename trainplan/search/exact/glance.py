"""What a fixed amount of work on the tree can show, without a run of its own."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.result import Result
from trainplan.search.exact.inspection import Pricing
from trainplan.search.exact.tree import Limb, Tree
from trainplan.search.problem import Problem
from trainplan.support.arrays import Genes

WORK = 200_000_000  # boxes * legs * stations: about half a second on one core
STEPS = 12
BOXES_A_PLAN = 4  # what scoring a plan at the final gap counts as, for each of its dates
LEAST_BOX_WORK = 20_000  # however small the network is


class Verdict(NamedTuple):
    plan: Genes | None
    """An acceptable one, if one was found."""
    impossible: bool
    """Whether it is proved that there is none."""


def worth_a_glance(problem: Problem, scorer: Scorer, best: Result, work: float = WORK) -> bool:
    """So little work tells nothing of a large catalog."""
    return may_be_worth_a_glance(problem, scorer, work, acceptable=best.figures.acceptable)


def may_be_worth_a_glance(
    problem: Problem, scorer: Scorer, work: float = WORK, *, acceptable: bool = True
) -> bool:
    """Before it is known whether the best plan is `acceptable`."""
    open_modes = np.count_nonzero(problem.constraints.lower < problem.constraints.upper)
    prunes_well = acceptable and not scorer.layout.common_lines
    return bool(np.log2(_boxes_for(scorer, work)) >= open_modes / (2 if prunes_well else 1))


def tree_floor(problem: Problem, scorer: Scorer, best: Result, known: float, work: float = WORK) -> float:
    """No plan has a lower fitness. It is at least `known`, a floor from elsewhere."""
    boxes, fitness = _boxes_for(scorer, work), best.figures.fitness
    if known >= fitness or not worth_a_glance(problem, scorer, best, work):
        return known
    tree = Tree(problem, scorer, best)
    if tree.hours_matter:
        return max(known, _climb(problem, scorer, tree, fitness, boxes)[0])
    # Trains alone leave countless boxes with the same floor. A low aim narrows them all.
    step, last = (fitness - known) / STEPS, 0.0
    while known < fitness and boxes > 2 * last:
        aim = min(known + step, fitness)
        floor, last = _climb(problem, scorer, tree, aim, boxes)
        if floor < aim:
            return max(known, floor)
        known, boxes, step = aim, boxes - last, step * (2 if last < boxes / 50 else 1)
    return known


def _climb(problem: Problem, scorer: Scorer, tree: Tree, aim: float, boxes: float) -> tuple[float, float]:
    """A floor of at most `aim`, and the boxes that it took."""
    tree.start_again()
    start, scoring = tree.inspected, 0
    while tree.floor < aim and tree.inspected - start + scoring < boxes:
        plans = tree.grow(aim)
        aim = scorer.score(plans, scorer.final_precision, aim).scores["fitness"].min(initial=aim)
        scoring += _boxes_for_scoring(problem, plans)
    return float(min(tree.floor, aim)), tree.inspected - start + scoring


def look_for_acceptable_plan(problem: Problem, scorer: Scorer, work: float = WORK) -> Verdict:
    """It tries the plans with the fewest trains first. When `work` runs out, it has shown neither."""
    boxes, trains = _boxes_for(scorer, work), np.ones(len(problem.any_plan))
    pricing = Pricing(trains, trains, per_hour=0.0, per_crowded_link=0.0, constant=0.0, hours_matter=False)
    limb = Limb(problem, scorer, pricing, np.zeros(len(scorer.layout.leg_from)), crowded=False)
    while limb.frontier.floor < np.inf and limb.inspected < boxes:
        plans = limb.grow(np.inf)
        outcomes, idle = scorer.assign(plans, scorer.final_precision)
        served = scorer.costs.stranded_trips(outcomes["unreachable_trips"]) == 0
        fit = served & (outcomes["crowded_links"] == 0)
        scores = scorer.price(plans[fit], outcomes[fit], idle[fit], scorer.final_precision).scores
        if len(found := plans[fit][scores["crowded_links"] == 0]):
            return Verdict(found[found.sum(axis=1).argmin()], impossible=False)
        boxes -= _boxes_for_scoring(problem, plans)
    return Verdict(None, impossible=limb.frontier.floor == np.inf)


def _boxes_for(scorer: Scorer, work: float) -> float:
    return work / max(len(scorer.layout.leg_from) * scorer.layout.stations, LEAST_BOX_WORK)


def _boxes_for_scoring(problem: Problem, plans: Genes) -> int:
    return BOXES_A_PLAN * len(plans) * (1 + len(problem.scenario.ruled_dates))
