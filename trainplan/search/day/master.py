"""The program that puts a day together: one choice from each group, within the day's limits."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import Bounds, linprog
from scipy.sparse import block_diag, csr_array, hstack, vstack

from trainplan.search.constraints import Constraints
from trainplan.search.day.links import Links, minimise, widened
from trainplan.search.mute import muted_stdout
from trainplan.support.arrays import Floats, Genes, Ints

DEAREST = 1e10  # HiGHS loses the small differences beside anything larger
NODES, GAP = 30, 1e-3  # for a choice that need not be proved

Surprise: TypeAlias = tuple[dict[int, int], float]
"""A choice in each of some groups, and how much more they cost together than apart."""


class Group(NamedTuple):
    """The choices for one period, or for one of its lines. The first is the present one."""

    period: int
    genes: Genes
    value: Floats
    """For an hour."""

    def only(self, rows: Ints) -> "Group":
        return Group(self.period, self.genes[rows], self.value[rows])


class Relaxation(NamedTuple):
    """The master with fractions allowed."""

    duals: Floats
    """What one more unit of each limit in `Links` would save."""
    regrets: list[Floats]
    """For each group's choices: the least by which taking it raises the day's value above `floor`."""
    floor: float


class Master:
    """Values are counted from those of the present choices, without what joins the periods.

    `constraints` are the periods' own, needed where a period is made of several groups.
    """

    def __init__(
        self, links: Links, groups: Sequence[Group], constraints: Sequence[Constraints] = ()
    ) -> None:
        self.links, self.groups = links, groups
        day, sizes = links.day, [len(group.value) for group in groups]
        self._ends = np.cumsum(sizes)
        gains = [(group.value - group.value[0]) * day.hours[group.period] for group in groups]
        self._cost = np.append(np.clip(np.concatenate(gains), -DEAREST, DEAREST), links.extra_cost)
        self._one_each = csr_array(block_diag([np.ones((1, size)) for size in sizes]))
        by_period = [
            np.vstack([group.genes for group in groups if group.period == period]).T.astype(float)
            for period in range(len(day.periods))
        ]
        trains = csr_array(block_diag(list(map(csr_array, by_period))))
        uses = csr_array(trains > 0, dtype=float)
        self._rows, self._most = links.rows(trains, uses), links.most
        if constraints:
            self._add_shared_resources(constraints, trains, uses)

    def relax(self) -> Relaxation | None:
        """None if rounding defeats the solver."""
        one_each, limited = widened(self._one_each, len(self._cost)), bool(len(self._most))
        with muted_stdout():
            result = linprog(
                self._cost,
                self._rows if limited else None,
                self._most if limited else None,
                one_each,
                np.ones(len(self.groups)),
            )
        if result.x is None:
            return None
        duals = np.maximum(-result.ineqlin.marginals, 0)
        priced = np.split(self._cost + duals @ self._rows, self._ends)[:-1]
        regrets = [values - values.min() for values in priced]
        return Relaxation(duals[: len(self.links.most)], regrets, float(result.fun))

    def choose(self, nodes: int | None, gap: float, surprises: Sequence[Surprise] = ()) -> list[int] | None:
        """A row of each group."""
        choices, count = int(self._ends[-1]), len(self._cost)
        together = np.zeros((len(surprises), count + len(surprises)))
        for row, (chosen, _) in enumerate(surprises):
            together[
                row, [self._ends[at] - len(self.groups[at].value) + one for at, one in chosen.items()]
            ] = 1
            together[row, count + row] = -1
        answer = minimise(
            np.append(self._cost, [min(excess, DEAREST) for _, excess in surprises]),
            np.concatenate([np.ones(choices, bool), self.links.extra_whole, np.zeros(len(surprises), bool)]),
            Bounds(0, np.inf),
            [
                (self._one_each, 1, 1),
                (self._rows, -np.inf, self._most),
                (csr_array(together), -np.inf, np.array([len(chosen) - 1.0 for chosen, _ in surprises])),
            ],
            nodes=nodes,
            gap=gap,
        )
        if answer.values is None:
            return None
        return [int(taken.argmax()) for taken in np.split(answer.values, self._ends)[:-1]]

    def _add_shared_resources(
        self, constraints: Sequence[Constraints], trains: csr_array, uses: csr_array
    ) -> None:
        limited = [np.isfinite(one.most) for one in constraints]
        weights = [one.weight.T[rows] for one, rows in zip(constraints, limited, strict=True)]
        counts = block_diag([np.ones((1, len(one.lower))) for one in constraints])
        own = vstack([block_diag(list(map(csr_array, weights))) @ trains, counts @ uses])
        most = [one.most[rows] for one, rows in zip(constraints, limited, strict=True)]
        most.append(np.array([one.max_modes for one in constraints], float))
        own = hstack([own, csr_array((own.shape[0], len(self.links.extra_cost)))])
        self._rows, self._most = csr_array(vstack([self._rows, own])), np.concatenate([self._most, *most])
