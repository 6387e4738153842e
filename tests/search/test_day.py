"""Days so small that every combination of their periods' plans can be tried."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.search.cases import PLAIN_CASES, instance
from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.model.days.day import Day, Period
from trainplan.model.days.definition import DayLimits
from trainplan.search.day import period as period_module
from trainplan.search.day.bound import day_lower_bound
from trainplan.search.day.feasibility import require_feasible_day
from trainplan.search.day.method import DaySearch
from trainplan.search.day.period import PeriodSearch
from trainplan.search.day.trade_off import least_trains, trade_off
from trainplan.search.problem import Problem
from trainplan.support.errors import InfeasibleError

HOURS = ((6,), (7, 8), (9, 10, 11))
NUMBERS = [0, 1, 5, PLAIN_CASES, PLAIN_CASES + 4]
LIMITS = ["none", "max_train_km", "max_modes", "change_cost", "cost_per_day", "all"]


class Unhurried:
    def map(self, work, items):
        return list(map(work, items))

    def note(self, search, share_done):
        assert 0 <= share_done <= 1

    def has_time(self):
        return True


class Everything:
    """Each array has an axis for each period's plans."""

    def __init__(self, number):
        scenario, self.plans, _ = instance(number)
        rng, services = np.random.default_rng(number), scenario.services
        self.periods, self.scores = [], []
        for hours, scale in zip(HOURS, (0.1, 0.8, 0.35), strict=True):
            cells = scenario.matrix.cells * scale * rng.exponential(size=len(scenario.matrix.cells)) ** 0.7
            own = replace(scenario, matrix=replace(scenario.matrix, cells=cells))
            self.periods.append(Period(str(hours), hours, own))
            self.scores.append((scorer := Scorer(own)).score(self.plans, scorer.final_precision).scores)
        self.fitness, self.hours = self.summed("fitness"), self.summed("generalized_hours")
        self.crowded = self.summed("crowded_links")
        self.km, self.trains = {}, {}
        for index, fleet in enumerate(scenario.fleets):
            own = self.plans * (services.fleet == index)
            self.km[fleet.fleet_id] = self.summed([own @ services.km_per_train] * 3)
            first, second, third = np.ix_(*[np.ceil(own @ services.units / fleet.units).astype(np.int8)] * 3)
            self.trains[fleet.fleet_id] = np.maximum(np.maximum(first, second), third)
        first, second, third = np.ix_(*[((self.plans > 0) @ 2 ** np.arange(5)).astype(np.uint8)] * 3)
        self.modes = np.bitwise_count(first | second | third)
        self.changes = np.bitwise_count(first ^ second) + np.bitwise_count(second ^ third)

    def summed(self, values):
        values = [scores[values] for scores in self.scores] if isinstance(values, str) else values
        return sum(len(hours) * axis for hours, axis in zip(HOURS, np.ix_(*values), strict=True))

    def limits(self, kind):
        """Tight enough to matter."""
        free, price = self.fitness.argmin(), float(self.fitness.min()) / 30
        km = self.km["long"]
        every = {
            "max_train_km": {"long": float(0.6 * km.flat[free] + 0.4 * km.min())},
            "max_modes": int(max(self.modes.flat[free] - 1, self.modes.min())),
            "change_cost": price,
            "cost_per_day": {"long": price, "short": price / 2},
        }
        return DayLimits(**{name: value for name, value in every.items() if kind in (name, "all")})

    def optimum(self, limits):
        value = self.fitness + limits.change_cost * self.changes
        value += sum(cost * self.trains[fleet] for fleet, cost in limits.cost_per_day.items())
        kept = self.modes <= (limits.max_modes or 99)
        for fleet, budget in limits.max_train_km.items():
            kept &= self.km[fleet] <= budget
        return value[kept].min(initial=np.inf)


@cache
def everything(number):
    return Everything(number)


def solved(day, effort=0.1):
    periods = [PeriodSearch(Problem(one.scenario), Scorer(one.scenario)) for one in day.periods]
    search = DaySearch(day, periods, require_feasible_day(day), Unhurried(), seed=1)
    search.solve(effort)
    return search


