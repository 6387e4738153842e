"""What a director asks of a day: passenger time against train-km, and the fewest trains that will do."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from trainplan.model.days.result import DayOption
from trainplan.model.plans.plan import genes_text
from trainplan.search.day.goal import COST, CROWDED_LINKS, HOURS, PENALTY, TRAIN_KM, Goal
from trainplan.search.day.method import DaySearch
from trainplan.search.program import Program

LEAST_SHARE = 1e-3  # the weight of the lesser aim at each end of the curve, which breaks ties


def trade_off(search: DaySearch, points: int, effort: float) -> list[DayOption]:
    """From a finished search, which is left as it was. The train-km budget is lifted; other limits hold.

    Each plan on the curve is the best at some price of a train-km, and is as little crowded as can be.
    """
    own_goal, own_rows, proved, duals = search.goal, search.rows, search.proved, search.duals
    curve = _curve(search, points, effort)
    fewest = _fewest_trains(search, [own_rows, *curve], effort)
    options = [*(_option(search, rows, "curve") for rows in curve), _option(search, fewest, "fewest_trains")]
    search.aim_at(own_goal)
    search.rows, search.proved, search.duals = own_rows, proved, duals
    return options


def least_trains(search: DaySearch) -> int:
    """No plan with fewer full trains leaves every period uncrowded."""
    day, least = search.day, np.zeros(len(search.day.fleets))
    together = 0.0
    for period in search.periods:
        floors = [
            Program(period.problem.with_cuts, trains).solve(nodes=200).floor
            for trains in (*day.full_trains, day.full_trains.sum(axis=0))
        ]
        *by_fleet, total = np.ceil(np.nan_to_num(floors, posinf=0, neginf=0) - 1e-6)
        least, together = np.maximum(least, by_fleet), max(together, total)
    return int(max(least.sum(), together))


def _unlimited(search: DaySearch) -> Goal:
    return replace(Goal.fitness(search.day), km_budget=np.full(len(search.day.fleets), np.inf))


def _fewest_trains(search: DaySearch, known: list[list[int]], effort: float) -> list[int]:
    """One train outweighs what it could save the day, and one crowded link outweighs a hundred trains.

    The answer never has more trains than a `known` plan that is as little crowded.
    """

    def rank(rows: list[int]) -> tuple[int, int, float]:
        option = _option(search, rows, "fewest_trains")
        return option.crowded_links, option.trains, option.fitness

    start = search.rows = min(known, key=rank)
    per_train = float(search.day.hours @ search.figures[:, COST]) / 20 + 1
    goal = replace(_unlimited(search), cost_per_day=np.full(len(search.day.fleets), per_train))
    search.aim_at(goal.weighing({COST: 1, PENALTY: 1, CROWDED_LINKS: 100 * per_train}))
    search.solve(effort)
    return min(search.rows, start, key=rank)


def _curve(search: DaySearch, points: int, effort: float) -> list[list[int]]:
    """The two ends first. Then the widest step is split, at the price that makes its two ends equal."""
    day = search.day
    km, hours = np.maximum(day.hours @ search.figures[:, [TRAIN_KM, HOURS]], 1e-9)
    money = float(day.hours @ search.figures[:, COST]) + 1
    base = replace(
        _unlimited(search), change_cost=day.limits.change_cost, cost_per_day=np.zeros(len(day.fleets))
    )

    def best_at(km_share: float, start: list[int], thorough: bool) -> list[int]:
        weights = {TRAIN_KM: km_share * money / km, HOURS: (1 - km_share) * money / hours}
        search.aim_at(base.weighing(weights | {PENALTY: 1, CROWDED_LINKS: money}))
        search.rows = start
        search.solve(effort * thorough)
        return search.rows

    def place(rows: list[int]) -> tuple[float, float]:
        own_km, own_hours = day.hours @ search.figures_of(rows)[:, [TRAIN_KM, HOURS]]
        return own_km / km, own_hours / hours

    own = search.rows
    found = {
        place(rows): rows for rows in (best_at(LEAST_SHARE, own, False), best_at(1 - LEAST_SHARE, own, True))
    }
    tried = set[tuple[tuple[float, float], tuple[float, float]]]()
    while len(found) < points and len(tried) < 2 * points and search.conductor.has_time():
        ends = sorted(found)
        span = np.maximum(np.abs(np.subtract(ends[0], ends[-1])), 1e-12)
        steps = [step for step in pairwise(ends) if step not in tried]
        if not steps:
            break
        lean, ample = max(steps, key=lambda step: float(np.hypot(*np.subtract(*step) / span)))
        tried.add((lean, ample))
        saved_hours, added_km = max(lean[1] - ample[1], 0), ample[0] - lean[0]
        rows = best_at(saved_hours / (saved_hours + added_km or 1), found[ample], False)
        found[place(rows)] = rows
        found = {one: found[one] for one in found if not any(_beats(other, one) for other in found)}
    return [found[one] for one in sorted(found)]


def _beats(one: tuple[float, float], other: tuple[float, float]) -> bool:
    return one != other and one[0] <= other[0] and one[1] <= other[1]


def _option(search: DaySearch, rows: list[int], purpose: str) -> DayOption:
    day, plans, figures = search.day, search.genes_of(rows), search.figures_of(rows)
    scores = [period.cache.plans.scores[row] for period, row in zip(search.periods, rows, strict=True)]
    return DayOption(
        purpose,
        [genes_text(plan, day.catalog) for plan in plans],
        train_km=float(day.train_km(plans).sum()),
        generalized_hours=float(day.hours @ figures[:, HOURS]),
        operator_cost=float(day.hours @ [score["running_cost"] + score["fleet_cost"] for score in scores]),
        fitness=Goal.fitness(day).of_day(day, plans, figures),
        trains=int(day.most_trains(plans).sum()),
        crowded_links=int(figures[:, CROWDED_LINKS].sum()),
    )
