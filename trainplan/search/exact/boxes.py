"""Boxes of plans, `lower <= genes <= upper`: narrowing them by the constraints, and splitting them."""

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
    share: Floats
    """Its part of the whole search, for showing progress."""

    @classmethod
    def around(cls, constraints: Constraints) -> "Boxes":
        """One box that holds every plan."""
        return cls(constraints.lower[None].copy(), constraints.upper[None].copy(), np.zeros(1), np.ones(1))

    def only(self, rows: Flags | Ints | slice) -> "Boxes":
        return Boxes(self.lower[rows], self.upper[rows], self.floor[rows], self.share[rows])

    def halves(self, priority: Floats, *, modes_first: bool) -> "Boxes":
        """Split each at its widest range by `priority`; with `modes_first`, on whether a mode runs at all."""
        rows, width = np.arange(len(self.floor)), self.upper - self.lower
        undecided = (self.lower == 0) & (width > 0) & modes_first
        mode = np.where(undecided.any(axis=1), (undecided * priority).argmax(axis=1), width.argmax(axis=1))
        middle = np.where(undecided[rows, mode], 0, self.lower[rows, mode] + (width[rows, mode] - 1) // 2)
        halves = self._replace(share=self.share / 2).only(rows.repeat(2))
        halves.upper[2 * rows, mode], halves.lower[2 * rows + 1, mode] = middle, middle + 1
        return halves


def every_plan(constraints: Constraints, most: int) -> Genes | None:
    """All the plans that meet `constraints`, or None if there seem to be more than `most`."""
    boxes, found = Boxes.around(constraints), [constraints.lower[None][:0]]
    while len(boxes.floor):
        boxes = boxes.only(narrow(constraints, boxes, np.ones(len(boxes.floor), bool)))
        single = (boxes.lower == boxes.upper).all(axis=1)
        found.append(boxes.lower[single][constraints.met_by(boxes.lower[single])])
        if sum(map(len, found)) > most or len(single) > 2 * most:
            return None
        boxes = boxes.only(~single).halves(np.ones(len(constraints.lower)), modes_first=True)
    return np.vstack(found)


def narrow(constraints: Constraints, boxes: Boxes, chosen: Flags) -> Flags:
    """Shrink the chosen boxes in place, losing no plan that meets `constraints`. False for empty ones."""
    alive = np.ones(len(chosen), bool)
    _narrow_all(
        constraints, np.ascontiguousarray(constraints.weight.T), boxes.lower, boxes.upper, chosen, alive
    )
    return alive


@entry_point
def _narrow_all(
    constraints: Constraints, rows: Floats, lower: Genes, upper: Genes, chosen: Flags, alive: Flags
) -> None:
    for box in range(len(chosen)):
        changed = chosen[box]
        while changed and alive[box]:
            alive[box], changed = _limit_modes(constraints, lower[box], upper[box]), np.False_
            for row in range(len(rows)):
                moved = _narrow_by_row(
                    rows[row], constraints.least[row], constraints.most[row], lower[box], upper[box]
                )
                if moved < 0:
                    alive[box] = False
                    break
                changed |= moved > 0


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
