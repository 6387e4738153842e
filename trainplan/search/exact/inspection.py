"""The compiled look at one box: narrow it, and raise its floor, with the cheapest tests first."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.assignment.jit import compiled, entry_point
from trainplan.assignment.turns import next_turn
from trainplan.search.constraints import Constraints
from trainplan.search.exact.boxes import Boxes, narrow_box
from trainplan.search.exact.captive_rows import add_missed_rows, add_row
from trainplan.search.exact.captives import Captives, forget_riders
from trainplan.search.exact.crossings import Crossings
from trainplan.search.exact.journeys import price_journeys
from trainplan.search.exact.riders import Riders, compare_corners, tolled_hours
from trainplan.search.exact.simplex import Simplex, least_cost, narrow_by_cost
from trainplan.support.arrays import Floats, Genes, Ints

ROUNDS_OF_ROWS = 3
CLOSE = 0.75  # with a floor this near, a wide box is sooner dropped for its hours than for its crowding


class Pricing(NamedTuple):
    """What the fitness is made of."""

    per_train: Floats
    per_train_less_credit: Floats
    """To go with tolled hours."""
    per_hour: float
    per_crowded_link: float
    constant: float
    hours_matter: bool
    """If not, the first box's hours stand for all."""


@entry_point
def inspect_boxes(
    layout: Layout,
    constraints: Constraints,
    pricing: Pricing,
    crossings: Crossings,
    simplex: Simplex,
    riders: Riders,
    captives: Captives,
    boxes: Boxes,
    to_beat: float,
    turns: Ints,
) -> None:
    """In place. The floors hold for each box's plans below `to_beat`. Threads share the boxes by `turns`."""
    while True:
        box = next_turn(turns)
        if box >= len(boxes.floor):
            return
        lower, upper, count = boxes.lower[box], boxes.upper[box], len(constraints.least)
        legs, trips = boxes.captive_legs[box], boxes.captive_trips[box]
        for crossing in range(len(legs)):
            if trips[crossing]:
                count = add_row(crossings, crossing, legs[crossing], trips[crossing], simplex, count)
        _raise_floor(constraints, pricing, simplex, count, boxes, box, to_beat)
        first_box = pricing.per_hour and not boxes.hours[box]
        if boxes.floor[box] < to_beat and (pricing.hours_matter or first_box):
            boxes.hours[box] = tolled_hours(layout, riders, upper)
            _raise_floor(constraints, pricing, simplex, count, boxes, box, to_beat)
        close = pricing.hours_matter and boxes.floor[box] > CLOSE * to_beat
        may_find = len(captives.group_count) > 0 and not boxes.crowded[box]
        if boxes.floor[box] < to_beat and may_find and (not close or _served(constraints, simplex, lower)):
            price_journeys(layout, captives.journeys, lower, upper)
            forget_riders(captives)
            for _ in range(ROUNDS_OF_ROWS):
                before = count
                count = add_missed_rows(layout, crossings, captives, upper, simplex, count, legs, trips)
                if count == before:
                    break
                if not _raise_floor(constraints, pricing, simplex, count, boxes, box, to_beat):
                    break
        if boxes.floor[box] < to_beat and _settled(lower, upper) and _served(constraints, simplex, lower):
            hours, crowded = compare_corners(layout, riders, lower, upper)
            if crowded and not boxes.crowded[box]:
                boxes.floor[box] = np.inf
                continue
            boxes.crowded[box] = max(boxes.crowded[box], crowded)
            known = _beside_trains(pricing, hours, boxes.crowded[box])
            floor = known + least_cost(simplex, count, pricing.per_train, lower, upper)
            boxes.floor[box] = max(boxes.floor[box], floor)


@compiled
def _raise_floor(
    constraints: Constraints,
    pricing: Pricing,
    simplex: Simplex,
    count: int,
    boxes: Boxes,
    box: int,
    to_beat: float,
) -> bool:
    """Returns whether the box may still hold a better plan."""
    known, cost = _beside_trains(pricing, boxes.hours[box], boxes.crowded[box]), pricing.per_train_less_credit
    floor = narrow_by_program(
        constraints, simplex, count, cost, to_beat - known, boxes.lower[box], boxes.upper[box]
    )
    boxes.floor[box] = max(boxes.floor[box], known + floor)
    return bool(boxes.floor[box] < to_beat)


@compiled
def _beside_trains(pricing: Pricing, hours: float, crowded: int) -> float:
    return pricing.constant + pricing.per_hour * hours + pricing.per_crowded_link * crowded


@compiled
def narrow_by_program(
    constraints: Constraints,
    simplex: Simplex,
    count: int,
    cost: Floats,
    most: float,
    lower: Genes,
    upper: Genes,
) -> float:
    """Narrow the box to its plans that cost less than `most`. Returns their floor."""
    rows = simplex.rows[:count]
    if not narrow_box(constraints, rows, simplex.least, simplex.most, lower, upper):
        return np.inf
    floor = least_cost(simplex, count, cost, lower, upper)
    if floor >= most:
        return np.inf
    moved = narrow_by_cost(simplex, most - floor, lower, upper)
    if moved and not narrow_box(constraints, rows, simplex.least, simplex.most, lower, upper):
        return np.inf
    return floor


@compiled
def _settled(lower: Genes, upper: Genes) -> bool:
    """Whether the modes that surely run have their trains fixed."""
    settled = True
    for mode in range(len(lower)):
        settled &= not 0 < lower[mode] < upper[mode]
    return settled


@compiled
def _served(constraints: Constraints, simplex: Simplex, genes: Genes) -> bool:
    """Whether every row that needs trains has some."""
    for row in range(len(constraints.least)):
        served = simplex.least[row] == 0
        for mode in range(len(genes)):
            served |= simplex.rows[row, mode] * genes[mode] > 0
        if not served:
            return False
    return True
