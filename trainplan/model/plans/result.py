"""A plan scored at the final gap, in full."""

import datetime
from dataclasses import dataclass, field
from typing import NamedTuple

from trainplan.model.plans.rules import Violation
from trainplan.support.arrays import Floats


class ModeUse(NamedTuple):
    mode_id: str
    trains: int
    cycle_min: float
    headway_min: float
    train_km: float
    running_cost: float
    fleet_cost: float


class LinkFlow(NamedTuple):
    kind: str
    mode_id: str | None
    direction: int | None
    sequence: int | None
    stop_id: str
    to_stop_id: str | None
    flow: float
    capacity: float | None
    minutes: float
    generalized_hours: float
    crowded: bool
    passes: tuple[str, ...] = ()


class DateLoad(NamedTuple):
    """A plan under one date's own counts."""

    date: datetime.date
    trips: float
    crowded_links: int
    max_load_factor: float


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The fields of `SCORE`, the count of trips, and the check under the other waiting model."""

    fitness: float
    trains: int
    modes: int
    train_km: float
    running_cost: float
    fleet_cost: float
    generalized_hours: float
    passenger_cost: float
    social_cost: float
    penalty: float
    crowded_links: int
    overload: float
    max_load_factor: float
    gap: float
    iterations: int
    converged: bool
    acceptable: bool
    served_trips: float
    unreachable_trips: float
    stranded_trips: float
    check_model: str
    check_generalized_hours: float
    check_fitness: float
    check_max_load_factor: float
    check_crowded_links: int


@dataclass(frozen=True, eq=False)
class Result:
    plan: dict[str, int]
    figures: Figures
    violations: list[Violation]
    modes: list[ModeUse]
    links: list[LinkFlow]
    trip_minutes: Floats
    """Origins by destinations: the best route's weighted minutes, or infinity."""
    demand_headroom: float | None
    """See `assignment.margins.demand_headroom`."""
    dates: list[DateLoad]
    """Empty unless the scenario holds its dates."""


@dataclass(frozen=True)
class Relief:
    """Whether more trains give an acceptable plan, when the best one is crowded."""

    cleared: bool
    impossible: bool = False
    """Whether it is proved that no number of trains can."""
    extra_trains: dict[str, int] = field(default_factory=dict)
    """By fleet. Empty though cleared if the run missed an acceptable plan within the present fleet."""
    plan: str | None = None
    least: bool = False
    """Whether it is proved that fewer extra trains cannot clear it."""
    run_id: int | None = None
    """The run that holds the plans of this further search."""
