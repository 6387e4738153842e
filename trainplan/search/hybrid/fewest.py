"""The fewest trains, or modes, with which no link is crowded: a short search under each lower limit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trainplan.search.constraints import Constraints
from trainplan.search.hybrid.fields import WholePlans
from trainplan.search.hybrid.jobs import NO_ROWS, TaskOf
from trainplan.search.hybrid.kinds import best_of_each_kind, kinds_of
from trainplan.search.hybrid.merit import Count, Ranking, modes_of, trains_of
from trainplan.search.hybrid.pursuit import Pursuit

ADOPTED, COPIES = 24, 4
WORTH_ADOPTING = Ranking(0.3, 0.0)


@dataclass(frozen=True)
class Size:
    """Something to have few of."""

    count: Count
    at_most: Callable[[Constraints, int], Constraints]
    enough: int = 0
    """Fewer are no better."""

    def least_in(self, plans: WholePlans) -> int:
        return int(self.count(plans.genes(plans.uncrowded())).min())


TRAINS = Size(trains_of, lambda rules, most: rules.capped(np.ones(len(rules.upper)), most))
MODES = Size(modes_of, lambda rules, most: rules._replace(max_modes=most))


def fewest(pursuit: Pursuit, size: Size, rng: np.random.Generator) -> TaskOf[tuple[Pursuit, WholePlans]]:
    """`pursuit` has an uncrowded plan.

    Returns the pursuit as it last was, and the plans under the lowest limit that has such a plan.
    """
    plans, latest, step = pursuit.plans, pursuit, 1
    while (least := size.least_in(plans)) > size.enough:
        tighter = yield from _under(plans, size, max(least - step, size.enough), rng)
        if tighter and tighter.is_cleared():
            step *= 2
        elif step > 1:
            step = 1
        elif tighter and len(tighter.members()):
            latest = latest.within(tighter)
            yield from latest.clear()
            if not tighter.is_cleared():
                break
            yield from latest.climb_down(tighter.best(), [size.count])
        else:
            break
    return latest, _limited(plans, size, max(size.least_in(plans), size.enough))


def _limited(plans: WholePlans, size: Size, most: int) -> WholePlans:
    return plans.within(plans.problem.limited(lambda rules: size.at_most(rules, most)), plans.offspring // 2)


def _under(plans: WholePlans, size: Size, most: int, rng: np.random.Generator) -> TaskOf[WholePlans | None]:
    """The best plans that are nearly small enough are repaired to fit. None if the cuts forbid that."""
    tighter, rows = _limited(plans, size, most), plans.members()
    if not tighter.problem.cuts_can_hold:
        return None
    rows = rows[size.count(plans.genes(rows)) <= size.least_in(plans)]
    merits = WORTH_ADOPTING.merit(plans.figures(rows))
    rows = rows[best_of_each_kind(merits, kinds_of(plans.genes(rows)), 1)[:ADOPTED]].repeat(COPIES)
    yield from tighter.score(lambda: tighter.breeder().adopted(plans.genes(rows), rows, rng), NO_ROWS)
    return tighter
