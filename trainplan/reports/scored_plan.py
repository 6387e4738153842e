"""A stored result as the reports use it, and the parts that several reports make of one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

from sqlalchemy import Connection

from trainplan.model.catalog import Catalog
from trainplan.reports.columns import listing
from trainplan.reports.diagram import Diagram
from trainplan.reports.document import Figure, Listing, Record
from trainplan.reports.language import Language
from trainplan.reports.load_map import load_map
from trainplan.reports.service_map import Line, mode_colours, service_map
from trainplan.reports.svg import PAGE_WIDTH
from trainplan.store.catalogs import load_catalog
from trainplan.store.networks import load_network
from trainplan.store.report_views import inputs_of, view_row, view_rows

ACTIVITIES = ("waiting", "riding", "transferring", "alighting", "access")


@dataclass(frozen=True)
class ScoredPlan:
    """Its rows in the views, and what is needed to draw it."""

    name: str
    result: Record
    scenario: Record
    modes: list[Record]
    sections: list[Record]
    platforms: list[Record]
    crowded: list[Record]
    passenger_time: list[Record]
    broken_rules: list[Record]
    catalog: Catalog
    diagram: Diagram

    @property
    def mode_ids(self) -> list[str]:
        return [mode["mode_id"] for mode in self.modes]

    @property
    def minutes(self) -> dict[str, float]:
        """Of a mean trip, by activity."""
        return {row["activity"]: row["mean_trip_min"] or 0.0 for row in self.passenger_time}

    @property
    def widest_flow(self) -> float:
        return float(max(max(row["capacity_per_hour"], row["passengers_per_hour"]) for row in self.sections))

    def stops_of(self, mode_id: str) -> tuple[str, ...]:
        return self.catalog.modes[self.catalog.mode_index[mode_id]].stops

    def mode_title(self, mode: Record) -> str:
        """Its id and name, then its ends if the name does not tell them to this reader."""
        stops, diagram = self.stops_of(mode["mode_id"]), self.diagram
        ends = [diagram.names[diagram.station_of[stop]] for stop in (stops[0], stops[-1])]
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


def read_plans(db: Connection, result_ids: Mapping[str, int], say: Language) -> list[ScoredPlan]:
    """By the name to show. Plans on one network share its layout."""
    diagram = cache(lambda network_id: Diagram(load_network(db, network_id), say))
    catalog, plans = cache(partial(load_catalog, db)), []
    for name, result_id in result_ids.items():
        rows = partial(view_rows, db, result_id=result_id)
        result = view_row(db, "results", result_id=result_id)
        network_id, catalog_id = inputs_of(db, result["scenario_id"])
        plan = ScoredPlan(
            name,
            result,
            view_row(db, "scenarios", scenario_id=result["scenario_id"]),
            rows("plan_modes", "mode_number"),
            rows("section_loads", "section_number, direction"),
            rows("platform_loads", "stop_number"),
            rows("crowded_links", "load_factor DESC, link"),
            sorted(rows("passenger_time"), key=lambda row: ACTIVITIES.index(row["activity"])),
            rows("broken_rules", "rule_number"),
            catalog(catalog_id),
            diagram(network_id),
        )
        plans.append(plan)
    return plans


def reference(row: Record, kind: str) -> str:
    """NAME@N."""
    return f"{row[kind]}@{row[f'{kind}_version']}"


def setting_line(scenario: Record, say: Language) -> str:
    return say(
        "subtitle",
        scenario=reference(scenario, "scenario"),
        network=reference(scenario, "network"),
        model=say.word(scenario["model"]),
        preset=say.word(scenario["preset"]),
    )


def modes_listing(plan: ScoredPlan, say: Language) -> Listing:
    totals = {key: plan.result[key] for key in ("trains", "train_km", "running_cost", "fleet_cost")}
    return listing(
        say,
        "modes",
        plan.modes,
        "mode_id mode -fleet_id trains headway_min ~cycle_min train_km train_hours",
        "~boardings_per_hour max_load_factor -running_cost -fleet_cost",
        total=totals | {"mode_id": say.word("total"), "train_hours": plan.result["trains"]},
    )


def rule_sentences(plan: ScoredPlan, say: Language) -> list[Record]:
    """The broken rules, each with a message in the reader's language that names a section by its stations."""
    diagram, rows = plan.diagram, []
    sections = {
        one.label: " – ".join(
            diagram.names[diagram.station_of[stop]] for stop in (one.from_stop, one.to_stop)
        )
        for one in diagram.network.sections
    }
    for row in plan.broken_rules:
        message = say(f"rule.{row['rule']}", **row, section=sections.get(row["subject"]))
        rows.append(row | {"name": plan.name, "message": message})
    return rows


def crowding_sentence(plan: ScoredPlan, say: Language) -> str:
    def name(row: Record, key: str) -> str:
        """With the name that the tables use, if that is another."""
        own = say.station(row, key)
        return own if row[key] in (own, None) else f"{own} ({row[key]})"

    def place(row: Record) -> str:
        return say(
            f"place.{row.get('kind', 'ride')}", here=name(row, "station"), there=name(row, "to_station")
        )

    if plan.crowded:
        worst = plan.crowded[0]
        return say("plan.crowded", count=len(plan.crowded), place=place(worst), load=worst["load_factor"])
    fullest = max(plan.sections, key=lambda row: row["max_load_factor"] or 0)
    if not fullest["max_load_factor"]:
        return say("plan.empty")
    return say("plan.uncrowded", place=place(fullest), load=fullest["max_load_factor"])


def service_figures(plans: Sequence[ScoredPlan], say: Language, width: float = PAGE_WIDTH) -> list[Figure]:
    figures = []
    for plan, colours in zip(plans, mode_colours([plan.mode_ids for plan in plans]), strict=True):
        lines = [
            Line(
                plan.mode_title(row),
                plan.stops_of(mode_id),
                colours[mode_id],
                row["headway_min"],
                row["trains"],
            )
            for mode_id, row in zip(plan.mode_ids, plan.modes, strict=True)
        ]
        title = plan.name if len(plans) > 1 else say("figure.service_map")
        figures.append(Figure("service-map", title, partial(service_map, plan.diagram, lines, title, width)))
    return figures


def load_figures(plans: Sequence[ScoredPlan], say: Language, width: float = PAGE_WIDTH) -> list[Figure]:
    figures, widest = [], max(plan.widest_flow for plan in plans)
    for plan in plans:
        title, note = (plan.name, "") if len(plans) > 1 else (say("figure.load_map"), say("note.load_map"))
        draw = partial(load_map, plan.diagram, plan.sections, plan.platforms, title, width, widest)
        figures.append(Figure("load-map", title, draw, note))
    return figures
