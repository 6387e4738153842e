"""What `evaluate` and `solve` return."""

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self

from trainplan.model.result import LinkFlow, ModeUse, Relief, Result
from trainplan.model.rules import Violation
from trainplan.model.scenario import Scenario
from trainplan.model.table import Table
from trainplan.store.versions import Version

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
    mode_uses: list[ModeUse] = field(repr=False)
    link_flows: list[LinkFlow] = field(repr=False)

    @classmethod
    def of(
        cls, version: Version, scenario: Scenario, result: Result, saved: Version | None, **more: Any
    ) -> Self:
        demand = scenario.demand
        return cls(
            scenario=str(version),
            model=scenario.settings.assignment.model,
            plan=result.plan,
            violations=result.violations,
            total_trips=demand.trips + demand.same_station + demand.dropped,
            same_station_trips=demand.same_station,
            dropped_trips=demand.dropped,
            demand_is_estimate=demand.estimate,
            saved_as=str(saved) if saved else None,
            mode_uses=result.modes,
            link_flows=result.links,
            **{name: value for name, value in result.figures.items() if not name.startswith("check_")},
            **more,
        )

    def by_mode(self) -> "pd.DataFrame":
        """Trains, headway, train-km and costs of each mode."""
        return Table(ModeUse._fields, self.mode_uses).to_pandas()

    def links(self) -> "pd.DataFrame":
        """The flow, capacity and time of every link."""
        return Table(LinkFlow._fields, self.link_flows).to_pandas()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr}
        return values | {
            "violations": [asdict(violation) for violation in self.violations],
            "by_mode": [use._asdict() for use in self.mode_uses],
            "crowded": [link._asdict() for link in self.link_flows if link.crowded],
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

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"relief": asdict(self.relief) if self.relief else None}
