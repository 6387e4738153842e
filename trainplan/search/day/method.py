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
from trainplan.search.day.links import Links
from trainplan.search.day.master import GAP, NODES, Group, Master
from trainplan.search.day.period import PeriodSearch
from trainplan.search.day.recombination import combine_lines, measure_lines
from trainplan.search.hybrid.restarts import LEAST_GAIN
from trainplan.support.arrays import Floats, Genes, Ints

T = TypeVar("T")
R = TypeVar("R")

STALE_ROUNDS = 2
PLANS_OFFERED, SEEDS_SHARED = 25, 6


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
            self._settle(self._recombine())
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
        return period.genes(self._best(number, SEEDS_SHARED))

    def _restart(self, number: int, rng: np.random.Generator) -> bool:
        """Returns whether it found a plan that is better at the present prices."""
        period, prices = self.periods[number], self.prices[number]
        before = float(period.priced(self.goal, prices).min())
        if self.conductor.has_time():
            period.restart(self.goal, prices, np.empty(0, np.int64), len(self.periods), rng)
        return bool(period.priced(self.goal, prices).min() < before - LEAST_GAIN * abs(before))

    def _recombine(self) -> list[int] | None:
        """The rows of the day that its lines promise to be best."""
        favoured = [int(self._best(number, 1)[0]) for number in range(len(self.periods))]
        shared = np.vstack([self.plans, self.genes_of(favoured)])

        def measure(number: int, rng: np.random.Generator) -> None:
            measure_lines(
                self.periods[number], self.rows[number], self.goal, self.prices[number], shared, rng
            )

        self._each(measure, range(len(self.periods)))
        plans, duals = combine_lines(self.periods, self.rows, self.goal, self.links)
        if duals is not None:
            self._set_prices(duals)
        if plans is None:
            return None
        jobs = zip(self.periods, plans, self.rows, strict=True)
        return self.conductor.map(lambda job: job[0].score_combined(job[1], job[2]), jobs)

    def _settle(self, proposed: list[int] | None = None) -> None:
        """Choose among whole plans, whose figures are known, until the choice holds at the final gap."""
        while True:
            offered = [
                np.array([row, *period.combined[-PLANS_OFFERED:], *self._best(number, PLANS_OFFERED)])
                for number, (period, row) in enumerate(zip(self.periods, self.rows, strict=True))
            ]
            settled = self._choose(offered, NODES, GAP)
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
            counted_from = self.day.hours @ self.goal.value(self.figures)
            if relaxed := self._master(offered).relax():
                self._set_prices(relaxed.duals)
                self._settle()
                slack = self.value - counted_from - relaxed.floor + 1e-7 * abs(self.value)
                offered = [
                    np.append(row, rows[regrets <= slack])
                    for row, rows, regrets in zip(self.rows, offered, relaxed.regrets, strict=True)
                ]
            best = self._choose(offered, None, 0.0)
            if not self._take_if_better(best):
                self.proved = best is not None and self.value <= self._value(best)
                return

    def _best(self, number: int, count: int) -> Ints:
        return self.periods[number].best(self.goal, self.prices[number], count)

    def _master(self, offered: Sequence[Ints]) -> Master:
        groups = [
            Group(number, period.genes(rows), self.goal.value(period.figures(rows)))
            for number, (period, rows) in enumerate(zip(self.periods, offered, strict=True))
        ]
        return Master(self.links, groups)

    def _choose(self, offered: Sequence[Ints], nodes: int | None, gap: float) -> list[int] | None:
        """One of each period's `offered` rows, the first of which is its present one."""
        chosen = self._master(offered).choose(nodes, gap)
        return chosen and [int(rows[at]) for rows, at in zip(offered, chosen, strict=True)]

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
