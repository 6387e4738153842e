"""A stored result as the reports use it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial

from sqlalchemy import Connection

from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.reports.drawing.diagram import Diagram
from trainplan.reports.language import Language
from trainplan.store.networks.catalogs import load_catalog
from trainplan.store.networks.networks import load_network
from trainplan.store.report_views import inputs_of, view_row, view_rows
from trainplan.support.table import Record

ACTIVITIES = ("waiting", "riding", "transferring", "alighting", "access")


@dataclass(frozen=True)
class PlanOutline:
    """Its main rows in the views, and what is needed to draw its modes."""

    name: str
    result: Record
    scenario: Record
    modes: list[Record]
    broken_rules: list[Record]
    catalog: Catalog
    diagram: Diagram

    @property
    def mode_ids(self) -> list[str]:
        return [mode["mode_id"] for mode in self.modes]

    @property
    def has_short_trains(self) -> bool:
        return any(mode["units"] < mode["full_units"] for mode in self.modes)

    def mode(self, mode_id: str) -> Mode:
        return self.catalog.modes[self.catalog.mode_index[mode_id]]

    def mode_ends(self, mode: Record) -> str:
        """Where it turns, or the name of a loop."""
        return " – ".join(map(self.diagram.name_at, self.mode(mode["mode_id"]).turns_at)) or mode["mode"]

    def mode_title(self, mode: Record) -> str:
        """Its id and name, then its ends if the name does not tell them to this reader."""
        ends = [self.diagram.name_at(stop) for stop in self.mode(mode["mode_id"]).turns_at]
        parts = dict.fromkeys([mode["mode_id"], mode["mode"]])
        told = all(end in mode["mode"] for end in ends)
        return " · ".join([*parts] if told else [*parts, " – ".join(ends)])

    def warnings(self, say: Language) -> list[str]:
        found = {
            "unreachable": self.result["unreachable_trips"],
            "dropped": self.scenario["dropped_trips"],
            "unconverged": 0 if self.result["converged"] else self.result["gap"],
        }
        return [
            say(f"warning.{key}", name=self.name, amount=amount) for key, amount in found.items() if amount
        ]


@dataclass(frozen=True)
class ScoredPlan(PlanOutline):
    """With its loads, which take most of the time to read."""

    sections: list[Record]
    platforms: list[Record]
    crowded: list[Record]
    passenger_time: list[Record]
    turnbacks: list[Record]
    dates: list[Record]

    @property
    def minutes(self) -> dict[str, float]:
        """Of a mean trip, by activity."""
        return {row["activity"]: row["mean_trip_min"] or 0.0 for row in self.passenger_time}

    @property
    def widest_flow(self) -> float:
        return float(max(max(row["capacity_per_hour"], row["passengers_per_hour"]) for row in self.sections))


def read_outlines(db: Connection, result_ids: Mapping[str, int], say: Language) -> list[PlanOutline]:
    """By the name to show. Plans on one network share its layout."""
    diagram = cache(lambda network_id: Diagram(load_network(db, network_id), say))
    catalog, outlines = cache(partial(load_catalog, db)), []
    for name, result_id in result_ids.items():
        result = view_row(db, "results", result_id=result_id)
        network_id, catalog_id = inputs_of(db, result["scenario_id"])
        outline = PlanOutline(
            name,
            result,
            view_row(db, "scenarios", scenario_id=result["scenario_id"]),
            view_rows(db, "plan_modes", "mode_number", result_id=result_id),
            view_rows(db, "broken_rules", "rule_number", result_id=result_id),
            catalog(catalog_id),
            diagram(network_id),
        )
        outlines.append(outline)
    return outlines


def read_plans(db: Connection, result_ids: Mapping[str, int], say: Language) -> list[ScoredPlan]:
    return [_with_loads(db, outline) for outline in read_outlines(db, result_ids, say)]


def _with_loads(db: Connection, outline: PlanOutline) -> ScoredPlan:
    rows = partial(view_rows, db, result_id=outline.result["result_id"])
    return ScoredPlan(
        **vars(outline),
        sections=rows("section_loads", "section_number, direction"),
        platforms=rows("platform_loads", "stop_number"),
        crowded=rows("crowded_links", "load_factor DESC, link"),
        passenger_time=sorted(rows("passenger_time"), key=lambda row: ACTIVITIES.index(row["activity"])),
        turnbacks=rows("turnback_loads", "stop_number"),
        dates=rows("plan_dates", "date"),
    )


def reference(row: Record, kind: str) -> str:
    """NAME@N."""
    return f"{row[kind]}@{row[f'{kind}_version']}"
