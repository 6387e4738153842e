"""The plan editor. The plan lives in the browser and its link, so an edit only reads."""

import math
from functools import lru_cache
from typing import Any

from starlette.responses import Response

from trainplan.model.networks.network import Network
from trainplan.model.plans.plan import parse_plan, plan_text
from trainplan.reports.drawing.diagram import Diagram
from trainplan.reports.drawing.live_map import LiveMap
from trainplan.web.pages.editor_view import EditorView
from trainplan.web.routing import get, post
from trainplan.web.visit import Visit
from trainplan.web.words import Words
from trainplan.workflows.plans.editing import Desk, open_desk
from trainplan.workflows.plans.evaluate import evaluate
from trainplan.workflows.runs.detached import start_solve

USUAL_ROOM = (660, 600)
NEW_MODE_HEADWAY_MIN = 10


@lru_cache(16)
def _diagram(network: Network, say: Words) -> Diagram:
    return Diagram(network, say)


@lru_cache(32)
def _live_map(diagram: Diagram, room: tuple[int, int]) -> LiveMap:
    """Scenarios on one network share it."""
    return LiveMap(diagram, *room)


def _view(visit: Visit, desk: Desk, plan: str, baseline: str) -> dict[str, Any]:
    fields = visit.fields
    live_map = _live_map(_diagram(desk.scenario.network, visit.say), visit.room("map", USUAL_ROOM))
    view = EditorView(desk, plan, baseline, live_map, visit.say)
    section = None
    if fields.text("section"):
        way = fields.whole("way") % 2 if fields.text("way") else None
        section = view.section(fields.whole("section"), way, with_riders="quick" not in fields)
    layer = "modes" if fields.text("layer") == "modes" else "loads"
    return {"view": view, "section": section, "layer": layer, "pins": fields.getlist("pin")}


def show(visit: Visit) -> Response:
    fields = visit.fields
    desk = open_desk(fields.needed("scenario"))
    scenario, known = desk.scenario, desk.known_plans()
    plan = desk.plan_meant(fields.get("plan"))
    baseline = (
        desk.plan_meant(fields["baseline"]) if "baseline" in fields else next(iter(known.values()), plan)
    )
    baselines = {text: name for name, text in reversed(known.items())}
    baselines.setdefault(plan, visit.say("editor.as_opened"))
    baselines.setdefault(baseline, visit.say("editor.earlier"))
    headway = min(scenario.settings.rules.max_mode_headway_min or math.inf, NEW_MODE_HEADWAY_MIN)
    offered = [
        (mode, visit.say.mode(scenario.network, mode), math.ceil(cycle_min / headway))
        for mode, cycle_min in zip(scenario.catalog.modes, scenario.services.cycle_min, strict=True)
    ]
    # A mode that is pinned with no trains needs its row too.
    trains, pins = (
        parse_plan(plan),
        [one for one in fields.getlist("pin") if one in scenario.catalog.mode_index],
    )
    plan = plan_text({mode_id: trains.get(mode_id, 0) for mode_id in (*trains, *pins)})
    return visit.show(
        "editor",
        scenario=str(desk.version),
        estimate=scenario.matrix.estimate,
        plan=plan,
        baseline=baseline,
        baselines=sorted(baselines.items(), key=lambda option: option[1]),
        offered=offered,
        **_view(visit, desk, plan, baseline),
    )


def parts(visit: Visit) -> Response:
    """What an edit changes."""
    fields = visit.fields
    desk = open_desk(fields.needed("scenario"))
    return visit.show("editor_parts", **_view(visit, desk, fields.text("plan"), fields.text("baseline")))


def save(visit: Visit) -> Response:
    fields = visit.fields
    saved = evaluate(fields.needed("scenario"), parse_plan(fields.text("plan")), save_as=fields.text("name"))
    known = open_desk(saved.scenario).known_plans().items()
    names = (name for name, plan in known if plan == fields.text("baseline") and name != fields.text("name"))
    return visit.show("editor_saved", saved=saved, baseline=next(names, None))


def solve_the_rest(visit: Visit) -> Response:
    fields = visit.fields
    desk = open_desk(fields.needed("scenario"))
    plan = desk.tidy(fields.text("plan"))
    pinned = {mode_id: parse_plan(plan).get(mode_id, 0) for mode_id in fields.getlist("pin")}
    run_id = start_solve(str(desk.version), {"start_from": [plan] if plan else []}, pinned=pinned)
    return visit.go("/run", id=run_id)


ROUTES = [
    get("/edit", show),
    get("/edit/parts", parts, in_turn=True),
    post("/edit/save", save),
    post("/edit/solve", solve_the_rest),
]
