"""`report compare`."""

from collections.abc import Sequence
from functools import partial

from sqlalchemy import Connection

from trainplan.reports.changes import change_highlights, changes_from, changes_listing, cost_sentence
from trainplan.reports.columns import listing
from trainplan.reports.comparability import SCORING, differences
from trainplan.reports.document import Column, Document, Figure, Gallery, Listing, Section
from trainplan.reports.drawing.charts import HALF_WIDTH, stacked_bars
from trainplan.reports.language import Language
from trainplan.reports.plan_parts import load_figures, rule_sentences, service_figures, setting_line
from trainplan.reports.scored_plan import ACTIVITIES, ScoredPlan, reference
from trainplan.store.report_views import trip_changes
from trainplan.support.table import Record

MEASURES = (
    *("trains", "modes", "train_km", "running_cost", "fleet_cost", "operator_cost", "passenger_cost"),
    *("social_cost", "generalized_hours", "mean_trip_min", "waiting_min", "riding_min", "transfers"),
    *("max_load_factor", "crowded_links", "broken_rules", "unreachable_trips", "fitness"),
)
HEADLINES = ("social_cost", "operator_cost", "mean_trip_min", "trains", "crowded_links")
COSTS = {"running_cost": "#1f4e79", "fleet_cost": "#e9a23b", "passenger_cost": "#9cc3dd"}
TIME_COLOURS = ("#e9a23b", "#9cc3dd", "#1f4e79", "#8a4fb0", "#1b8a6b")
MOST_TRIPS = 5
MOST_TOLD = 4
NOTICED_MIN = 1.0
THIRD_WIDTH = 317


def compare_document(db: Connection, plans: Sequence[ScoredPlan], say: Language) -> Document:
    baseline, *others = plans
    figures = [_figures(plan) for plan in plans]
    changes = [changes_from(figures[0], own, MEASURES) for own in figures[1:]]
    unlike = [
        {"name": one.name} | row for one in others for row in differences(baseline.scenario, one.scenario)
    ]
    warnings = _incomparable(baseline, others, unlike, say)
    best = None if warnings else min(figures, key=lambda own: (own["broken_rules"] > 0, own["fitness"]))
    trips = [row for plan in others for row in _trip_rows(db, baseline, plan)]
    shown = changes[figures.index(best) - 1] if best and best is not figures[0] else changes[-1]
    alike = len({own["scenario"] for own in figures}) == 1
    width = THIRD_WIDTH if len(plans) % 3 == 0 and len(baseline.diagram.names) <= 60 else HALF_WIDTH
    rules = [row for plan in plans for row in rule_sentences(plan, say)]
    table = partial(listing, say)
    return Document(
        kind="compare",
        say=say,
        title=say("compare.title", names=say.listed(plan.name for plan in others), baseline=baseline.name),
        subtitle=setting_line(baseline.scenario, say)
        if alike
        else say("compare.scenarios", names=say.listed(dict.fromkeys(own["scenario"] for own in figures))),
        finding=_finding(figures, changes, best, say),
        warnings=[*warnings, *(warning for plan in plans for warning in plan.warnings(say))],
        demand_is_estimate=any(own["demand_is_estimate"] for own in figures),
        highlights=change_highlights(figures[0], figures[changes.index(shown) + 1], shown, HEADLINES, say),
        highlights_title=say("compare.highlights", name=shown["name"], baseline=baseline.name),
        facts={"baseline": baseline.name, "comparable": not warnings},
        sections=[
            Section(
                say("section.service"),
                [
                    Gallery(service_figures(plans, say, width), say("note.small_maps")),
                    _trains_by_mode(plans, say),
                ],
            ),
            Section(
                say("section.figures"),
                [
                    _bars(plans, say),
                    table(
                        "plans",
                        figures,
                        "name",
                        "-scenario" if alike else "scenario",
                        "-plan -result_id",
                        *MEASURES,
                        "demand_headroom",
                        "acceptable",
                        across=True,
                        small=len(plans) <= 3,
                    ),
                    changes_listing(changes, MEASURES, say),
                    table("differences", unlike, "name -group setting baseline_value own_value"),
                    table("broken_rules", rules, "name -rule -subject -value -bound message"),
                ],
            ),
            Section(say("section.load"), [Gallery(load_figures(plans, say, width), say("note.load_map"))]),
            Section(say("section.trips"), _trip_listings(trips, say, named=len(others) > 1)),
        ],
    )


def _figures(plan: ScoredPlan) -> Record:
    minutes = {f"{activity}_min": plan.minutes[activity] for activity in ("waiting", "riding")}
    return plan.result | minutes | {"name": plan.name, "scenario": reference(plan.scenario, "scenario")}


