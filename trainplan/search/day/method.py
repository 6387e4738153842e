"""The search of a whole day.

Each period is searched by restarts of the hybrid method, which start from what other periods have found. A
master program then puts the day together, line by line, and prices what the day's limits make scarce. The
next restarts pay those prices. Periods with few plans have them all scored, which proves the optimum.

Like a search of one hour, it is a function of its seed and the scores, whatever the number of threads.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from trainplan.model.days.day import Day
from trainplan.search.day.goal import Goal
from trainplan.search.day.lines import Line
from trainplan.search.day.links import Links
from trainplan.search.day.master import Group, Master
from trainplan.search.day.period import PeriodSearch
from trainplan.search.hybrid.method import LEAST_GAIN
from trainplan.search.hybrid.population import best_of_each_kind
from trainplan.support.arrays import Floats, Genes, Ints

T = TypeVar("T")
R = TypeVar("R")

STALE_ROUNDS = 2
PLANS_OFFERED, SERVICES_OFFERED, KINDS_VARIED, SEEDS_SHARED = 25, 12, 3, 6
NODES, GAP = 30, 1e-3


class Conductor(Protocol):
    """What a search asks of whoever runs it."""

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """On several threads."""

    def note(self, search: "DaySearch", share_done: float) -> None:
        """The day's best plan has been chosen again."""

    def has_time(self) -> bool:
        """Once False, always False."""


