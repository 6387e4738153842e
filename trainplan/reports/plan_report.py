"""`report plan`."""

from functools import partial

from sqlalchemy import Connection

from trainplan.reports.columns import listing
from trainplan.reports.document import Document, Figure, Gallery, Highlight, Listing, Section
from trainplan.reports.drawing import svg
from trainplan.reports.drawing.charts import Axis, Series, columns
from trainplan.reports.drawing.profiles import facing_pairs, load_profile, profile_room
from trainplan.reports.drawing.service_map import mode_colours
from trainplan.reports.language import Language
from trainplan.reports.plan_parts import (
    crowding_sentence,
    load_figures,
    margin_sentences,
    modes_listing,
    rule_sentences,
    service_figures,
    setting_line,
)
from trainplan.reports.scored_plan import ScoredPlan, reference
from trainplan.store.report_views import view_rows
from trainplan.support.table import Record

CHECKED = ("model", "fitness", "generalized_hours", "max_load_factor", "crowded_links")


def plan_document(db: Connection, plan: ScoredPlan, say: Language) -> Document:
    rides = view_rows(db, "links", "link", result_id=plan.result["result_id"], kind="ride")
    table = partial(listing, say)
    rules = table("broken_rules", rule_sentences(plan, say), "-rule -subject -value -bound message")
    crowded = table(
        "crowded_links",
        plan.crowded,
        "kind mode_id -stop_id station -to_stop_id to_station",
        "passengers_per_hour ~capacity_per_hour load_factor",
    )
    platforms = table(
        "platforms",
        plan.platforms,
        "station -stop_id" if len(plan.platforms) == len(plan.diagram.names) else "station stop_id",
        "~entries_per_hour ~exits_per_hour boardings_per_hour alightings_per_hour",
        "max_load_factor -crowded_links",
    )
    turnbacks = table(
        "turnbacks", plan.turnbacks, "station stop_id turns_per_hour tracks_needed tracks", small=True
    )
    return Document(
        kind="plan",
        say=say,
        title=say("plan.title", name=plan.name),
        subtitle=setting_line(plan.scenario, say),
        finding=_finding(plan, say),
        warnings=plan.warnings(say),
        demand_is_estimate=plan.result["demand_is_estimate"],
        highlights=_highlights(plan, say),
        facts={"scenario": reference(plan.scenario, "scenario")}
        | {
            key: plan.result[key] for key in ("result_id", "plan", "fitness", "acceptable", "demand_headroom")
        },
        sections=[
            Section(say("section.service"), [*service_figures([plan], say), modes_listing(plan, say), rules]),
            Section(say("section.load"), [*load_figures([plan], say), crowded]),
            *([_dates(plan, say)] if plan.dates else []),
            Section(say("section.profiles"), [_profiles(plan, rides, say)]),
            Section(say("section.costs"), _costs_and_time(plan, say)),
            Section(
                say("section.detail"), [_sections(plan, say), platforms, *[turnbacks] * bool(plan.turnbacks)]
            ),
        ],
    )


def _finding(plan: ScoredPlan, say: Language) -> list[str]:
    result, scenario = plan.result, plan.scenario
    service = "plan.service_in_units" if plan.has_short_trains else "plan.service"
    sentences = [
        say(service, **result, fleet=scenario["fleet_trains"], fleet_units=scenario["fleet_units"]),
        crowding_sentence(plan, say),
        *margin_sentences(plan, say),
    ]
    if result["served_trips"]:
        sentences.append(say("plan.passengers", **result, waiting=plan.minutes["waiting"]))
    sentences.append(say("plan.cost", **result))
    sentences.append(say("plan.breaks" if plan.broken_rules else "plan.keeps", **result))
    if bool(result["crowded_links"]) != bool(result["check_crowded_links"]):
        sentences.append(say("plan.check", other=say.word(result["check_model"]), **result))
    return sentences


