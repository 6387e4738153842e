"""All the pages, behind the guard."""

import gc
from contextlib import suppress
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from trainplan.support.errors import TrainplanError
from trainplan.web.access import Access, Guard
from trainplan.web.pages import days, editor, home, importing, reports, runs, scenarios, sql, timetables
from trainplan.web.routing import failure, new_turns
from trainplan.web.templating import newest, reference, templates
from trainplan.web.visit import Visit
from trainplan.web.words import words_for
from trainplan.workflows.plans.editing import open_desk
from trainplan.workflows.scenarios.history import scenario_listing
from trainplan.workflows.timetables.details import timetable_listing
from trainplan.workflows.timetables.viewing import open_timetable

PAGES = (home, importing, scenarios, editor, runs, days, timetables, reports, sql)
SCENARIOS_WARMED = 4


def make_app(access: Access, upload_folder: Path) -> ASGIApp:
    static = Mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    routes = [route for page in PAGES for route in page.ROUTES]
    app = Starlette(routes=[*routes, static], exception_handlers={HTTPException: _not_served})
    app.router.redirect_slashes = False
    app.state.uploads = importing.Uploads(upload_folder)
    app.state.turns = new_turns()
    return Guard(app, access)


def _not_served(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    visit = Visit(request, words_for(request))
    message = visit.say("page.missing") if error.status_code in (404, 405) else error.detail
    return failure(visit, message, error.status_code)


def warm_up() -> None:
    """While the browser is starting, load the templates, the compiled assignment and a few stored things."""
    for name in templates.list_templates():
        templates.get_template(name)
    with suppress(TrainplanError):
        for row in newest(scenario_listing())[:SCENARIOS_WARMED]:
            desk = open_desk(reference(row))
            desk.trial(desk.plan_meant(None))
        for row in newest(timetable_listing())[:1]:
            open_timetable(reference(row))
    # A collection that went through all the libraries' objects would hold up an edit by a tenth of a second.
    gc.freeze()
