"""Choosing what to compare, reading any report, and downloading it."""

from starlette.responses import Response

from trainplan.support.errors import ConflictError, InputError
from trainplan.web.routing import get, post
from trainplan.web.templating import newest, references
from trainplan.web.visit import Visit, download
from trainplan.workflows.database.remote import WouldStoreError, reading_only
from trainplan.workflows.days.history import day_listing, day_plan_listing
from trainplan.workflows.networks.details import catalog_listing
from trainplan.workflows.plans.plans import plan_listing
from trainplan.workflows.playbooks.details import report_playbook
from trainplan.workflows.reports.days import report_day
from trainplan.workflows.reports.output import Report, choose_format, content_of, document_of
from trainplan.workflows.reports.reports import report_compare, report_plan, report_run, report_sweep
from trainplan.workflows.runs.runs import latest_runs
from trainplan.workflows.scenarios.history import scenario_listing
from trainplan.workflows.timetables.details import timetable_listing
from trainplan.workflows.timetables.report import report_timetable

ENDINGS = {"html": "html", "xlsx": "xlsx", "csv": "csv", "json": "json", "markdown": "md", "table": "txt"}
RECENT_RUNS = 12


def _subject(visit: Visit) -> dict[str, str | list[str] | None]:
    """What a report is about, as its links say it."""
    fields = visit.fields
    fields.needed("name")
    optional = {key: fields.text(key) or None for key in ("baseline", "scenario")}
    return {
        "kind": fields.needed("kind"),
        "name": [name for name in fields.getlist("name") if name],
        **optional,
    }


def _report(visit: Visit) -> Report:
    fields, lang = visit.fields, visit.say.code
    name, baseline, scenario = (
        fields.needed("name"),
        fields.text("baseline") or None,
        fields.text("scenario") or None,
    )
    match kind := fields.needed("kind"):
        case "plan" if baseline:
            return report_compare(
                baseline, *filter(None, fields.getlist("name")), scenario=scenario, lang=lang
            )
        case "plan":
            return report_plan(name, scenario=scenario, lang=lang)
        case "day":
            return report_day(name, baseline, lang=lang)
        case "timetable":
            return report_timetable(name, baseline, scenario=scenario, lang=lang)
        case "run":
            return report_run(fields.whole("name"), lang=lang)
        case "sweep":
            return report_sweep(name, lang=lang)
        case "playbook" | "sheet":
            return report_playbook(name, sheet=kind == "sheet", lang=lang)
    raise InputError(f"There is no report on a '{kind}'.")


def choose(visit: Visit) -> Response:
    finished = [row for row in latest_runs() if row["status"] == "finished"]
    runs = {
        of_days: [
            (f"run:{row['run_id']}", f"{visit.say('runs.title', **row)} · {row['day'] or row['scenario']}")
            for row in finished
            if bool(row["day"]) == of_days
        ][:RECENT_RUNS]
        for of_days in (False, True)
    }
    return visit.show(
        "compare",
        plans=references(plan_listing()),
        given=sorted({plan for catalog in newest(catalog_listing()) for plan in catalog["plans"]}),
        hour_runs=runs[False],
        day_runs=runs[True],
        scenarios=references(scenario_listing()),
        days=references(day_listing()),
        day_plans=references(day_plan_listing()),
        timetables=references(timetable_listing()),
    )


def prepare(visit: Visit) -> Response:
    """Score and store whatever the report lacks, so that opening it need only read."""
    if "name" not in visit.fields:
        raise InputError(visit.say("report.none_chosen"))
    _report(visit)
    return visit.go("/report", **_subject(visit))


def show(visit: Visit) -> Response:
    return visit.show("report", subject=_subject(visit), endings=ENDINGS)


def body(visit: Visit) -> Response:
    """It follows the page, since a whole day's diagrams take seconds."""
    try:
        with reading_only():
            document = document_of(_report(visit))
    except WouldStoreError:
        document = None
    return visit.show("report_body", document=document, subject=_subject(visit))


def as_file(visit: Visit) -> Response:
    form = choose_format(visit.fields.needed("format"))
    try:
        with reading_only():
            report = _report(visit)
    except WouldStoreError:
        raise ConflictError(visit.say("report.unscored")) from None
    name = " vs ".join(filter(None, [*visit.fields.getlist("name"), visit.fields.text("baseline")]))
    return download(content_of(report, form), f"{visit.fields['kind']} {name}.{ENDINGS[form]}")


ROUTES = [
    get("/compare", choose),
    get("/report", show),
    post("/report", prepare),
    get("/report/body", body),
    get("/report/file", as_file),
]
