"""Starting a run, watching it, and choosing among its plans."""

from starlette.responses import Response

from trainplan.reports.relief import relief_sentence
from trainplan.web.pages.run_charts import choices_of, convergence, trade_off
from trainplan.web.routing import get, post
from trainplan.web.templating import references
from trainplan.web.visit import Visit
from trainplan.workflows.days.evaluate import save_day_plan
from trainplan.workflows.days.history import day_listing
from trainplan.workflows.plans.evaluate import save_plan
from trainplan.workflows.runs.detached import hand_over, start_day_solve, start_solve
from trainplan.workflows.runs.runs import cancel_run, run_listing
from trainplan.workflows.runs.watching import watch_run
from trainplan.workflows.scenarios.history import scenario_listing

RUNS_A_PAGE = 30
SHARED_OPTIONS = ("seed", "effort", "time_limit")


def ask(visit: Visit) -> Response:
    runs, skipped = run_listing().records()[::-1], visit.fields.whole("skip", 0)
    following = skipped + RUNS_A_PAGE
    return visit.show(
        "solve",
        scenarios=references(scenario_listing()),
        days=references(day_listing()),
        runs=runs[skipped:following],
        older=following if following < len(runs) else None,
    )


def start(visit: Visit) -> Response:
    fields, save_as = visit.fields, visit.fields.text("save_as") or None
    if day := fields.text("day"):
        run_id = start_day_solve(day, fields.values_of(*SHARED_OPTIONS, "points"), save_as=save_as)
    else:
        options = fields.values_of(*SHARED_OPTIONS, "method", "generations")
        run_id = start_solve(fields.needed("scenario"), options, save_as=save_as)
    return visit.go("/run", id=run_id)


def show(visit: Visit) -> Response:
    watch = watch_run(visit.fields.whole("id"))
    choices = choices_of(watch)
    wanted = visit.fields.whole("pick", 0)
    picked = next(
        (row for row in choices if row["key"] == wanted),
        None if watch.run["day"] else next(iter(choices), None),
    )
    return visit.show(
        "run",
        watch=watch,
        run=watch.run,
        choices=choices,
        picked=picked,
        relief=watch.run["relief"] and relief_sentence(watch.run["relief"], visit.say),
        convergence=convergence(watch, visit.say),
        trade_off=trade_off(watch, choices, picked, visit.say),
    )


def cancel(visit: Visit) -> Response:
    cancel_run(run_id := visit.fields.whole("id"))
    return visit.go("/run", id=run_id)


def resume(visit: Visit) -> Response:
    return visit.go("/run", id=hand_over(visit.fields.whole("id")))


def save(visit: Visit) -> Response:
    run, name = watch_run(visit.fields.whole("id")).run, visit.fields.text("name")
    picked = visit.fields.whole("pick", 0) or None
    if run["day"]:
        saved_as = save_day_plan(name, run["run_id"], point=picked).saved_as
        visit.done("page.stored", name=saved_as)
        return visit.go("/day-plan", name=saved_as)
    visit.done("page.stored", name=save_plan(name, run["run_id"], evaluation=picked).saved_as)
    return visit.go("/run", id=run["run_id"], pick=picked)


ROUTES = [
    get("/solve", ask),
    post("/solve", start),
    get("/run", show),
    post("/run/cancel", cancel),
    post("/run/resume", resume),
    post("/run/save", save),
]