def bound_of(search):
    """Without the check against the search's own plan, which would hide a bound that is too high."""
    search.proved = False
    results = [
        score_in_full(one.scenario, plan) for one, plan in zip(search.day.periods, search.plans, strict=True)
    ]
    return day_lower_bound(search, results, np.inf)


@pytest.mark.parametrize("kind", LIMITS)
@pytest.mark.parametrize("number", NUMBERS)
def test_a_small_day_equals_brute_force(number, kind):
    brute = everything(number)
    day = Day(tuple(brute.periods), brute.limits(kind))
    search, optimum = solved(day), brute.optimum(day.limits)
    assert search.proved
    assert search.value == pytest.approx(optimum, rel=1e-7)
    assert day.violations(search.plans) == []
    assert 0 < bound_of(search) <= optimum


@pytest.mark.parametrize("number", NUMBERS)
def test_the_search_for_large_days_reaches_it_too(number, monkeypatch):
    monkeypatch.setattr(period_module, "MOST_LISTED", 0)
    brute = everything(number)
    day = Day(tuple(brute.periods), brute.limits("all"))
    search = solved(day)
    assert not search.proved
    assert search.value == pytest.approx(brute.optimum(day.limits), rel=1e-6)
    assert 0 < bound_of(search) <= brute.optimum(day.limits)


def test_each_limit_changes_some_optimum():
    for kind in LIMITS[1:]:
        brutes = map(everything, NUMBERS)
        assert any(one.optimum(one.limits(kind)) > one.fitness.min() * (1 + 1e-6) for one in brutes), kind


@pytest.mark.parametrize("number", NUMBERS[::2])
def test_a_limit_that_is_too_tight_is_told_the_least_that_would_do(number):
    brute = everything(number)
    km, modes = brute.km["long"].min(), int(brute.modes.min())
    require_feasible_day(Day(tuple(brute.periods), DayLimits(max_train_km={"long": km})))
    with pytest.raises(InfeasibleError, match=f"is {np.ceil(km):,.0f} for fleet 'long'"):
        require_feasible_day(Day(tuple(brute.periods), DayLimits(max_train_km={"long": km - 0.01})))
    with pytest.raises(InfeasibleError, match=f"at least {modes} different modes"):
        require_feasible_day(Day(tuple(brute.periods), DayLimits(max_modes=modes - 1)))


@pytest.mark.parametrize("number", NUMBERS[::2])
def test_no_plan_beats_a_point_of_the_trade_off(number):
    brute = everything(number)
    search = solved(Day(tuple(brute.periods), brute.limits("max_train_km")))
    best = search.plans
    *curve, fewest = trade_off(search, 5, 0.1)
    calm = brute.crowded == brute.crowded.min()
    km, hours, trains = (
        values[calm] for values in (sum(brute.km.values()), brute.hours, sum(brute.trains.values()))
    )
    assert len(curve) >= 3
    assert (curve[0].train_km, curve[-1].generalized_hours) == pytest.approx(
        (km.min(), hours.min()), rel=1e-3
    )
    for point in curve:
        assert not ((km < point.train_km * (1 + 1e-9)) & (hours < point.generalized_hours * (1 - 1e-6))).any()
    assert fewest.trains == trains.min()
    assert brute.crowded.min() or least_trains(search) <= fewest.trains
    assert search.plans.tolist() == best.tolist()


def test_the_fewest_trains_are_no_more_than_any_point_has_even_if_their_own_search_fails(monkeypatch):
    search = solved(Day(tuple(everything(5).periods), DayLimits()))
    solve = search.solve

    def only_for_the_curve(effort):
        if not search.goal.cost_per_day.any():
            solve(effort)

    monkeypatch.setattr(search, "solve", only_for_the_curve)
    own_trains = search.day.most_trains(search.plans).sum()
    *curve, fewest = trade_off(search, 3, 0.1)
    assert fewest.trains == min(point.trains for point in curve) < own_trains
