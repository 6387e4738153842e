"""`trainplan plan`."""

from typing import Annotated

import typer

from .console import print_details, print_table, say
from .options import AsJson, FolderOrZip, Overwrite, WithArchived, example, group, stored
from .outcome import print_evaluation, print_modes

app = group("Saved plans.")

PlanName = Annotated[str, stored("PLAN")]


@app.command("list", epilog=example("plan list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the saved plans."""
    from trainplan.workflows.plans.plans import plan_listing

    table = plan_listing(archived=archived)
    empty = "There are no saved plans. `evaluate` and `solve` take --save-as."
    print_table(table, as_json=as_json, empty=empty, without=("plan", "demand_is_estimate"))
    if not as_json and any(row["demand_is_estimate"] for row in table.records()):
        say("Some of these plans were scored on an estimated demand: see `trainplan plan show`.")


@app.command(epilog=example("plan show best"))
def show(plan: PlanName, as_json: AsJson = False) -> None:
    """Show a saved plan's figures. `report plan` tells more."""
    from trainplan.workflows.plans.plans import show_plan

    details = show_plan(plan)
    if not as_json:
        print_modes(details.pop("by_mode").records())
        print()
        details["violations"] = details["violations"].only(["message"])
    print_details(details, as_json=as_json)


@app.command(epilog=example("plan save lean --run 3 --evaluation 1520"))
def save(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call it.")],
    run_id: Annotated[int, typer.Option("--run", metavar="ID", help="The run that scored it.")],
    evaluation: Annotated[
        int | None,
        typer.Option(help="Its number in `run alternatives` or report.evaluations. Default: the best."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Save any plan of a run under a name."""
    from trainplan.workflows.plans.evaluate import save_plan

    print_evaluation(save_plan(name, run_id, evaluation=evaluation), as_json=as_json)


@app.command(epilog=example("plan export best --output feed.zip --hours 7-9"))
def export(
    plan: PlanName,
    output: FolderOrZip,
    hours: Annotated[
        str | None, typer.Option(help="When it runs, such as 7-9. Default: the demand's hours.")
    ] = None,
    start_date: Annotated[str | None, typer.Option(help="The first day of service. Default: today.")] = None,
    end_date: Annotated[str | None, typer.Option(help="The last. Default: a year later.")] = None,
    agency: Annotated[str | None, typer.Option(help="The operator's name. Default: the plan's.")] = None,
    url: Annotated[
        str, typer.Option(help="The operator's web page, which GTFS requires.")
    ] = "https://example.com",
    timezone: Annotated[str, typer.Option(help="The operator's time zone.")] = "Asia/Taipei",
    overwrite: Overwrite = False,
) -> None:
    """Write a saved plan as a frequency-based GTFS feed."""
    from trainplan.workflows.plans.gtfs_export import export_gtfs

    written = export_gtfs(
        plan,
        output,
        hours=hours or (),
        start_date=start_date,
        end_date=end_date,
        agency=agency,
        url=url,
        timezone=timezone,
        overwrite=overwrite,
    )
    say(f"Wrote {written}.")
