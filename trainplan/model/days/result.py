"""A whole day's plan, scored in full."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from trainplan.model.days.day import Day, mode_changes, modes_used
from trainplan.model.plans.plan import to_genes
from trainplan.model.plans.result import Result
from trainplan.model.plans.rules import Violation

_SUMMED = (
    *("train_km", "running_cost", "fleet_cost", "generalized_hours"),
    *("passenger_cost", "social_cost", "penalty", "served_trips"),
)


class HourLoad(NamedTuple):
    """One hour on its own counts, under its period's plan."""

    hour: int
    period: int
    """Counts from 1."""
    trips: float
    crowded_links: int
    max_load_factor: float


class FleetUse(NamedTuple):
    fleet_id: str
    trains: int
    """The most in any period, as full trains."""
    train_km: float
    ownership_cost: float


@dataclass(frozen=True, kw_only=True)
class DayFigures:
    """Over the whole day."""

    fitness: float
    acceptable: bool
    modes: int
    changes: int
    change_cost: float
    ownership_cost: float
    train_km: float
    running_cost: float
    fleet_cost: float
    generalized_hours: float
    passenger_cost: float
    social_cost: float
    penalty: float
    served_trips: float


@dataclass(frozen=True, eq=False)
class DayResult:
    day: Day
    periods: Sequence[Result]
    hours: Sequence[HourLoad]
    figures: DayFigures
    fleets: list[FleetUse]
    violations: list[Violation]
    """Of the day's own limits."""

    @classmethod
    def of(cls, day: Day, periods: Sequence[Result], hours: Sequence[HourLoad]) -> Self:
        def total(name: str) -> float:
            return float(day.hours @ [getattr(result.figures, name) for result in periods])

        plans = np.array([to_genes(result.plan, day.catalog) for result in periods])
        uses = zip(day.fleets, day.most_trains(plans), day.train_km(plans), day.cost_per_day, strict=True)
        fleets = [
            FleetUse(one.fleet_id, int(most), float(km), float(most * cost)) for one, most, km, cost in uses
        ]
        change_cost = day.limits.change_cost * mode_changes(plans)
        ownership_cost = sum(fleet.ownership_cost for fleet in fleets)
        figures = DayFigures(
            fitness=total("fitness") + change_cost + ownership_cost,
            acceptable=all(result.figures.acceptable for result in periods),
            modes=modes_used(plans),
            changes=mode_changes(plans),
            change_cost=change_cost,
            ownership_cost=ownership_cost,
            **{name: total(name) for name in _SUMMED},
        )
        return cls(day, periods, hours, figures, fleets, day.violations(plans))


@dataclass(frozen=True)
class DayOption:
    """One whole-day plan on the trade-off curve, or the one with the fewest trains."""

    purpose: str
    """curve or fewest_trains."""
    plans: list[str]
    """One for each period."""
    train_km: float
    generalized_hours: float
    operator_cost: float
    fitness: float
    trains: int
    crowded_links: int