def _incomparable(
    baseline: ScoredPlan, others: Sequence[ScoredPlan], unlike: Sequence[Record], say: Language
) -> list[str]:
    warnings = []
    for plan in others:
        groups = dict.fromkeys(
            row["group"] for row in unlike if row["name"] == plan.name and row["group"] in SCORING
        )
        if groups:
            what = say.listed(map(say.word, groups))
            warnings.append(say("warning.incomparable", name=plan.name, baseline=baseline.name, what=what))
    return warnings


def _finding(
    figures: Sequence[Record], changes: Sequence[Record], best: Record | None, say: Language
) -> list[str]:
    baseline, sentences = figures[0], []
    if best:
        lowest = min(own["fitness"] for own in figures)
        tied = [own["name"] for own in figures if own["fitness"] == best["fitness"]]
        key = "tied" if len(tied) > 1 else "best" if best["fitness"] == lowest else "best_within_rules"
        sentences.append(say(f"compare.{key}", name=best["name"], count=len(figures), names=say.listed(tied)))
    told = sorted(zip(figures[1:], changes, strict=True), key=lambda pair: pair[0] is not best)
    for own, change in told[:MOST_TOLD]:
        costs = cost_sentence(own, baseline, change, say)
        before = {f"before_{key}": baseline[key] for key in ("trains", "crowded_links")}
        sentences.append(costs + say("space") + say("compare.service", **own, **before))
    if breaking := [own["name"] for own in figures if own["broken_rules"]]:
        sentences.append(
            say("compare.breaking", names=say.listed(say("quoted", name=one) for one in breaking))
        )
    return sentences


def _trains_by_mode(plans: Sequence[ScoredPlan], say: Language) -> Listing:
    rows: dict[object, Record] = {}
    columns, total = [], dict[str, object](mode_id=say.word("total"))
    for plan in plans:
        trains, headway = f"{plan.name}: trains", f"{plan.name}: headway_min"
        aside = Column(headway, f"{plan.name}: {say('column.headway_min')}", ",.2f")
        columns.append(Column(trains, plan.name, ",.0f", aside=aside))
        total[trains] = plan.result["trains"]
        for mode in plan.modes:
            own = plan.mode(mode["mode_id"])
            row = rows.setdefault((own.mode_id, own.pattern, mode["units"]), dict(mode))
            row |= {trains: mode["trains"], headway: mode["headway_min"]}
    ordered = sorted(rows.values(), key=lambda row: row["mode_number"])
    return listing(say, "trains", ordered, "mode_id mode", *columns, total=total)


def _bars(plans: Sequence[ScoredPlan], say: Language) -> Gallery:
    costs = [(plan.name, [plan.result[key] for key in COSTS]) for plan in plans]
    cost_layers = [(say(f"column.{key}"), colour) for key, colour in COSTS.items()]
    times = [(plan.name, list(plan.minutes.values())) for plan in plans]
    time_layers = list(zip(map(say.word, ACTIVITIES), TIME_COLOURS, strict=True))
    cost_title, time_title = say("figure.costs"), say("figure.trip_time")
    return Gallery(
        [
            Figure("costs", cost_title, partial(stacked_bars, cost_title, costs, cost_layers, ",.0f")),
            Figure("trip-time", time_title, partial(stacked_bars, time_title, times, time_layers, ".1f")),
        ]
    )


def _trip_rows(db: Connection, baseline: ScoredPlan, plan: ScoredPlan) -> list[Record]:
    ids = (baseline.result["result_id"], plan.result["result_id"])
    stations = {station.station_id: station for station in plan.diagram.network.stations}
    rows = trip_changes(db, *ids, most=MOST_TRIPS, noticed_min=NOTICED_MIN)
    for row in rows:
        row["name"] = plan.name
        for end in ("station", "to_station"):
            if station := stations.get(row[f"{end}_id"]):
                row |= {end: station.name, f"{end}_en": station.name_en}
    return rows


def _trip_listings(trips: Sequence[Record], say: Language, *, named: bool) -> list[Listing]:
    columns = (
        "name" if named else "-name",
        "-station_id station -to_station_id to_station",
        "trips_per_hour ~before_min ~after_min change_min change_hours",
    )
    shares = list({row["name"]: row for row in trips}.values())
    return [
        listing(say, "trip_shares", shares, "name better_share worse_share", small=True),
        listing(say, "gains", [row for row in trips if row["gains"]], *columns),
        listing(say, "losses", [row for row in trips if row["gains"] is False], *columns),
    ]
