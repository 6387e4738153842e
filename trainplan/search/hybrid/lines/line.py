"""One line's services, with what each would change in the anchor."""

from collections.abc import Callable
from copy import copy
from typing import Self

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.search.batch import Batch, row_keys
from trainplan.search.hybrid.breeder import Breeder
from trainplan.search.hybrid.fields import WholePlans
from trainplan.search.hybrid.jobs import TaskOf
from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of
from trainplan.search.hybrid.lines.anchor import Anchor, Resources, Swaps
from trainplan.search.hybrid.lines.estimates import Estimator
from trainplan.search.hybrid.merit import COST, Ranking
from trainplan.search.hybrid.moves import Moves
from trainplan.support.arrays import Flags, Floats, Genes, Ints

OFFSPRING_A_MODE, MOST_OFFSPRING = 12, 192
TRUST_IN_LOADS = 0.85
BORROWED = 2  # of each resource: a service may use this much more than the swaps can free


class Line:
    """A field whose members are services. The anchor's own is member 0.

    Only a `fork` breeds, and whoever makes a line gives it its `swaps`.
    """

    swaps: Swaps
    _breeder: Breeder

    def __init__(
        self, plans: WholePlans, moves: Moves, resources: Resources, anchor: Anchor, layout: Layout
    ) -> None:
        self.plans, self.moves, self.anchor, self._resources = plans, moves, anchor, resources
        self.modes = modes = moves.modes
        self.offspring = min(OFFSPRING_A_MODE * len(modes), MOST_OFFSPRING)
        self.per_train, self.ranking = plans.per_train[modes], plans.ranking
        self.estimator = Estimator(plans.cache.scorer, modes, anchor, layout)
        self.services: Genes = anchor.genes[None, modes]
        self.changes: Floats = np.zeros((1, len(anchor.figures)))
        """What each adds to the anchor's figures: an estimate, until it has been tried in a whole plan."""
        self._present_use = resources.use(self.services, modes)
        self.use: Floats = 0 * self._present_use
        """Of the resources, beyond the anchor's."""
        self._numbers, self._assigner = {self.services.tobytes(): 0}, self.estimator.assigner()

    def fork(self) -> Self:
        """A copy for one job, which no other job changes."""
        twin = copy(self)
        twin._numbers, twin.changes = dict(self._numbers), self.changes.copy()
        twin._assigner = self.estimator.assigner()
        freed = self.swaps.room.max(axis=0) - self.anchor.spare
        freed[:-1] += BORROWED
        rules, loads = self._resources.rules(self.modes, self.anchor.genes, freed), self.estimator.load_rows
        twin._breeder = Breeder(
            self.moves, rules, rules.demanding(loads, np.ones(loads.shape[1])), TRUST_IN_LOADS
        )
        return twin

    def add(self, services: Genes, changes: Floats | None = None) -> Ints:
        """Their members. Those that are new get these `changes`, or else are estimated."""
        numbers, known = self._numbers, len(self.services)
        members = np.array([numbers.setdefault(key, len(numbers)) for key in row_keys(services)], np.int64)
        if len(numbers) > known:
            distinct, first = np.unique(members, return_index=True)
            first = first[distinct >= known]
            new = services[first]
            changes = self.estimator.changes(new, self._assigner) if changes is None else changes[first]
            self.services, self.changes = np.vstack([self.services, new]), np.vstack([self.changes, changes])
            self.use = np.vstack([self.use, self._use(new)])
        return members

    def members(self) -> Ints:
        return np.arange(len(self.services))

    def score(self, make: Callable[[], Batch], alive: Ints) -> TaskOf[Ints]:
        yield from ()  # no whole plan is needed
        return self.add(make().genes)

    def genes(self, members: Ints) -> Genes:
        return np.asarray(self.services[members])

    def figures(self, members: Ints) -> Floats:
        """Those of the anchor with this service, and with the swap that suits it best."""
        swapped = self.swaps.changes[self.swaps.best_for(self.use[members])]
        return np.maximum(self.anchor.figures + self.changes[members] + swapped, [-np.inf, 0, 0, 0])

    def promising(self, children: Batch, dearest: Floats) -> Flags:
        swapped = self.swaps.changes[self.swaps.best_for(self._use(children.genes)), COST]
        return np.asarray(self.plans.least_cost(self.in_anchor(children.genes)) + swapped <= dearest)

    def breeder(self) -> Breeder:
        return self._breeder

    def best(self) -> Ints:
        return self.leaders(1, 1)

    def leaders(self, count: int, of_a_kind: int, ranking: Ranking | None = None) -> Ints:
        """The best services, with so many at most for each set of modes."""
        merits = (ranking or self.ranking).merit(self.figures(self.members()))
        return best_of_each_kind(merits, kinds_of(self.services), of_a_kind)[:count]

    def in_anchor(self, services: Genes) -> Genes:
        plans = np.tile(self.anchor.genes, (len(services), 1))
        plans[:, self.modes] = services
        return plans

    def _use(self, services: Genes) -> Floats:
        return np.asarray(self._resources.use(services, self.modes) - self._present_use)
