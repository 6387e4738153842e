"""A day's periods, and what a plan for each of them adds up to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trainplan.model.days.definition import DayLimits
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.network import Fleet
from trainplan.model.plans.rules import TOLERANCE, Violation
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes


@dataclass(frozen=True, eq=False)
class Period:
    name: str
    hours: tuple[int, ...]
    """In the order of service."""
    scenario: Scenario
    """On the mean of those hours. Its fleets leave out the standby trains."""


@dataclass(frozen=True, eq=False)
class Day:
    """The periods share a network and a catalog. A plan for the day is a row of genes for each."""

    periods: tuple[Period, ...]
    limits: DayLimits

    @property
    def catalog(self) -> Catalog:
        return self.periods[0].scenario.catalog

    @property
    def fleets(self) -> tuple[Fleet, ...]:
        return self.periods[0].scenario.network.fleets

    @cached_property
    def hours(self) -> Floats:
        """How long each period is."""
        return np.array([len(period.hours) for period in self.periods], float)

    @cached_property
    def fleet_members(self) -> Floats:
        """Fleets by modes."""
        return np.asarray(self.periods[0].scenario.services.fleet == np.c_[: len(self.fleets)], float)

    @cached_property
    def full_trains(self) -> Floats:
        """Fleets by modes: how much of a full train one of the mode's is."""
        units = self.fleet_members * self.periods[0].scenario.services.units
        return np.asarray(units / np.c_[[fleet.units for fleet in self.fleets]])

    @cached_property
    def km_per_train(self) -> Floats:
        """Periods by modes, over the period's whole length."""
        hourly = np.array([period.scenario.services.km_per_train for period in self.periods])
        return np.asarray(hourly * self.hours[:, None])

    @cached_property
    def km_budget(self) -> Floats:
        return np.array([self.limits.max_train_km.get(fleet.fleet_id, np.inf) for fleet in self.fleets])

    @cached_property
    def cost_per_day(self) -> Floats:
        return np.array([self.limits.cost_per_day.get(one.fleet_id, one.cost_per_day) for one in self.fleets])

    def train_km(self, plans: Genes) -> Floats:
        """By fleet."""
        return np.asarray(self.fleet_members @ (plans * self.km_per_train).sum(axis=0))

    def most_trains(self, plans: Genes) -> Floats:
        """By fleet: the full trains that its busiest period takes."""
        return np.asarray(np.ceil((plans @ self.full_trains.T).max(axis=0) - TOLERANCE) + 0.0)

    def violations(self, plans: Genes) -> list[Violation]:
        """Of the day's own limits. Each period has its rules too."""
        broken = []
        for fleet, km, most in zip(self.fleets, self.train_km(plans).tolist(), self.km_budget, strict=True):
            if km > most * (1 + TOLERANCE):
                message = f"Fleet '{fleet.fleet_id}' runs {km:,.1f} train-km; the budget is {most:,.1f}."
                broken.append(Violation("max_train_km", fleet.fleet_id, km, float(most), message))
        if (most_modes := self.limits.max_modes) and (used := modes_used(plans)) > most_modes:
            message = f"The day runs {used} different modes; the most allowed is {most_modes}."
            broken.append(Violation("max_modes", None, used, most_modes, message))
        return broken


def modes_used(plans: Genes) -> int:
    return int(np.count_nonzero(plans.any(axis=0)))


def mode_changes(plans: Genes) -> int:
    """How often a mode starts or stops between two periods."""
    return int(np.count_nonzero(np.diff(plans > 0, axis=0)))
