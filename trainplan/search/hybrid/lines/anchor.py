"""The plan within which lines are searched, and what its lines share."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.jit import entry_point
from trainplan.search.constraints import Constraints
from trainplan.search.hybrid.fields import WholePlans
from trainplan.search.hybrid.lines.knapsack import ROUNDING
from trainplan.support.arrays import Floats, Genes, Ints


class Resources:
    """The limits that several lines count against, such as a fleet. The last is the number of modes."""

    def __init__(self, constraints: Constraints, modes_by_line: list[Ints]) -> None:
        self._constraints = constraints
        users = np.sum([constraints.weight[modes].any(axis=0) for modes in modes_by_line], axis=0)
        self._rows = np.flatnonzero((users > 1) & np.isfinite(constraints.most))
        self._modes_limited = constraints.max_modes < np.count_nonzero(constraints.upper)
        self.limits: Floats = np.append(constraints.most[self._rows], constraints.max_modes)

    def use(self, genes: Genes, modes: Ints | slice = slice(None)) -> Floats:
        # Not a matrix product, whose last digit can depend on the number of rows.
        rows = (genes[:, :, None] * self._constraints.weight[modes][:, self._rows]).sum(axis=1)
        return np.column_stack([rows, (genes > 0).sum(axis=1) * self._modes_limited])

    def rules(self, modes: Ints, plan: Genes, freed: Floats) -> Constraints:
        """For these modes, while the others run as in `plan` but for what is `freed` of the resources."""
        most, max_modes = self._constraints.most.copy(), self._constraints.max_modes + round(freed[-1])
        most[self._rows] += freed[:-1]
        return self._constraints._replace(most=most, max_modes=max_modes).among(modes, plan)


class Anchor:
    def __init__(self, plans: WholePlans, row: int, resources: Resources) -> None:
        self.row, self._merit = row, plans.ranking.merit
        self.genes: Genes = plans.genes(np.array([row]))[0]
        self.figures: Floats = plans.figures(np.array([row]))[0]
        self.merit = float(self._merit(self.figures[None])[0])
        self.spare: Floats = resources.limits - resources.use(self.genes[None])[0]

    def loss(self, changes: Floats) -> Floats:
        """Of merit."""
        return np.asarray(self._merit(self.figures + changes) - self.merit)


class Swaps(NamedTuple):
    """Changes of the anchor on one line each, best first. They make room for a change on another line."""

    genes: Genes
    changes: Floats
    room: Floats
    """What each leaves spare of the resources."""

    def best_for(self, use: Floats) -> Ints:
        """For each extra use of the resources, the first that leaves room; failing that, the last."""
        chosen = np.empty(len(use), np.int64)
        _first_with_room(self.room, use, chosen)
        return chosen


@entry_point
def _first_with_room(room: Floats, use: Floats, chosen: Ints) -> None:
    for row in range(len(use)):
        for swap in range(len(room)):
            chosen[row], fits = swap, True
            for resource in range(room.shape[1]):
                fits &= use[row, resource] <= room[swap, resource] + ROUNDING
            if fits:
                break
