"""A scenario's settings, in the groups of its TOML file. The defaults are the paper's."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from trainplan.model.demand.selection import Selection
from trainplan.model.networks.network import MAX_TRAINS
from trainplan.support.checked import Checked
from trainplan.support.identity import LATER

Trains: TypeAlias = Annotated[int, Field(ge=0, le=MAX_TRAINS)]
Gap: TypeAlias = Annotated[float, Field(ge=1e-12, lt=1)]
WaitingModel: TypeAlias = Literal["per-mode", "common-lines"]

PRESET_WEIGHTS = {
    "social": (1.0, 1.0, 1.0),
    "operating": (1.0, 0.0, 0.0),
    "operating-and-fleet": (1.0, 1.0, 0.0),
    # The weights that the paper's printed fitness values follow, against its own equation 6.
    "published": (1.0, 1 / 60, 1 / 3600),
}


class DemandSettings(Selection):
    source: str
    scale: Annotated[float, Field(gt=0, le=1e6)] = 1.0


class OperationSettings(Checked):
    dwell_s: NonNegativeFloat = 25.0
    turnback_s: NonNegativeFloat = 300.0


class RuleSettings(Checked):
    min_headway_min: PositiveFloat = 2.0
    max_headway_min: PositiveFloat = 7.0
    max_modes: PositiveInt | None = None
    fixed: dict[str, Trains] = Field(default_factory=dict)
    forbidden: tuple[str, ...] = ()
    closed_sections: tuple[tuple[str, str], ...] = ()
    max_mode_headway_min: Annotated[PositiveFloat | None, LATER] = None
    max_load_factor: Annotated[float, Field(gt=0, le=10), LATER] = 1.0
    uncrowded_days: Annotated[float | None, Field(gt=0, le=1), LATER] = None

    @model_validator(mode="after")
    def _check_headway_order(self) -> Self:
        if self.min_headway_min > self.max_headway_min:
            raise ValueError("min_headway_min is above max_headway_min")
        return self


class ObjectiveSettings(Checked):
    """A weight that is given replaces the preset's."""

    preset: Literal["social", "operating", "operating-and-fleet", "published"] = "social"
    running_weight: NonNegativeFloat | None = None
    fleet_weight: NonNegativeFloat | None = None
    passenger_weight: NonNegativeFloat | None = None
    value_of_time_per_min: NonNegativeFloat = 1.23
    crowding_penalty: NonNegativeFloat = 2_000_000.0
    unreachable_penalty: NonNegativeFloat = 1_000.0

    @property
    def weights(self) -> tuple[float, float, float]:
        """The weights of running, fleet and passenger cost."""
        running, fleet, passenger = PRESET_WEIGHTS[self.preset]
        return (
            running if self.running_weight is None else self.running_weight,
            fleet if self.fleet_weight is None else self.fleet_weight,
            passenger if self.passenger_weight is None else self.passenger_weight,
        )


class AssignmentSettings(Checked):
    model: WaitingModel = "per-mode"
    gap: Gap = 1e-4
    max_iterations: PositiveInt = 500
    final_gap: Gap = 1e-6
    final_max_iterations: PositiveInt = 100_000
    congestion_factor: NonNegativeFloat = 0.15
    congestion_power: Annotated[float, Field(ge=1, le=12)] = 4.0
    wait_share: PositiveFloat = 0.5
    alight_s: NonNegativeFloat = 10.0
    transfer_s: NonNegativeFloat = 120.0
    platform_m2_per_person: PositiveFloat = 0.8
    walkway_persons_per_m_min: PositiveFloat = 66.0
    access_weight: NonNegativeFloat = 2.0
    wait_weight: PositiveFloat = 2.0
    ride_weight: PositiveFloat = 1.0
    alight_weight: NonNegativeFloat = 2.0
    transfer_weight: NonNegativeFloat = 2.0


class ScenarioSettings(Checked):
    """Everything in a scenario but its name and its inputs' contents."""

    demand: DemandSettings
    fleet: dict[str, Trains] = Field(default_factory=dict)
    operation: OperationSettings = Field(default_factory=OperationSettings)
    rules: RuleSettings = Field(default_factory=RuleSettings)
    objective: ObjectiveSettings = Field(default_factory=ObjectiveSettings)
    assignment: AssignmentSettings = Field(default_factory=AssignmentSettings)
