"""The conditions of a playbook: the scenario settings that its sweep varied."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeAlias

from trainplan.model.networks.network import Network
from trainplan.model.runs.sweep import CLOSED
from trainplan.model.scenarios.definition import ScenarioDefinition, flatten
from trainplan.model.scenarios.scenario import Scenario

DEMAND = "demand.scale"
FLEET = "fleet."

Values: TypeAlias = dict[str, Any]
"""By the dotted name of each condition."""

# They say how exactly a plan is scored, and nothing about the day.
_PRECISION = {f"assignment.{name}" for name in ("gap", "max_iterations", "final_gap", "final_max_iterations")}
_EASIER: dict[str, Literal["lower", "higher"]] = {
    DEMAND: "lower",
    "rules.min_headway_min": "lower",
    "rules.uncrowded_days": "lower",
    "rules.max_headway_min": "higher",
    "rules.max_mode_headway_min": "higher",
    "rules.max_load_factor": "higher",
    "rules.max_modes": "higher",
}


@dataclass(frozen=True)
class Condition:
    setting: str
    kind: Literal["number", "count", "choice"]
    """A choice has no values between those studied."""
    easier: Literal["lower", "higher"] | None
    """The direction in which a plan that will do goes on doing, if there is one."""
    studied: tuple[Any, ...]
    """Numbers are in order."""
    usual: Any
    """The value in the sweep's scenario."""

    @classmethod
    def of(cls, setting: str, values: Iterable[Any], usual: Any) -> Self:
        studied = tuple({repr(value): value for value in values}.values())
        types = set(map(type, studied))
        # No plan suits two numbers of a fixed mode's trains.
        if not types <= {int, float} or setting.startswith("rules.fixed."):
            return cls(setting, "choice", None, studied, usual)
        easier = "higher" if setting.startswith(FLEET) else _EASIER.get(setting)
        return cls(setting, "count" if types == {int} else "number", easier, tuple(sorted(studied)), usual)

    @property
    def low(self) -> Any:
        return self.studied[0]

    @property
    def high(self) -> Any:
        return self.studied[-1]


def is_condition(setting: str) -> bool:
    return setting.partition(".")[0] in ScenarioDefinition.model_fields and setting not in _PRECISION


def setting_values(definition: ScenarioDefinition, network: Network) -> Values:
    """Every setting by dotted name, in one spelling: lists in order, and all fleets counted."""
    fleets: Values = {FLEET + fleet.fleet_id: fleet.trains for fleet in network.fleets}
    values = fleets | flatten(definition.model_dump(mode="json"))
    values["rules.forbidden"] = sorted(set(values["rules.forbidden"]))
    return values | {CLOSED: in_order(values[CLOSED])}


def setting_names(settings: Mapping[str, Any]) -> list[str]:
    """As `setting_values` spells them. The id of a fleet or mode may have come in quotes."""
    return [name.replace('"', "") for name in flatten(settings)]


def in_order(sections: Iterable[Iterable[str]]) -> list[list[str]]:
    return [list(pair) for pair in sorted({tuple(sorted(pair)) for pair in sections})]


def under(scenario: Scenario, numbers: Values) -> Scenario:
    """The scenario with other values of conditions that are numbers."""
    groups: dict[str, Values] = {}
    for setting, value in numbers.items():
        group, _, key = setting.partition(".")
        groups.setdefault(group, {})[key] = value
    return scenario.changed(**groups)
