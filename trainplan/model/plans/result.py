"""A plan scored at the final gap, in full."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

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


@dataclass(frozen=True, eq=False)
class Result:
    plan: dict[str, int]
    figures: dict[str, Any]
    """The fields of `SCORE`, the count of trips, and the check under the other waiting model."""
    violations: list[Violation]
    modes: list[ModeUse]
    links: list[LinkFlow]
    trip_minutes: Floats
    """Origins by destinations: the best route's weighted minutes, or infinity."""


@dataclass(frozen=True)
class Relief:
    """Whether more trains give an acceptable plan, when the best one is crowded."""

    cleared: bool
    impossible: bool = False
    """Whether it is proved that no number of trains can."""
    extra_trains: dict[str, int] = field(default_factory=dict)
    """By fleet. Empty though cleared if the run missed an acceptable plan within the present fleet."""
    plan: str | None = None
