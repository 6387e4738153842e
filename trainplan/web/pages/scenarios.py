"""A scenario with its history, the form for a what-if, and the differences between two."""

from starlette.responses import Response

from trainplan.web.pages.settings_form import changes_in, groups_of
from trainplan.web.routing import get, post
from trainplan.web.templating import newest, reference, references
from trainplan.web.visit import Visit, download
from trainplan.workflows.days.history import day_diff
from trainplan.workflows.demand.datasets import od_listing
from trainplan.workflows.networks.details import network_listing
from trainplan.workflows.plans.plans import plan_listing
from trainplan.workflows.runs.runs import run_listing
from trainplan.workflows.scenarios.history import (
    scenario_diff,
    scenario_listing,
    scenario_log,
    scenario_toml,
    show_scenario,
)
from trainplan.workflows.scenarios.scenarios import define_scenario, derive_scenario

RECENT_RUNS = 5


def show(visit: Visit) -> Response:
    scenario = show_scenario(visit.fields.needed("name"))
    own = reference(scenario)
    return visit.show(
        "scenario",
        scenario=scenario,
        groups=groups_of(scenario, visit.say),
        history=scenario_log(own).records(),
        others=[one for one in references(scenario_listing()) if one != own],
        plans=[row for row in plan_listing().records() if row["scenario"] == own],
        runs=run_listing(scenario=own).records()[: -RECENT_RUNS - 1 : -1],
    )


def derive(visit: Visit) -> Response:
    fields = visit.fields
    base = show_scenario(fields.needed("base"))
    changes = changes_in(fields, groups_of(base, visit.say))
    version = derive_scenario(
        reference(base), fields.text("name"), changes, message=fields.text("message") or None
    )
    visit.stored(version)
    return visit.go("/scenario", name=str(version))


def ask(visit: Visit) -> Response:
    names = {
        key: [row["name"] for row in newest(listing)]
        for key, listing in (("networks", network_listing()), ("datasets", od_listing()))
    }
    return visit.show("scenario_new", **names)


def create(visit: Visit) -> Response:
    fields = visit.fields
    demand = {
        key: text for key in ("source", "hours", "days", "outside") if (text := fields.text(f"demand.{key}"))
    }
    version = define_scenario(fields.text("name"), {"network": fields.needed("network"), "demand": demand})
    visit.stored(version)
    return visit.go("/scenario", name=str(version))


def as_file(visit: Visit) -> Response:
    name = visit.fields.needed("name")
    return download(scenario_toml(name).encode(), f"{name}.toml")


def differences(visit: Visit) -> Response:
    before, after = visit.fields.needed("before"), visit.fields.needed("after")
    kind = "day" if visit.fields.text("kind") == "day" else "scenario"
    rows = (day_diff if kind == "day" else scenario_diff)(before, after).records()
    return visit.show("differences", kind=kind, before=before, after=after, rows=rows)


ROUTES = [
    get("/scenario", show),
    post("/scenario", derive),
    get("/scenario/new", ask),
    post("/scenario/new", create),
    get("/scenario/file", as_file),
    get("/differences", differences),
]
