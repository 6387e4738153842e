"""What `evaluate_day` and `solve_day` return."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from trainplan.model.days.clock import clock_texts
from trainplan.model.days.result import DayResult, HourLoad
from trainplan.model.plans.rules import Violation
from trainplan.reports.language import Language
from trainplan.store.versions import Version
from trainplan.support.table import Table
from trainplan.workflows.plans.outcome import Evaluation, evaluation_fields

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class PeriodEvaluation(Evaluation):
    """One period's plan, with the figures of one of its mean hours."""

    name: str
    hours: list[int]
    crowded_hours: list[int]
    """Those that it leaves crowded on their own counts."""


@dataclass(frozen=True, kw_only=True)
class DayEvaluation:
    """A plan for each period. Costs, trips and train-km are those of the whole day."""

    day: str
    fitness: float
    acceptable: bool
    """Whether every period's plan is, on that period's mean demand."""
    crowded_hours: list[int]
    social_cost: float
    running_cost: float
    fleet_cost: float
    passenger_cost: float
    penalty: float
    change_cost: float
    ownership_cost: float
    generalized_hours: float
    served_trips: float
    train_km: float
    train_km_by_fleet: dict[str, float]
    trains: dict[str, int]
    """By fleet: the most that any period uses, as full trains."""
    modes: int
    changes: int
    violations: list[Violation]
    """Of the day's own limits. Each period lists its own."""
    periods: list[PeriodEvaluation]
    demand_is_estimate: bool
    saved_as: str | None
    _hours: Table = field(repr=False)

    def by_hour(self) -> "pd.DataFrame":
        """Each hour's trips, crowded links and highest load, on its own counts."""
        return self._hours.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.repr} | {
            "violations": [asdict(violation) for violation in self.violations],
            "periods": [period.to_dict() for period in self.periods],
            "by_hour": self._hours.records(),
        }


@dataclass(frozen=True, kw_only=True)
class DaySolution(DayEvaluation):
    """A run's best plan for a day."""

    run_id: int
    seed: int
    stop_reason: str
    proved: bool
    """Whether every plan of every period was scored, so that none is better for these periods."""
    lower_bound: float
    bound_gap: float
    evaluations: int
    seconds: float
    options: Table | None
    """With `points`: the plans of the trade-off curve, then the one with the fewest trains."""

    @property
    def finding(self) -> list[str]:
        """How the run ended, and how good its plan is, in a few sentences."""
        say = Language("en")
        sentences = [
            say("solve.searched", **vars(self), method="day", reason=say(f"stop.{self.stop_reason}"))
        ]
        if not self.proved:
            sentences.append(say("run.bound", **vars(self)))
        if crowded := [period.name for period in self.periods if not period.acceptable]:
            sentences.append(f"The best plan found leaves {say.listed(crowded)} crowded.")
        elif self.crowded_hours:
            hours = say.listed(clock_texts(self.crowded_hours))
            sentences.append(
                f"Each period's mean demand fits, but not the demand of {hours}. "
                "More periods, or a lower rules.max_load_factor, would help."
            )
        return sentences

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return super().to_dict() | {"options": self.options.records() if self.options else []}


def day_fields(
    day: Version, result: DayResult, scenarios: Sequence[Version], saved: Version | None
) -> dict[str, Any]:
    crowded = [load.hour for load in result.hours if load.crowded_links]
    periods = [
        PeriodEvaluation(
            **evaluation_fields(version, period.scenario, own, None),
            name=period.name,
            hours=list(period.hours),
            crowded_hours=[hour for hour in period.hours if hour in crowded],
        )
        for version, period, own in zip(scenarios, result.day.periods, result.periods, strict=True)
    ]
    return asdict(result.figures) | {
        "day": str(day),
        "crowded_hours": crowded,
        "train_km_by_fleet": {fleet.fleet_id: fleet.train_km for fleet in result.fleets},
        "trains": {fleet.fleet_id: fleet.trains for fleet in result.fleets},
        "violations": result.violations,
        "periods": periods,
        "demand_is_estimate": periods[0].demand_is_estimate,
        "saved_as": str(saved) if saved else None,
        "_hours": Table(HourLoad._fields, result.hours),
    }
