"""A day, its what-ifs, and its plans as a grid of periods."""

from itertools import groupby

from starlette.responses import Response

from trainplan.model.days.clock import clock_texts
from trainplan.reports.days.figures import SHADES
from trainplan.support.table import Record
from trainplan.web.pages.settings_form import Setting, changes_in, for_fleet, setting, typed
from trainplan.web.routing import get, post
from trainplan.web.templating import reference, references
from trainplan.web.visit import Visit, download
from trainplan.web.words import Words
from trainplan.workflows.days.days import define_day, derive_day
from trainplan.workflows.days.evaluate import evaluate_day
from trainplan.workflows.days.grid import day_grid
from trainplan.workflows.days.history import day_listing, day_plan_listing, day_toml, show_day
from trainplan.workflows.plans.editing import open_desk
from trainplan.workflows.runs.runs import latest_runs
from trainplan.workflows.timetables.details import timetable_listing

RECENT_RUNS = 5


def _limits(day: Record, say: Words) -> dict[str, list[Setting]]:
    base = open_desk(day["scenario"]).scenario
    limits = [
        setting("demand.scale", typed(day["set"].get("demand.scale", base.settings.demand.scale)), say),
        *(setting(name, typed(day[name]), say) for name in ("max_modes", "change_cost")),
    ]
    for name in ("standby", "max_train_km"):
        limits += [for_fleet(name, one.fleet_id, day[name].get(one.fleet_id), say) for one in base.fleets]
    return {"limits": limits}


def show(visit: Visit) -> Response:
    day = show_day(visit.fields.needed("name"))
    own, desk = reference(day), open_desk(day["scenario"])
    return visit.show(
        "day",
        day=day,
        limits=_limits(day, visit.say)["limits"],
        versions=[row for row in day_listing().records()[::-1] if row["name"] == day["name"]],
        others=[one for one in references(day_listing()) if one != own],
        plans=[row for row in day_plan_listing().records() if row["day"] == own],
        known=list(desk.scenario.catalog.hourly_plans | desk.known_plans()),
        runs=[row for row in latest_runs() if row["day"] == own][:RECENT_RUNS],
    )


def create(visit: Visit) -> Response:
    fields = visit.fields
    values = {"scenario": fields.needed("scenario"), "hours": fields.text("hours") or ()}
    visit.stored(version := define_day(fields.text("name"), values | fields.values_of("max_periods")))
    return visit.go("/day", name=str(version))


def derive(visit: Visit) -> Response:
    fields = visit.fields
    base = show_day(fields.needed("base"))
    changes = changes_in(fields, _limits(base, visit.say))
    version = derive_day(
        reference(base), fields.text("name"), changes, message=fields.text("message") or None
    )
    visit.stored(version)
    return visit.go("/day", name=str(version))


def score(visit: Visit) -> Response:
    fields = visit.fields
    saved_as = evaluate_day(fields.needed("day"), fields.needed("plan"), save_as=fields.text("name")).saved_as
    visit.done("page.stored", name=saved_as)
    return visit.go("/day-plan", name=saved_as)


def as_file(visit: Visit) -> Response:
    name = visit.fields.needed("name")
    return download(day_toml(name).encode(), f"{name}.toml")


def show_plan(visit: Visit) -> Response:
    name = visit.fields.needed("name")
    grid, rows = day_grid(name), []
    for mode_id, own in groupby(grid.modes, lambda row: row["mode_id"]):
        cells = {
            row["period"]: row | {"shade": sum(row["headway_min"] > longest for longest, *_ in SHADES)}
            for row in own
        }
        mode = grid.catalog.modes[grid.catalog.mode_index[mode_id]]
        rows.append((mode_id, visit.say.mode(grid.network, mode), cells))
    saved_as = grid.result["saved_as"]
    return visit.show(
        "day_plan",
        name=name,
        grid=grid,
        rows=rows,
        crowded_spans=clock_texts(sorted(grid.result["crowded_hours"])),
        saved=name if name in saved_as else next(iter(saved_as), None),
        timetables=[row for row in timetable_listing().records() if row["source"] in saved_as],
        others=[one for one in references(day_plan_listing()) if one not in saved_as],
    )


ROUTES = [
    get("/day", show),
    post("/day", derive),
    post("/day/new", create),
    post("/day/score", score),
    get("/day/file", as_file),
    get("/day-plan", show_plan),
]
