"""Which of a line's services are offered to the knapsack, tried in whole plans, or kept."""

from collections.abc import Sequence

import numpy as np

from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of_use
from trainplan.search.hybrid.lines.line import Line
from trainplan.search.hybrid.merit import COST, COUNTS, CROWDED_LINKS, OVERLOAD, TOLERANT, Count
from trainplan.support.arrays import Ints

MOST_USES = 24
TRIED, REMEMBERED, STOCKED = 6, 40, 6
NEARLY_FITS = 0.05  # of overload


def options(line: Line, of_a_use: int = 1) -> Ints:
    """The anchor's service, and then the best for each use of the resources."""
    best = best_of_each_kind(line.anchor.loss(line.changes), kinds_of_use(line.use), of_a_use)
    return np.union1d([0], best[: of_a_use * MOST_USES])


def rungs(line: Line, counts: Sequence[Count] = COUNTS) -> Ints:
    """The anchor's service, and the best uncrowded one for each use of the resources and value of a count."""
    uncrowded = np.flatnonzero(line.changes[:, CROWDED_LINKS] <= 0)
    losses, use, services = line.changes[uncrowded, COST], line.use[uncrowded], line.services[uncrowded]
    kinds = (kinds_of_use(np.column_stack([use, count(services)])) for count in counts)
    return np.union1d([0], uncrowded[np.concatenate([best_of_each_kind(losses, one, 1) for one in kinds])])


def stock(line: Line) -> Ints:
    """For each number of trains near the anchor's: the best services, and the cheapest that nearly fit.

    Another line's service may take a few riders off those.
    """
    trains = line.services.sum(axis=1, dtype=np.int64)
    near = np.flatnonzero((abs(trains - trains[0]) <= 2) & (line.changes[:, OVERLOAD] <= NEARLY_FITS))
    rankings = line.anchor.loss(line.changes[near]), line.changes[near, COST]
    return np.union1d(*(near[best_of_each_kind(one, trains[near], STOCKED)] for one in rankings))


def worth_trying(line: Line, wider: int) -> Ints:
    """`wider` adds so many times more, each with other modes."""
    best = np.union1d(line.leaders(TRIED, 2), line.leaders(TRIED // 2, 1, TOLERANT))
    return np.union1d(best, line.leaders(wider * TRIED, 1)) if wider else best


def worth_keeping(line: Line) -> Ints:
    return np.unique(
        np.concatenate([line.leaders(REMEMBERED, 1), stock(line), options(line, 2), rungs(line)])
    )
