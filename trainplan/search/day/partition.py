"""Choosing a day's periods: hours go together where one plan serves them all nearly as well as their own."""

from functools import cache

import numpy as np

from trainplan.search.day.method import DaySearch


def choose_periods(hourly: DaySearch, most: int) -> list[tuple[int, ...]]:
    """From a search in which each hour is a period, and all have the same rules.

    A period's plan will be made for its mean demand. Two hours' plans stand in for it, and the worse counts:
    that of the hour most like the mean, and that of the busiest hour below the mean. They are judged on each
    hour's own counts. A mean would hide a crowded hour, and so reward a bad period.
    """
    day, plans, goal = hourly.day, hourly.plans, hourly.goal
    demand = np.array([period.scenario.demand.cells.ravel() for period in day.periods])
    scored = hourly.conductor.map(lambda one: one.figures(one.score("other-period", plans)), hourly.periods)
    values = np.array([goal.value(figures) for figures in scored])
    """Hours by the hours whose plan they run."""

    @cache
    def cost(first: int, end: int) -> float:
        own, trips = demand[first:end], demand[first:end].sum(axis=1)
        likest = np.abs(own - own.mean(axis=0)).sum(axis=1).argmin()
        below = np.where(trips <= trips.mean() * (1 + 1e-9), trips, -1).argmax()
        return float(values[first:end, [first + likest, first + below]].sum(axis=0).max())

    @cache
    def best(end: int, periods: int) -> tuple[float, tuple[int, ...]]:
        """The cost of the first hours in at most so many periods, and where each of those ends."""
        choices = [(cost(0, end), (end,))] + [
            (best(first, periods - 1)[0] + cost(first, end), (*best(first, periods - 1)[1], end))
            for first in range(1, end if periods > 1 else 1)
        ]
        return min(choices, key=lambda choice: (choice[0], len(choice[1])))

    hours, ends = [period.hours[0] for period in day.periods], best(len(plans), most)[1]
    return [tuple(hours[first:end]) for first, end in zip((0, *ends), ends, strict=False)]
