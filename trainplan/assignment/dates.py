"""Crowding on each real date behind a scenario's mean hour, for `rules.uncrowded_days`."""

from collections.abc import Callable, Sequence

import numpy as np

from trainplan.assignment.graph import Layout
from trainplan.model.plans.cost import Outcomes
from trainplan.support.arrays import Flags, Genes, Ints

CROWDING = ("crowded_links", "clearly_crowded_links", "overload")


def count_crowded_dates(
    assign: Callable[[Layout, Genes], Outcomes],
    dates: Sequence[Layout],
    rank: int,
    plans: Genes,
    outcomes: Outcomes,
    matters: Callable[[Outcomes], Flags],
) -> Flags:
    """Raise each plan's crowding in `outcomes` to that of its `rank`-th least crowded date.

    A date not yet assigned counts as uncrowded, so the crowding only rises. A plan is given up once it no
    longer `matters`, which is soonest if `dates` come busiest first. Returns which plans were seen through.
    """
    by_date = np.zeros((len(plans), len(dates)), outcomes.dtype)
    mean = outcomes.copy()
    rows: Ints = np.arange(len(plans))
    for date, layout in enumerate(dates):
        if not len(rows := rows[matters(outcomes)[rows]]):
            break
        by_date[rows, date] = assign(layout, plans[rows])
        outcomes[rows] = _at_rank(by_date[rows], mean[rows], rank)
    return np.isin(np.arange(len(plans)), rows)


def _at_rank(by_date: Outcomes, mean: Outcomes, rank: int) -> Outcomes:
    for name in CROWDING:
        mean[name] = np.maximum(mean[name], np.sort(by_date[name], axis=1)[:, rank - 1])
    return mean
