"""Boxes of plans, `lower <= genes <= upper`: narrowing them by the constraints, and splitting them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trainplan.assignment.jit import compiled, entry_point
from trainplan.search.constraints import Constraints
from trainplan.support.arrays import Flags, Floats, Genes, Ints

ROUNDING = 1e-10  # in trains, and always in a plan's favour


class Boxes(NamedTuple):
    lower: Genes
    upper: Genes
    floor: Floats
    """No plan in the box has a lower fitness."""
    hours: Floats
    """The tolled hours of a box that holds it, or 0."""
    crowded: Ints
    """0 if it stands for its acceptable plans. If it stands for the others, their fewest crowded links."""
    captive_legs: Ints
    captive_trips: Floats
    """These two are by crossing: so many trips can use only these legs. A box's parts inherit them."""

    @classmethod
    def of(cls, lower: Genes, upper: Genes, crowded: int = 0, crossings: int = 0) -> "Boxes":
        """Of which nothing is known yet."""
        count = len(lower)
        return cls(
            lower=lower.copy(),
            upper=upper.copy(),
            floor=np.zeros(count),
            hours=np.zeros(count),
            crowded=np.full(count, crowded),
            captive_legs=np.zeros((count, crossings), np.int64),
            captive_trips=np.zeros((count, crossings)),
        )

    @classmethod
    def join(cls, parts: Sequence["Boxes"]) -> "Boxes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def single(self) -> Flags:
        """Which hold one plan."""
        return np.asarray((self.lower == self.upper).all(axis=1))

    def only(self, rows: Flags | Ints | slice) -> "Boxes":
        return Boxes._make(field[rows] for field in self)

    def split(self, mode: Ints, middle: Genes) -> "Boxes":
        """Each in two, side by side: with up to `middle` trains on `mode`, and with more."""
        rows = np.arange(len(mode))
        halves = self.only(rows.repeat(2))
        halves.upper[2 * rows, mode], halves.lower[2 * rows + 1, mode] = middle, middle + 1
        return halves

    def halves(self) -> "Boxes":
        """Split each on whether a mode runs at all, or else at its widest range."""
        rows, width = np.arange(len(self.floor)), self.upper - self.lower
        undecided = (self.lower == 0) & (width > 0)
        mode = np.where(undecided.any(axis=1), undecided.argmax(axis=1), width.argmax(axis=1))
        middle = self.lower[rows, mode] + (width[rows, mode] - 1) // 2
        return self.split(mode, np.where(undecided[rows, mode], 0, middle))


def every_plan(constraints: Constraints, most: int) -> Genes | None:
    """All the plans that meet `constraints`, or None if there seem to be more than `most`."""
    boxes, found = Boxes.of(constraints.lower[None], constraints.upper[None]), [constraints.lower[None][:0]]
    while len(boxes.floor):
        boxes = boxes.only(_narrow(constraints, boxes))
        single = boxes.single
        found.append(boxes.lower[single][constraints.met_by(boxes.lower[single])])
        if sum(map(len, found)) > most or len(single) > 2 * most:
            return None
        boxes = boxes.only(~single).halves()
    return np.vstack(found)


def _narrow(constraints: Constraints, boxes: Boxes) -> Flags:
    """Shrink the boxes in place, losing no plan that meets `constraints`. False for empty ones."""
    alive = np.ones(len(boxes.floor), bool)
    _narrow_all(constraints, np.ascontiguousarray(constraints.weight.T), boxes.lower, boxes.upper, alive)
    return alive


@entry_point
def _narrow_all(constraints: Constraints, rows: Floats, lower: Genes, upper: Genes, alive: Flags) -> None:
    for box in range(len(alive)):
        alive[box] = narrow_box(
            constraints, rows, constraints.least, constraints.most, lower[box], upper[box]
        )


@compiled
def narrow_box(
    constraints: Constraints, rows: Floats, least: Floats, most: Floats, lower: Genes, upper: Genes
) -> bool:
    """By `rows` in place of the constraints' own. False if the box is empty."""
    changed = True
    while changed:
        if not _limit_modes(constraints, lower, upper):
            return False
        changed = False
        for row in range(len(rows)):
            moved = _narrow_by_row(rows[row], least[row], most[row], lower, upper)
            if moved < 0:
                return False
            changed |= moved > 0
    return True


@compiled
def _limit_modes(constraints: Constraints, lower: Genes, upper: Genes) -> bool:
    running = 0
    for mode in range(len(lower)):
        if lower[mode] > 0:
            running += 1
            lower[mode] = max(lower[mode], constraints.least_running[mode])
        elif upper[mode] < constraints.least_running[mode]:
            upper[mode] = 0
        if lower[mode] > upper[mode]:
            return False
    if running == constraints.max_modes:
        for mode in range(len(lower)):
            upper[mode] *= lower[mode] > 0
    return running <= constraints.max_modes


@compiled
def _narrow_by_row(weight: Floats, least: float, most: float, lower: Genes, upper: Genes) -> int:
    """How many bounds moved, or -1 if the row cannot hold."""
    low, high = 0.0, 0.0
    for mode in range(len(weight)):
        low += weight[mode] * lower[mode]
        high += weight[mode] * upper[mode]
    if low > most + ROUNDING or high < least - ROUNDING:
        return -1
    moved = 0
    for mode in range(len(weight)):
        width = upper[mode] - lower[mode]
        if weight[mode] and width:
            rise = int(min(max(most - low, 0.0) / weight[mode] + ROUNDING, width))
            fall = int(min(max(high - least, 0.0) / weight[mode] + ROUNDING, width))
            if rise + fall < width:
                return -1
            lower[mode], upper[mode] = upper[mode] - fall, lower[mode] + rise
            moved += (rise < width) + (fall < width)
    return moved
