"""What `evaluate` and `solve` return."""

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from trainplan.model.plans.result import DateLoad, LinkFlow, ModeUse, Relief, Result
from trainplan.model.plans.rules import Violation
from trainplan.model.scenarios.scenario import Scenario
from trainplan.reports.language import Language
from trainplan.reports.relief import relief_sentence
from trainplan.store.versions import Version
from trainplan.support.table import Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """A plan scored at the scenario's final gap. Costs, trips and train-km are per hour."""

    scenario: str
    model: str
    plan: dict[str, int]
    violations: list[Violation]
    acceptable: bool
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
    total_trips: float
    """The sum of the next four."""
    served_trips: float
    same_station_trips: float
    dropped_trips: float
    unreachable_trips: float
    stranded_trips: float
    """The unreachable trips that serving every open section would carry."""
    demand_is_estimate: bool
    saved_as: str | None
    demand_headroom: float | None = None
    """The share by which all trips can grow before a link crowds. Negative if one has; None if none can."""
    days: list[DateLoad] = field(default_factory=list)
    """The plan on each real date, if `each_day` or `rules.uncrowded_days` asked for that."""
    _modes: Table = field(repr=False)
    _links: Table = field(repr=False)

    @property
    def crowded_days(self) -> int:
        """How many of `days` have a crowded link."""
        return sum(day.crowded_links > 0 for day in self.days)

    def by_mode(self) -> "pd.DataFrame":
        """Trains, headway, train-km and costs of each mode."""
        return self._modes.to_pandas()

    def links(self) -> "pd.DataFrame":
        """The flow, capacity and time of every link."""
        return self._links.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        if values.pop("days"):
            days = [day._asdict() | {"date": day.date.isoformat()} for day in self.days]
            values |= {"days": days, "crowded_days": self.crowded_days}
        return values | {
            "violations": [asdict(violation) for violation in self.violations],
            "by_mode": self._modes.records(),
            "crowded": [link for link in self._links.records() if link["crowded"]],
        }


@dataclass(frozen=True, kw_only=True)
class Solution(Evaluation):
    """A run's best plan."""

    run_id: int
    method: str
    seed: int
    stop_reason: str
    proved: bool
    """Whether `exact` showed that no plan is better."""
    lower_bound: float
    bound_gap: float
    """(fitness - lower_bound) / fitness. `gap` is the assignment's."""
    generations: int
    evaluations: int
    seconds: float
    relief: Relief | None

    @property
    def finding(self) -> list[str]:
        """How the run ended, and how good its plan is, in a few sentences."""
        say = Language("en")
        sentences = [say("solve.searched", **vars(self), reason=say(f"stop.{self.stop_reason}"))]
        if not self.proved:
            sentences.append(say("run.bound", **vars(self)))
        if not self.acceptable:
            if not self.proved:
                verdict = "none_found"
            elif self.relief and self.relief.cleared and not self.relief.extra_trains:
                verdict = "cheaper"
            else:
                verdict = "none_exists"
            sentences.append(say(f"solve.{verdict}", **vars(self)))
        return sentences + ([relief_sentence(asdict(self.relief), say)] if self.relief else [])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return super().to_dict() | {"relief": asdict(self.relief) if self.relief else None}


def evaluation_fields(
    version: Version, scenario: Scenario, result: Result, saved: Version | None
) -> dict[str, Any]:
    demand, network = scenario.demand, scenario.network
    modes = {mode.mode_id: mode.name for mode in scenario.catalog.modes}
    stations: dict[str | None, str] = {stop: network.station_at(stop).name for stop in network.stop_index}
    # `passes` comes last, so that the older columns keep their places.
    links = [
        (*link[:-1], stations[link.stop_id], stations.get(link.to_stop_id), list(link.passes))
        for link in result.links
    ]
    return {
        name: value for name, value in asdict(result.figures).items() if not name.startswith("check_")
    } | {
        "scenario": str(version),
        "model": scenario.settings.assignment.model,
        "plan": result.plan,
        "violations": result.violations,
        "total_trips": demand.trips + demand.same_station + demand.dropped,
        "same_station_trips": demand.same_station,
        "dropped_trips": demand.dropped,
        "demand_is_estimate": demand.estimate,
        "saved_as": str(saved) if saved else None,
        "demand_headroom": result.demand_headroom,
        "days": result.dates,
        "_modes": Table((*ModeUse._fields, "mode"), [(*use, modes[use.mode_id]) for use in result.modes]),
        "_links": Table((*LinkFlow._fields[:-1], "station", "to_station", "passes"), links),
    }
