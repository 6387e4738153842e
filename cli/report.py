"""`trainplan report`."""

import logging
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trainplan.support.errors import InputError

from .console import say
from .options import AsJson, RunId, example, group, stored
from .solve import EachDay
from .timetable import Hours, Passengers

if TYPE_CHECKING:
    from trainplan.workflows.reports.output import Report

log = logging.getLogger(__name__)
app = group("Reports to read, hand in or calculate with.")

PLAN_HELP = "A saved plan, a scenario (its best result), a catalog's plan, run:ID, or 1=18,8=16."
Scenario = Annotated[str | None, typer.Option(help="Score under this scenario.")]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        help="table, csv, json, markdown, xlsx or html. Default: by the ending of --output, else table.",
    ),
]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")]
Lang = Annotated[str, typer.Option(help="en or zh-TW.")]
Tables = Annotated[
    list[str] | None,
    typer.Option("--table", metavar="NAME", help="Only this table, named as in JSON. Repeatable."),
]


@app.command(epilog=example("report plan best", "report plan best --lang zh-TW --output best.html"))
def plan(
    name: Annotated[str, typer.Argument(metavar="PLAN", help=PLAN_HELP)],
    scenario: Scenario = None,
    each_day: EachDay = False,
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Report a plan's service, loads, costs and passenger time."""
    from trainplan.workflows.reports.reports import report_plan

    _deliver(
        lambda: report_plan(name, scenario=scenario, lang=lang, each_day=each_day),
        form,
        output,
        tables,
        as_json,
    )


@app.command(
    epilog=example("report compare operated best", "report compare peak growth --output growth.html")
)
def compare(
    names: Annotated[list[str], typer.Argument(metavar="BASELINE PLAN...", help=PLAN_HELP)],
    scenario: Scenario = None,
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Compare plans or scenarios with the first one."""
    from trainplan.workflows.reports.reports import report_compare

    _deliver(lambda: report_compare(*names, scenario=scenario, lang=lang), form, output, tables, as_json)


@app.command(
    epilog=example("report day weekday-best operated --output day.html", "report day weekday --also holiday")
)
def day(
    name: Annotated[
        str, typer.Argument(metavar="PLAN", help="A saved day plan, a day (its best plan) or run:ID.")
    ],
    baseline: Annotated[
        str | None, typer.Argument(metavar="[BASELINE]", help="Another, or a plan such as operated.")
    ] = None,
    also: Annotated[
        list[str] | None,
        typer.Option(metavar="PLAN", help="Another kind of day, for the year's total. Repeatable."),
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="Whose days to count. Default: that of the counts.")
    ] = None,
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Report a whole day's service, loads and costs."""
    from trainplan.workflows.reports.days import report_day

    _deliver(
        lambda: report_day(name, baseline, also=also or (), year=year, lang=lang),
        form,
        output,
        tables,
        as_json,
    )


@app.command(
    epilog=example("report timetable weekday --output weekday.html", "report timetable weekday today")
)
def timetable(
    name: Annotated[str, stored("TIMETABLE")],
    baseline: Annotated[
        str | None, typer.Argument(metavar="[BASELINE]", help="Another, to compare with.")
    ] = None,
    scenario: Passengers = None,
    hours: Hours = None,
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Report a timetable's trains, waiting and loads, with time-distance diagrams."""
    from trainplan.workflows.timetables.report import report_timetable

    _deliver(
        lambda: report_timetable(name, baseline, scenario=scenario, hours=hours or (), lang=lang),
        form,
        output,
        tables,
        as_json,
    )


@app.command(epilog=example("report run 1", "report run 1 --output run.html"))
def run(
    run_id: RunId,
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Report how a search went, and its alternatives."""
    from trainplan.workflows.reports.reports import report_run

    _deliver(lambda: report_run(run_id, lang=lang), form, output, tables, as_json)


@app.command(epilog=example("report sweep paper-seeds", "report sweep growth --output growth.xlsx"))
def sweep(
    name: Annotated[str, stored("SWEEP")],
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Report a sweep's runs and their statistics, or what its design recommends."""
    from trainplan.workflows.reports.reports import report_sweep

    _deliver(lambda: report_sweep(name, lang=lang), form, output, tables, as_json)


@app.command(epilog=example("report playbook peak", "report playbook peak --sheet --output sheet.html"))
def playbook(
    name: Annotated[str, stored("PLAYBOOK")],
    sheet: Annotated[bool, typer.Option("--sheet", help="Only the duty manager's page.")] = False,
    situation: Annotated[
        int | None, typer.Option(metavar="N", help="The sheet for one situation, such as a closure.")
    ] = None,
    form: Format = None,
    output: Output = None,
    lang: Lang = "en",
    tables: Tables = None,
    as_json: AsJson = False,
) -> None:
    """Report a playbook's rules and regret, and what its good plans have in common."""
    from trainplan.workflows.playbooks.details import report_playbook

    _deliver(
        lambda: report_playbook(name, sheet=sheet, situation=situation, lang=lang),
        form,
        output,
        tables,
        as_json,
    )


def _deliver(
    make: Callable[[], "Report"],
    form: str | None,
    output: Path | None,
    tables: list[str] | None,
    as_json: bool,
) -> None:
    from trainplan.workflows.reports.output import choose_format

    if as_json and form not in (None, "json"):
        raise InputError(f"Give --json or --format {form}, not both.")
    form = choose_format("json" if as_json else form, output)
    if form == "xlsx" and output is None:
        raise InputError("A workbook needs a file. Add --output report.xlsx.")
    report = make().only(*tables) if tables else make()
    if output:
        say(f"Wrote {report.write(output, form)}.")
    else:
        text = report.render(form, width=shutil.get_terminal_size().columns)
        sys.stdout.buffer.write(text.encode())  # as bytes, or Windows would double CSV's line ends
        sys.stdout.flush()
    if output or form != "table" or not sys.stdout.isatty():  # else they are on the screen already
        for warning in report.warnings:
            log.warning(warning)
