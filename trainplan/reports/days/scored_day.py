"""A stored day result as its report uses it."""

from dataclasses import dataclass
from functools import partial

from sqlalchemy import Connection

from trainplan.reports.language import Language
from trainplan.reports.scored_plan import PlanOutline, read_outlines
from trainplan.store.report_views import view_row, view_rows
from trainplan.support.table import Record


@dataclass(frozen=True)
class ScoredDay:
    """Its rows in the views."""

    name: str
    result: Record
    periods: list[Record]
    modes: list[Record]
    hours: list[Record]
    fleets: list[Record]
    broken_limits: list[Record]
    plans: list[PlanOutline]
    """One for each period, under its name."""

    @property
    def figures(self) -> Record:
        hours = sum(len(period["hours"]) * period["passenger_hours"] for period in self.periods)
        return self.result | {
            "name": self.name,
            "mean_trip_min": 60 * hours / (self.result["served_trips"] or 1),
            "max_load_factor": max(hour["max_load_factor"] for hour in self.hours),
            "crowded_hour_count": len(self.result["crowded_hours"]),
        }


def read_day(db: Connection, name: str, day_result_id: int, say: Language) -> ScoredDay:
    rows = partial(view_rows, db, day_result_id=day_result_id)
    periods = rows("day_periods", "period")
    return ScoredDay(
        name,
        view_row(db, "day_results", day_result_id=day_result_id),
        periods,
        rows("day_modes", "mode_number, period"),
        rows("day_hours", "hour_number"),
        rows("day_fleets", "fleet_id"),
        [row for row in rows("day_broken_rules", "rule_number") if row["period"] is None],
        read_outlines(db, {period["name"]: period["result_id"] for period in periods}, say),
    )
