"""Branch and bound over boxes of plans, which proves the optimum if it is left to finish.

More trains never cost passengers more, under either waiting model. So no plan in a box beats the operator's
cost at its lower corner, plus the passengers' cost and the missed cuts at its upper corner.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from trainplan.assignment.frank_wolfe import Precision
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.search.cache import Batch, EvaluationCache
from trainplan.search.exact.boxes import Boxes, narrow
from trainplan.search.hybrid.method import hybrid
from trainplan.search.problem import Problem, Step
from trainplan.support.arrays import Flags

WARM_UP_GENERATIONS = 8
BOXES_AT_ONCE = 1024
BATCHES_A_GENERATION = 8
QUICK_LOOK = Precision(gap=1e-3, max_iterations=2)  # every iteration gives a valid floor


def exact(problem: Problem, cache: EvaluationCache, settings: SearchSettings, given: Batch) -> Iterator[Step]:
    """A good plan prunes from the start, and is worth having if the search is cut short."""
    for step in islice(hybrid(problem, cache, settings, given), WARM_UP_GENERATIONS):
        yield Step(step.population, done=0.0)
    yield from branch_and_bound(problem, cache)


def branch_and_bound(problem: Problem, cache: EvaluationCache) -> Iterator[Step]:
    constraints = problem.constraints
    stack = [Boxes.around(constraints)]
    length = problem.scenario.services.uses_section.sum(axis=1).astype(float)
    while stack:
        for _ in range(BATCHES_A_GENERATION):
            if not stack:
                break
            boxes = _prune(problem, cache, _take(stack))
            single = (boxes.lower == boxes.upper).all(axis=1)
            plans = boxes.lower[single]
            cache.score(Batch.of("enumeration", plans[constraints.met_by(plans)]))
            if not single.all():
                stack.append(boxes.only(~single).halves(length, modes_first=True))
        floor = min((float(boxes.floor.min()) for boxes in stack), default=np.inf)
        yield Step(np.array([cache.best]), 1 - sum(float(boxes.share.sum()) for boxes in stack), floor)


def _take(stack: list[Boxes]) -> Boxes:
    """A batch from the top: depth first, so that memory stays small."""
    taken: list[Boxes] = []
    while stack and (room := BOXES_AT_ONCE - sum(len(boxes.floor) for boxes in taken)):
        top = stack.pop()
        taken.append(top.only(slice(-room, None)))
        if len(top.floor) > room:
            stack.append(top.only(slice(-room)))
    return Boxes(*map(np.concatenate, zip(*taken, strict=True)))


def _prune(problem: Problem, cache: EvaluationCache, boxes: Boxes) -> Boxes:
    """The boxes that may hold a better plan, narrowed, with their floors raised."""
    scorer, costs, best = cache.scorer, cache.scorer.costs, cache.best_fitness
    boxes = boxes.only(narrow(problem.constraints, boxes, _all(boxes)))
    cannot_afford_crowding = boxes.floor + costs.crowding_penalty >= best
    cannot_afford_crowding &= problem.cuts.least_crowded_links(boxes.upper) == 0
    boxes = boxes.only(narrow(problem.with_cuts, boxes, cannot_afford_crowding))
    known = boxes.lower @ costs.fitness_per_train + costs.unreachable_penalty
    known += costs.crowding_penalty * problem.cuts.least_crowded_links(boxes.upper)
    hopeful = np.maximum(known, boxes.floor) < best
    boxes, known = boxes.only(hopeful), known[hopeful]
    if costs.fitness_per_hour:
        outcomes, _ = scorer.assign(boxes.upper, QUICK_LOOK, (best - known) / costs.fitness_per_hour)
        known += costs.fitness_per_hour * outcomes["least_hours"]
    np.maximum(boxes.floor, known, out=boxes.floor)
    return boxes.only(boxes.floor < best)


def _all(boxes: Boxes) -> Flags:
    return np.ones(len(boxes.floor), bool)
