"""The figures by which the hybrid method ranks plans."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from trainplan.model.plans.cost import STRANDING_PENALTY
from trainplan.model.plans.scores import Scores
from trainplan.support.arrays import Floats, Genes

Count: TypeAlias = Callable[[Genes], Floats]

COST, PENALTY, OVERLOAD, CROWDED_LINKS = range(4)


def figures_of(scores: Scores) -> Floats:
    """Plans by the four figures above. The cost is the fitness without its penalty."""
    others = (scores[name] for name in ("penalty", "overload", "crowded_links"))
    return np.column_stack([scores["fitness"] - scores["penalty"], *others])


class Ranking(NamedTuple):
    """The penalty counts crowded links, which gives no slope towards an acceptable plan. Overload does."""

    strictness: float
    """Each unit of overload raises the cost by this share."""
    penalty_share: float

    def merit(self, figures: Floats) -> Floats:
        """Lower is better."""
        cost, penalty, overload, _ = figures.T
        # Stranding riders never pays.
        counted = np.where(penalty < STRANDING_PENALTY / 2, self.penalty_share, 1.0)
        return np.asarray(cost + (abs(cost) + 1) * self.strictness * overload + counted * penalty)


AS_FITNESS = Ranking(0.01, 1.0)
"""Overload only breaks near ties."""
TOLERANT = Ranking(0.02, 0.0)
"""Puts up with a little overload, which riders may avoid by another route."""
STRICT = Ranking(3.0, 0.0)
"""Leads towards an uncrowded plan, at almost any cost."""


def trains_of(genes: Genes) -> Floats:
    return np.asarray(genes.sum(axis=1, dtype=float))


def modes_of(genes: Genes) -> Floats:
    return np.asarray((genes > 0).sum(axis=1, dtype=float))


COUNTS = (trains_of, modes_of)
