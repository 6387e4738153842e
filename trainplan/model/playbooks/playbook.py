"""A playbook and its parts. Field names are the column names of its tables, and numbers count from 1."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

from trainplan.model.playbooks.conditions import Condition, Values

MAX_RULES = 10
CHECKS = 30


@dataclass(frozen=True)
class Situation:
    """One value of each condition that is a choice, such as a closure. It has its own list of rules."""

    scenario_id: int
    choices: tuple[Values, ...]
    """Several, where they lead to the same scenario."""
    suspended: tuple[list[str], ...]
    demand_is_estimate: bool
    demand_scale: float
    total_trips: float
    """At `demand_scale`, like `unreachable_trips` and its `LostTrips`."""
    unreachable_trips: float
    missed_share: float
    """Of its conditions: an acceptable plan is known there, but no rule is left for it."""


@dataclass(frozen=True)
class Rule:
    """Of a situation's rules, the first that fits applies."""

    situation: int
    bounds: dict[str, dict[str, Any]]
    """The `min` and `max` of each condition that is a number, both included."""
    label: str | None
    plan: str | None
    """None where no plan is known to keep the scenario's rules."""
    acceptable: bool
    """If not, the plan is only the best of those that are crowded."""

    def fits(self, values: Values) -> bool:
        return all(bound["min"] <= values[name] <= bound["max"] for name, bound in self.bounds.items())


@dataclass(frozen=True)
class PlanMode:
    situation: int
    label: str
    mode_id: str
    trains: int
    headway_min: float


@dataclass(frozen=True)
class Edge:
    """A rule's plan, scored at one corner of the rule's bounds."""

    rule: int
    conditions: Values
    fitness: float
    max_load_factor: float
    crowded_links: int
    broken_rules: int


@dataclass(frozen=True)
class Check:
    """The advice at some conditions, against a new search there."""

    rule: int
    conditions: Values
    unseen: bool
    fitness: float | None
    acceptable: bool
    best_plan: str | None
    best_fitness: float | None
    best_acceptable: bool
    regret: float | None
    """None where no plan keeps the rules."""


@dataclass(frozen=True)
class LostTrips:
    situation: int
    station_id: str
    to_station_id: str
    trips_per_hour: float


@dataclass(frozen=True)
class ModeShare:
    """How often a mode is in the best acceptable plan, among the sweep's conditions at which it may run."""

    mode_id: str
    possible: int
    used: int
    fewest_trains: int | None
    most_trains: int | None


@dataclass(frozen=True)
class Bottleneck:
    """A link that is the first to crowd, as demand grows, in some of the good plans."""

    situation: int
    kind: str
    stop_id: str
    to_stop_id: str | None
    plans: int
    lowest_demand: float
    highest_demand: float


@dataclass(frozen=True, kw_only=True)
class Playbook:
    definition: dict[str, Any]
    """The sweep's scenario with the settings that it set for every job."""
    max_rules: int
    conditions: tuple[Condition, ...]
    situations: tuple[Situation, ...]
    rules: tuple[Rule, ...]
    modes: tuple[PlanMode, ...]
    edges: tuple[Edge, ...] = ()
    checks: tuple[Check, ...] = ()
    lost_trips: tuple[LostTrips, ...] = ()
    mode_shares: tuple[ModeShare, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()

    @property
    def numbers(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.kind != "choice"]

    @property
    def choices(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.kind == "choice"]

    def rules_of(self, situation: int) -> dict[int, Rule]:
        """By number."""
        return {number: rule for number, rule in enumerate(self.rules, 1) if rule.situation == situation}

    def rule_at(self, situation: int, values: Values) -> int:
        """Some rule fits any values within those studied."""
        return next(number for number, rule in self.rules_of(situation).items() if rule.fits(values))

    def modes_of(self, rule: Rule) -> list[PlanMode]:
        return [mode for mode in self.modes if (mode.situation, mode.label) == (rule.situation, rule.label)]

    @property
    def regret(self) -> dict[str, Any]:
        """Among crowded plans, fitness mostly counts crowded links, so the other checks also stand alone."""
        regrets = [check.regret for check in self.checks if check.regret is not None]
        good = [check for check in self.checks if check.best_acceptable]
        return {
            "mean_regret": fmean(regrets) if regrets else None,
            "worst_regret": max(regrets, default=None),
            "checks": len(self.checks),
            "acceptable_checks": len(good),
            "acceptable_regret": fmean(check.regret or 0.0 for check in good) if good else None,
            "missed_checks": sum(not check.acceptable for check in good),
            "unseen": all(check.unseen for check in self.checks),
        }
