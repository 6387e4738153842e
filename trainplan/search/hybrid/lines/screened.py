"""Whole plans, of which the lines' estimates choose those worth scoring.

The estimates know a line's own crowding. They know little of how its service draws riders to or from other
lines, which is what a search of whole plans is for.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from trainplan.search.batch import Batch
from trainplan.search.hybrid.breeder import Breeder
from trainplan.search.hybrid.fields import WholePlans
from trainplan.search.hybrid.lines.line import TRUST_IN_LOADS
from trainplan.search.hybrid.lines.picks import NEARLY_FITS, stock
from trainplan.search.hybrid.lines.search import LineSearch
from trainplan.search.hybrid.merit import COST, OVERLOAD
from trainplan.search.program import Program
from trainplan.support.arrays import Flags, Floats, Genes

MOST_DEARER = 0.01  # than its parent
ERROR = 2e-4  # what an estimate may be off by, as a share of the cost


class ScreenedPlans(WholePlans):
    def __init__(self, search: LineSearch, offspring: int) -> None:
        plans = search.plans
        super().__init__(plans.problem, plans.cache, offspring, plans.ranking, plans.moves)
        self._lines = [line.fork() for line in search.lines]
        by_line = block_diag(*(line.estimator.load_rows for line in self._lines))
        loads = np.zeros((len(self.per_train), by_line.shape[1]))
        loads[np.concatenate(search.modes_by_line)] = by_line
        self._with_loads = self.problem.constraints.demanding(loads, np.ones(loads.shape[1]))
        self._loads_can_hold = Program(self._with_loads, self.per_train).solve(nodes=0).values is not None

    def breeder(self) -> Breeder:
        breeder = replace(
            super().breeder(), stock=[(one.modes, one.genes(stock(one))) for one in self._lines]
        )
        if self._loads_can_hold:
            return replace(breeder, with_loads=self._with_loads, trust=TRUST_IN_LOADS)
        return breeder

    def promising(self, children: Batch, dearest: Floats) -> Flags:
        kept = super().promising(children, dearest)
        plans, parents = children.genes[kept], children.parents[kept, 0]
        change = np.subtract(*np.split(self._estimate(np.vstack([plans, self.genes(parents)])), 2))
        cost = self.figures(parents)[:, COST] + change[:, COST]
        kept[kept] = (
            (change[:, OVERLOAD] <= NEARLY_FITS)
            & (change[:, COST] <= MOST_DEARER * abs(cost))
            & (cost - ERROR * abs(cost) <= dearest[kept])
        )
        return kept

    def _estimate(self, plans: Genes) -> Floats:
        members = self.cache.scorer.map(lambda line: line.add(plans[:, line.modes]), self._lines)
        return np.asarray(sum(line.changes[own] for line, own in zip(self._lines, members, strict=True)))
