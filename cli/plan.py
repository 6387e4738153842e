"""`trainplan plan`, and `trainplan run alternatives`, which offers plans to save."""

from pathlib import Path
from typing import Annotated

import typer

from trainplan.model.table import Table

from . import run
from .console import print_details, print_table, say
from .options import AsJson, WithArchived, example, group
from .outcome import print_evaluation

app = group("Saved plans.")

PlanName = Annotated[str, typer.Argument(metavar="PLAN", help="NAME, or NAME@VERSION.")]


@app.command("list", epilog=example("plan list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the saved plans."""
    from trainplan.workflows.plans import plan_listing

    table = plan_listing(archived=archived)
    empty = "There are no saved plans. `evaluate` and `solve` take --save-as."
    print_table(table, as_json=as_json, empty=empty, without=("plan",))


@app.command(epilog=example("plan show best"))
def show(plan: PlanName, as_json: AsJson = False) -> None:
    """Show a saved plan's figures. `report plan` tells more."""
    from trainplan.workflows.plans import show_plan

    details = show_plan(plan)
    if not as_json:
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
    from trainplan.workflows.evaluate import save_plan

    print_evaluation(save_plan(name, run_id, evaluation=evaluation), as_json=as_json)


@app.command(epilog=example("plan export best feed.zip --hours 7-9"))
def export(
    plan: PlanName,
    output: Annotated[Path, typer.Argument(metavar="OUTPUT", help="A folder, or a file that ends in .zip.")],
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
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that are there.")] = False,
) -> None:
    """Write a saved plan as a frequency-based GTFS feed."""
    from trainplan.workflows.gtfs_export import export_gtfs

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


@run.app.command(epilog=example("run alternatives 3"))
def alternatives(run_id: run.RunId, as_json: AsJson = False) -> None:
    """List a run's best plan for each number of modes and of trains, and its best trade-offs."""
    from trainplan.workflows.plans import alternative_listing

    table = alternative_listing(run_id)
    if as_json:
        print_table(table, as_json=True)
        return

    # With spaces, a long plan wraps between its modes. `--plan` takes it either way.
    rows = [row | {"plan": row["plan"].replace(",", ", ")} for row in table.records()]

    def part(merit: str, *columns: str) -> Table:
        columns += ("crowded_links", "evaluation", "plan")
        return Table(columns, sorted(tuple(row[name] for name in columns) for row in rows if row[merit]))

    print_details(
        {
            "run": run_id,
            "best for each number of modes": part("best_for_modes", "modes", "fitness"),
            "best for each number of trains": part("best_for_trains", "trains", "fitness"),
            "operator cost against passenger time": part("efficient", "operator_cost", "generalized_hours"),
        }
    )
    say(f"\nSave one with `trainplan plan save NAME --run {run_id} --evaluation N`.")