class DaySearch:
    def __init__(
        self, day: Day, periods: Sequence[PeriodSearch], start: Genes, conductor: Conductor, seed: int
    ) -> None:
        """`start` is any plan for the day that keeps its limits."""
        self.day, self.periods, self.conductor = day, periods, conductor
        self._rng, self._start = np.random.default_rng(seed), start
        self.rows: list[int] = []
        """The best plan so far, as a row of each period's cache."""
        self.proved = False
        self.aim_at(Goal.fitness(day))
        self.aims_at_fitness = True
        self._tried: list[list[int]] = [[] for _ in periods]
        """The plans that the master put together from lines."""

    @property
    def plans(self) -> Genes:
        return self.genes_of(self.rows)

    @property
    def figures(self) -> Floats:
        return self.figures_of(self.rows)

    @property
    def value(self) -> float:
        return self._value(self.rows)

    def aim_at(self, goal: Goal) -> None:
        """The present plan must keep the new goal's budget."""
        self.goal, self.links, self._share_done = goal, Links(self.day, goal), 0.0
        self.aims_at_fitness = False
        self._set_prices(np.zeros(len(self.links.most)))

    def _set_prices(self, duals: Floats) -> None:
        self.duals, self.prices = duals, self.links.prices(duals)

    def solve(self, effort: float = 1.0, seeds: Genes | None = None) -> None:
        """`seeds` are plans for the first restarts. With no `effort`, each period has only that one."""
        if not self.rows:
            self._first_restarts(seeds)
        self.descend()
        patience = np.ceil(effort * self.periods[0].patience(len(self.periods)))
        stale = np.array([0 if period.all_plans is None else np.inf for period in self.periods])
        while (stale < patience).any() and self.conductor.has_time():
            chosen = np.flatnonzero(stale < patience).tolist()
            self._share_done = 0.3 + 0.7 * float(np.minimum(stale, patience).mean()) / patience
            gains = self._each(self._restart, chosen)
            stale[chosen] = np.where(gains, 0, stale[chosen] + 1)
            self.descend(patience=STALE_ROUNDS if any(gains) else 1)

    def descend(self, patience: int = STALE_ROUNDS) -> None:
        """Improve the day line by line, until that stops helping."""
        if all(period.all_plans is not None for period in self.periods):
            self._prove()
            return
        self._settle()
        stale = 0
        while stale < patience and self.conductor.has_time():
            before = self.value
            self._each(self._measure_lines, range(len(self.periods)), self._services_in_favour())
            self._settle(self._combine_lines())
            stale = 0 if self.value < before - 1e-7 * abs(before) else stale + 1

    def _each(self, work: Callable[..., R], periods: Iterable[int], *shared: object) -> list[R]:
        """Each period has random numbers of its own, so the order in which threads take them is no matter."""
        numbers = list(periods)
        jobs = zip(numbers, self._rng.spawn(len(numbers)), strict=True)
        return self.conductor.map(lambda job: work(*job, *shared), jobs)

    def _first_restarts(self, seeds: Genes | None) -> None:
        """In three waves, so that most periods start from the plans of those with demand like their own."""
        trips = [period.scenario.demand.trips for period in self.day.periods]
        order, shared = np.argsort(trips, kind="stable")[::-1].tolist(), [] if seeds is None else [seeds]
        for wave in (order[::4], order[2::4], order[1::2]):
            shared += self._each(self._first_restart, wave, np.vstack([self._start[:0], *shared]))
        self.rows = [
            int(period.score("integer-program", plan[None])[0])
            for period, plan in zip(self.periods, self._start, strict=True)
        ]
        self._confirm(self.rows)

    def _first_restart(self, number: int, rng: np.random.Generator, seeds: Genes) -> Genes:
        period = self.periods[number]
        if period.all_plans is not None:
            period.score("enumeration", period.all_plans)
        elif self.conductor.has_time():
            period.restart(self.goal, self.prices[number], period.adopt(seeds, rng), len(self.periods), rng)
        return period.genes(period.best(self.goal, self.prices[number], SEEDS_SHARED))

    def _restart(self, number: int, rng: np.random.Generator) -> bool:
        """Returns whether it found a plan that is better at the present prices."""
        period, prices = self.periods[number], self.prices[number]
        before = float(period.priced(self.goal, prices).min())
        if self.conductor.has_time():
            period.restart(self.goal, prices, np.empty(0, np.int64), len(self.periods), rng)
        return bool(period.priced(self.goal, prices).min() < before - LEAST_GAIN * abs(before))

    def _services_in_favour(self) -> Genes:
        """Each period's present plan, and its best at the present prices."""
        best = [
            int(one.best(self.goal, prices, 1)[0])
            for one, prices in zip(self.periods, self.prices, strict=True)
        ]
        return np.vstack([self.plans, self.genes_of(best)])

    def _measure_lines(self, number: int, rng: np.random.Generator, shared: Genes) -> None:
        period, prices, row = self.periods[number], self.prices[number], self.rows[number]
        options, anchor = period.lines, period.genes(row)
        own = period.genes(period.best(self.goal, prices, PLANS_OFFERED))
        wanted = []
        for line, present in zip(options.lines, options.rows_of(anchor), strict=True):
            merit = self.goal.value(line.figures) + prices.of(line.services)
            marks = (line.services > 0) @ np.random.default_rng(0).integers(2**48, size=len(anchor))
            leaders = line.services[[present, *best_of_each_kind(merit, marks, 1)[:KINDS_VARIED]]]
            borrowed = np.unique(line.part_of(shared), axis=0)
            unknown = borrowed[[line.row_of(service) is None for service in borrowed]]
            varied = np.vstack(
                [options.variations(line, one, anchor, rng) for one in np.unique(leaders, axis=0)]
            )
            again = line.services[np.argsort(merit, kind="stable")[: SERVICES_OFFERED // 2]]
            others = np.vstack([unknown, options.with_another_mode(line, line.services[present])])
            new = np.vstack([line.part_of(own), options.fitted(line, others, anchor, rng), varied])
            wanted.append(np.vstack([again, new[[line.row_of(service) is None for service in new]]]))

        def score(plans: Genes) -> Floats:
            return period.figures(period.score("line", plans, row))

        options.measure(wanted, anchor, period.figures(np.array([row]))[0], self.goal, score)

    def _combine_lines(self) -> list[int] | None:
        """The day that the lines' figures promise to be best, scored."""
        lines = [(number, line) for number, period in enumerate(self.periods) for line in period.lines.lines]
        constraints = [period.problem.constraints for period in self.periods]
        groups = [self._line_group(number, line) for number, line in lines]
        if (relaxed := Master(self.links, groups, constraints).relax()) is None:
            return None
        self._set_prices(relaxed.duals)
        groups = [_likeliest(*pair, SERVICES_OFFERED) for pair in zip(groups, relaxed.regrets, strict=True)]
        chosen = Master(self.links, groups, constraints).choose(NODES, GAP, self._surprises(groups))
        if chosen is None:
            return None
        plans = np.zeros_like(self._start)
        for group, row in zip(groups, chosen, strict=True):
            plans[group.period] += group.genes[row]
        if not all(one.met_by(plan) for one, plan in zip(constraints, plans, strict=True)):
            return None
        rows = self.conductor.map(
            lambda number: int(self.periods[number].score("lines", plans[[number]], self.rows[number])[0]),
            range(len(plans)),
        )
        self._tried = [
            list(dict.fromkeys([*tried, row])) for tried, row in zip(self._tried, rows, strict=True)
        ]
        return rows

    def _line_group(self, number: int, line: Line) -> Group:
        present = line.row_of(self.periods[number].genes(self.rows[number])) or 0
        order = np.append(present, np.delete(np.arange(len(line.services)), present))
        return Group(number, line.services[order], self.goal.value(line.figures[order]))

    def _surprises(self, groups: Sequence[Group]) -> list[tuple[dict[int, int], float]]:
        """The tried plans that turned out worse than the sum of their lines, if they can be chosen again."""
        surprises = []
        for number, period in enumerate(self.periods):
            own = {at: group for at, group in enumerate(groups) if group.period == number}
            rows = np.array([self.rows[number], *self._tried[number]])
            present, *values = self.goal.value(period.figures(rows))
            for plan, value in zip(period.genes(rows[1:]), values, strict=True):
                places = {
                    at: np.flatnonzero((group.genes == line.part_of(plan)).all(axis=1))
                    for (at, group), line in zip(own.items(), period.lines.lines, strict=True)
                }
                if all(map(len, places.values())):
                    promised = sum(own[at].value[one[0]] - own[at].value[0] for at, one in places.items())
                    if (excess := (value - present - promised) * self.day.hours[number]) > 0:
                        surprises.append(({at: int(one[0]) for at, one in places.items()}, float(excess)))
        return surprises

    def _settle(self, proposed: list[int] | None = None) -> None:
        """Choose among whole plans, whose figures are known, until the choice holds at the final gap."""
        while True:
            offered = [
                np.array([row, *tried[-PLANS_OFFERED:], *period.best(self.goal, prices, PLANS_OFFERED)])
                for period, prices, row, tried in zip(
                    self.periods, self.prices, self.rows, self._tried, strict=True
                )
            ]
            chosen = Master(self.links, self._groups(offered)).choose(NODES, GAP)
            settled = (
                None if chosen is None else [int(rows[at]) for rows, at in zip(offered, chosen, strict=True)]
            )
            if not self._take_if_better(proposed) | self._take_if_better(settled):
                break
        self.conductor.note(self, self._share_done)

    def _prove(self) -> None:
        """With every plan scored, only those whose regret is below the present plan's can beat it."""
        while True:
            offered = [
                np.append(row, np.arange(one.cache.count))
                for row, one in zip(self.rows, self.periods, strict=True)
            ]
            if relaxed := Master(self.links, self._groups(offered)).relax():
                self._set_prices(relaxed.duals)
                self._settle()
                own = self.value - self.day.hours @ self.goal.value(
                    self.figures_of([int(one[0]) for one in offered])
                )
                slack = own - relaxed.floor + 1e-7 * abs(self.value)
                offered = [
                    np.append(row, rows[regrets <= slack])
                    for row, rows, regrets in zip(self.rows, offered, relaxed.regrets, strict=True)
                ]
            chosen = Master(self.links, self._groups(offered)).choose(None, 0.0)
            best = (
                None if chosen is None else [int(rows[at]) for rows, at in zip(offered, chosen, strict=True)]
            )
            if not self._take_if_better(best):
                self.proved = best is not None and self.value <= self._value(best)
                return

    def _groups(self, offered: Sequence[Ints]) -> list[Group]:
        return [
            Group(number, period.genes(rows), self.goal.value(period.figures(rows)))
            for number, (period, rows) in enumerate(zip(self.periods, offered, strict=True))
        ]

    def _take_if_better(self, rows: list[int] | None) -> bool:
        """Returns whether a closer look was needed first, which may have changed what is best."""
        if rows is None or self._value(rows) >= self.value:
            return False
        plans, looked = self.genes_of(rows), self._confirm(rows)
        over_budget = (self.day.train_km(plans) > self.goal.km_budget * (1 + 1e-9)).any()
        too_many_modes = any(broken.rule == "max_modes" for broken in self.day.violations(plans))
        if self._value(rows) < self.value and not over_budget and not too_many_modes:
            self.rows = rows
        return looked

    def _confirm(self, rows: list[int]) -> bool:
        return any(
            self.conductor.map(lambda pair: pair[0].confirm(pair[1]), zip(self.periods, rows, strict=True))
        )

    def genes_of(self, rows: Sequence[int]) -> Genes:
        return np.array([period.genes(row) for period, row in zip(self.periods, rows, strict=True)])

    def figures_of(self, rows: Sequence[int]) -> Floats:
        return np.vstack([one.figures(np.array([row])) for one, row in zip(self.periods, rows, strict=True)])

    def _value(self, rows: Sequence[int]) -> float:
        return self.goal.of_day(self.day, self.genes_of(rows), self.figures_of(rows))


def _likeliest(group: Group, regrets: Floats, count: int) -> Group:
    """The present choice, those with the least regret, and the best of each other set of modes."""
    kinds = np.unique(group.genes > 0, axis=0, return_inverse=True)[1].reshape(-1)
    rows = [
        0,
        *np.argsort(regrets, kind="stable")[:count],
        *best_of_each_kind(regrets, kinds, 1)[: count // 2],
    ]
    return group.only(np.array(list(dict.fromkeys(rows))))
