"""Branch and bound over boxes of plans. It has two limbs: the acceptable plans, and the crowded ones."""

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.result import Result
from trainplan.search.bounds.tolls import credit_per_train, leg_load_factors, leg_tolls
from trainplan.search.constraints import Constraints
from trainplan.search.exact.boxes import Boxes
from trainplan.search.exact.captives import make_captives
from trainplan.search.exact.crossings import find_crossings
from trainplan.search.exact.frontier import Frontier
from trainplan.search.exact.inspection import ROUNDS_OF_ROWS, Pricing, inspect_boxes
from trainplan.search.exact.riders import make_riders
from trainplan.search.exact.simplex import make_simplex
from trainplan.search.problem import Problem
from trainplan.support.arrays import Floats, Genes

LEAST_BOXES_AT_ONCE, MOST_BOXES_AT_ONCE = 64, 1024
HOURS_MATTER_ABOVE = 0.01  # the passengers' share of a good plan's costs: a proof needs even so little


class Limb:
    """The acceptable plans, or the others. What it finds in a box depends on nothing but the box."""

    def __init__(
        self, problem: Problem, scorer: Scorer, pricing: Pricing, tolls: Floats, *, crowded: bool
    ) -> None:
        self._problem, self._scorer, self._pricing, self._crowded = problem, scorer, pricing, crowded
        layout = scorer.layout
        self._crossings = find_crossings(problem, layout)
        self._scratch = [
            (make_riders(layout, tolls), make_captives(layout, self._crossings))
            for _ in range(scorer.threads)
        ]
        self._keep_to(problem.constraints if crowded else problem.with_cuts)
        few_modes = 3 * problem.constraints.max_modes <= np.count_nonzero(problem.constraints.upper)
        self._modes_first = few_modes and (layout.common_lines or not pricing.hours_matter)
        self.inspected = 0
        everything = self.boxes(problem.constraints.lower[None], problem.constraints.upper[None])
        self._root = root = self.inspect(everything, np.inf)
        self._least_cost = float(root.floor.sum() - pricing.per_crowded_link * root.crowded.sum())
        self.start_again()

    def boxes(self, lower: Genes, upper: Genes) -> Boxes:
        crossings = 0 if self._crowded else len(self._crossings.first_leg) - 1
        return Boxes.of(lower, upper, int(self._crowded), crossings)

    def start_again(self) -> None:
        self._most_crowded = np.inf
        self.frontier = Frontier()
        self.frontier.add(self._root)

    def grow(self, to_beat: float) -> Genes:
        """Split the lowest boxes. Returns those that were single plans and may be below `to_beat`."""
        if self._crowded and self._pricing.per_crowded_link:
            self._afford((to_beat - self._least_cost) / self._pricing.per_crowded_link)
        wanted = min(max(self.inspected // 32, LEAST_BOXES_AT_ONCE), MOST_BOXES_AT_ONCE)
        boxes = self.frontier.take(wanted)
        boxes = boxes.only(boxes.floor < to_beat)
        plans = boxes.lower[boxes.single]
        self.frontier.add(self.inspect(self._split(boxes.only(~boxes.single)), to_beat))
        return np.asarray(plans[self._problem.constraints.met_by(plans)])

    def _afford(self, crowded_links: float) -> None:
        """The fewer crowded links a better plan can pay for, the more cuts it must meet."""
        if (most := np.floor(crowded_links * (1 + 1e-9))) < self._most_crowded:
            self._most_crowded = most
            self._keep_to(self._problem.cuts.needed_with(int(most)).added_to(self._problem.constraints))

    def _keep_to(self, constraints: Constraints) -> None:
        spare_rows = (1 + ROUNDS_OF_ROWS) * len(self._crossings.first_leg)
        self._constraints = constraints
        self._tools = [(make_simplex(constraints, spare_rows), *scratch) for scratch in self._scratch]

    def _split(self, boxes: Boxes) -> Boxes:
        """At a mode that could run often, since it sets the waits and draws the riders from the others.

        Where few modes may run, whether it does comes first.
        """
        spread = (boxes.upper - boxes.lower) / np.maximum(boxes.upper, 1)
        frequency = boxes.upper * self._problem.scenario.services.frequency_per_train
        mode = (frequency * (spread if self._modes_first else spread > 0)).argmax(axis=1)
        lower, upper = (corner[np.arange(len(mode)), mode] for corner in (boxes.lower, boxes.upper))
        return boxes.split(mode, np.where((lower == 0) & self._modes_first, 0, (lower + upper) // 2))

    def inspect(self, boxes: Boxes, to_beat: float) -> Boxes:
        """Those that may hold a plan below `to_beat`, narrowed and with their floors raised."""
        if self._crowded:
            np.maximum(boxes.crowded, self._problem.cuts.least_crowded_links(boxes.upper), out=boxes.crowded)
        shared = (self._scorer.layout, self._constraints, self._pricing, self._crossings)
        turns = np.zeros(1, np.int64)
        self._scorer.map(lambda tools: inspect_boxes(*shared, *tools, boxes, to_beat, turns), self._tools)
        self.inspected += len(boxes.floor)
        return boxes.only(boxes.floor < to_beat)


class Tree:
    def __init__(self, problem: Problem, scorer: Scorer, good: Result | None) -> None:
        """A `good` plan only sets the tolls that stand in for crowding, and any tolls give true floors."""
        costs, layout = scorer.costs, scorer.layout
        load_factors = leg_load_factors(problem.scenario, good)
        passengers = costs.fitness_per_hour * (good.figures.generalized_hours if good else 1.0)
        whole = good.figures.fitness - good.figures.penalty if good else 0.0
        credit = costs.fitness_per_hour * credit_per_train(layout, load_factors)
        pricing = Pricing(
            per_train=costs.fitness_per_train,
            per_train_less_credit=costs.fitness_per_train - credit,
            per_hour=float(costs.fitness_per_hour),
            per_crowded_link=float(costs.crowding_penalty),
            constant=float(costs.unreachable_penalty),
            hours_matter=bool(passengers > HOURS_MATTER_ABOVE * whole),
        )
        tolls, self.hours_matter = leg_tolls(layout, load_factors), pricing.hours_matter
        self.limbs = [Limb(problem, scorer, pricing, tolls, crowded=crowded) for crowded in (False, True)]

    @property
    def floor(self) -> float:
        """Under every plan that has been neither handed out nor shown to be no better."""
        return min(limb.frontier.floor for limb in self.limbs)

    @property
    def inspected(self) -> int:
        return sum(limb.inspected for limb in self.limbs)

    def start_again(self) -> None:
        """Needed before `to_beat` may rise."""
        for limb in self.limbs:
            limb.start_again()

    def grow(self, to_beat: float) -> Genes:
        """One batch of work, while `floor` is below `to_beat`. Returns the plans that must be scored."""
        return min(self.limbs, key=lambda limb: limb.frontier.floor).grow(to_beat)