def _highlights(plan: ScoredPlan, say: Language) -> list[Highlight]:
    result = plan.result
    fleet = say("detail.units" if plan.has_short_trains else "detail.fleet", **plan.scenario | result)
    return [
        Highlight(say("column.trains"), f"{result['trains']:,}", fleet),
        Highlight(say("column.train_km"), f"{result['train_km']:,.0f}", say("detail.hourly")),
        Highlight(say("column.operator_cost"), f"{result['operator_cost']:,.0f}", say("detail.hourly")),
        Highlight(
            say("column.mean_trip_min"),
            f"{result['mean_trip_min'] or 0:.1f}",
            say("detail.waiting", **plan.minutes),
        ),
        Highlight(
            say("column.max_load_factor"),
            f"{result['max_load_factor']:.1%}",
            say("detail.crowded" if result["crowded_links"] else "detail.uncrowded", **result),
            "bad" if result["crowded_links"] else "good",
        ),
    ]


def _dates(plan: ScoredPlan, say: Language) -> Section:
    rows = [row | {"date": row["date"].isoformat()} for row in plan.dates]
    limit, title = plan.scenario["max_load_factor"], say("figure.dates")
    loads = [(at, row["max_load_factor"]) for at, row in enumerate(rows)]
    crowded = [row["crowded_links"] > 0 for row in rows]
    x = Axis.of_names(say("column.date"), [row["date"][5:] for row in rows])
    y = Axis.of_loads(say("column.max_load_factor"), max(limit, *(load for _, load in loads)))
    series = [
        Series(say("chart.uncrowded"), "block", "#9cc3dd", [one for one in loads if not crowded[one[0]]]),
        Series(say("chart.crowded"), "block", svg.BAD, [one for one in loads if crowded[one[0]]]),
        Series(say("chart.limit"), "dashed", svg.INK, [(x.low, limit), (x.high, limit)], 1.2),
    ]
    chart = Figure("date-loads", title, partial(columns, title, x, y, series))
    table = listing(say, "dates", rows, "date trips_per_hour max_load_factor crowded_links", small=True)
    return Section(say("section.dates"), [chart, table])


def _profiles(plan: ScoredPlan, rides: list[Record], say: Language) -> Gallery:
    [colours], room, figures = mode_colours([plan.mode_ids]), profile_room(rides, say), []
    for mode in plan.modes:
        colour, fullest = colours[mode["mode_id"]], plan.result["max_load_factor"]
        profiles = facing_pairs([ride for ride in rides if ride["mode_id"] == mode["mode_id"]])
        for down, up in profiles:
            title = plan.mode_title(mode)
            if len(profiles) > 1:
                title = say("figure.towards", title=title, end=say.station(down[-1], "to_station"))
            draw = partial(load_profile, down, up, colour, title, say, room, fullest)
            figures.append(Figure("load-profile", title, draw))
    return Gallery(figures, say("note.profiles"))


def _costs_and_time(plan: ScoredPlan, say: Language) -> list[Listing]:
    result, table = plan.result, partial(listing, say, small=True)
    figures = [plan.scenario | result | {"name": plan.name}]
    check = [{key: result[prefix + key] for key in CHECKED} for prefix in ("", "check_")]
    costs = "running_cost fleet_cost -operator_cost passenger_cost social_cost penalty fitness"
    trips = "served_trips same_station_trips dropped_trips unreachable_trips total_trips transfers"
    spent = "activity passenger_hours mean_trip_min generalized_hours"
    return [
        table("costs", figures, "name", costs, across=True),
        table("trips", figures, "name", trips, across=True),
        table("passenger_time", plan.passenger_time, spent, total=result | {"activity": "total"}),
        table("check", check, *CHECKED, across=True),
    ]


def _sections(plan: ScoredPlan, say: Language) -> Listing:
    """Both directions in one row. They share a headway unless some mode runs one way only."""
    rows = [
        forward
        | {
            f"{way}_{key}": row[key]
            for way, row in (("forward", forward), ("backward", backward))
            for key in ("passengers_per_hour", "load_factor", "max_load_factor", "headway_min")
        }
        for forward, backward in zip(plan.sections[::2], plan.sections[1::2], strict=True)
    ]
    alike = all(row["forward_headway_min"] == row["backward_headway_min"] for row in rows)
    each_way = "-headway_min -capacity_per_hour forward_headway_min backward_headway_min"
    return listing(
        say,
        "sections",
        rows,
        "-stop_id station -to_stop_id to_station -km",
        "headway_min ~capacity_per_hour" if alike else each_way,
        "forward_passengers_per_hour forward_load_factor backward_passengers_per_hour backward_load_factor",
    )
