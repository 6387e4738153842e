"""Choose one option from each group, at the least cost, within limits that the groups share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of_use
from trainplan.support.arrays import Floats, Ints

MOST_STATES = 2_000
ROUNDING = 1e-9


class Options(NamedTuple):
    cost: Floats
    use: Floats
    """Options by resources."""


def best_choices(groups: Sequence[Options], limits: Floats) -> Ints:
    """Choices by groups, cheapest first: the best for each use of the resources that the last group varies.

    A resource with no limit is always told apart.
    """
    least = np.array([group.use.min(axis=0) for group in groups])
    varies = np.array([np.ptp(group.use, axis=0) > 0 for group in groups])
    cost, use, choices = np.zeros(1), np.zeros((1, len(limits))), np.zeros((1, 0), np.int64)
    for number, group in enumerate(groups):
        state, option = np.divmod(np.arange(len(cost) * len(group.cost)), len(group.cost))
        cost, use = cost[state] + group.cost[option], use[state] + group.use[option]
        kept = np.flatnonzero((use + least[number + 1 :].sum(axis=0) <= limits + ROUNDING).all(axis=1))
        still_matter = varies[number + (number + 1 < len(groups)) :].any(axis=0) | np.isinf(limits)
        kept = kept[best_of_each_kind(cost[kept], kinds_of_use(use[kept] * still_matter), 1)[:MOST_STATES]]
        cost, use, choices = cost[kept], use[kept], np.column_stack([choices[state[kept]], option[kept]])
    return choices
