"""Puts a day together line by line: measures the services worth trying, and picks among them."""

from collections.abc import Iterator, Sequence

import numpy as np

from trainplan.search.day.goal import Goal
from trainplan.search.day.lines import Line
from trainplan.search.day.links import Links, Prices
from trainplan.search.day.master import GAP, NODES, Group, Master, Surprise
from trainplan.search.day.period import PeriodSearch
from trainplan.search.hybrid.kinds import best_of_each_kind
from trainplan.support.arrays import Floats, Genes, Ints

PLANS_TAKEN_APART = 25
SERVICES_OFFERED = 12
KINDS_VARIED = 3


def measure_lines(
    period: PeriodSearch, row: int, goal: Goal, prices: Prices, shared: Genes, rng: np.random.Generator
) -> None:
    """Around the plan in `row`. `shared` holds other periods' plans, whose services are tried here too."""
    options, anchor = period.lines, period.genes(row)
    own, wanted = period.genes(period.best(goal, prices, PLANS_TAKEN_APART)), []
    for line, present in zip(options.lines, options.rows_of(anchor), strict=True):
        merit = goal.value(line.figures) + prices.of(line.services)
        leaders = line.services[[present, *best_of_each_kind(merit, _kinds(line.services), 1)[:KINDS_VARIED]]]
        varied = [options.variations(line, one, anchor, rng) for one in np.unique(leaders, axis=0)]
        borrowed = line.unknown(np.unique(line.part_of(shared), axis=0))
        widened = options.with_another_mode(line, line.services[present])
        new = [line.part_of(own), options.fitted(line, np.vstack([borrowed, widened]), anchor, rng), *varied]
        # The other lines may have changed since the best services were measured.
        again = line.services[np.argsort(merit, kind="stable")[: SERVICES_OFFERED // 2]]
        wanted.append(np.vstack([again, line.unknown(np.vstack(new))]))

    def score(plans: Genes) -> Floats:
        return period.figures(period.score("line", plans, row))

    options.measure(wanted, anchor, period.figures(np.array([row]))[0], goal, score)


def combine_lines(
    periods: Sequence[PeriodSearch], rows: Sequence[int], goal: Goal, links: Links
) -> tuple[Genes | None, Floats | None]:
    """The day that the lines' figures promise to be best, and the duals of the day's limits."""
    constraints = [period.problem.constraints for period in periods]
    groups = [
        _group(number, line, present, goal)
        for number, (period, row) in enumerate(zip(periods, rows, strict=True))
        for line, present in zip(period.lines.lines, period.lines.rows_of(period.genes(row)), strict=True)
    ]
    if (relaxed := Master(links, groups, constraints).relax()) is None:
        return None, None
    groups = [
        group.only(_likeliest(group, regrets)) for group, regrets in zip(groups, relaxed.regrets, strict=True)
    ]
    surprises = [
        (choices, excess * links.day.hours[number])
        for number, (period, row) in enumerate(zip(periods, rows, strict=True))
        for choices, excess in _surprises(
            period, row, goal, {at: one for at, one in enumerate(groups) if one.period == number}
        )
    ]
    if (chosen := Master(links, groups, constraints).choose(NODES, GAP, surprises)) is None:
        return None, relaxed.duals
    plans = np.zeros(links.day.km_per_train.shape, np.int16)
    for group, choice in zip(groups, chosen, strict=True):
        plans[group.period] += group.genes[choice]
    kept = all(one.met_by(plan) for one, plan in zip(constraints, plans, strict=True))
    return plans if kept else None, relaxed.duals


def _group(period: int, line: Line, present: int, goal: Goal) -> Group:
    order = np.append(present, np.delete(np.arange(len(line.services)), present))
    return Group(period, line.services[order], goal.value(line.figures[order]))


def _kinds(services: Genes) -> Ints:
    """A number for each set of modes."""
    return np.unique(services > 0, axis=0, return_inverse=True)[1].reshape(-1)


def _likeliest(group: Group, regrets: Floats) -> Ints:
    """The present choice, those with the least regret, and the best of each other set of modes."""
    by_kind = best_of_each_kind(regrets, _kinds(group.genes), 1)[: SERVICES_OFFERED // 2]
    return np.array(
        list(dict.fromkeys([0, *np.argsort(regrets, kind="stable")[:SERVICES_OFFERED], *by_kind]))
    )


def _surprises(period: PeriodSearch, row: int, goal: Goal, groups: dict[int, Group]) -> Iterator[Surprise]:
    """The combined plans that turned out worse than the sum of their lines, if they can be chosen again."""
    present, *values = goal.value(period.figures(np.array([row, *period.combined])))
    for tried, value in zip(period.combined, values, strict=True):
        places = {
            at: np.flatnonzero((group.genes == line.part_of(period.genes(tried))).all(axis=1))
            for (at, group), line in zip(groups.items(), period.lines.lines, strict=True)
        }
        if all(map(len, places.values())):
            choices = {at: int(found[0]) for at, found in places.items()}
            promised = sum(groups[at].value[choice] - groups[at].value[0] for at, choice in choices.items())
            if value - present > promised:
                yield choices, float(value - present - promised)
