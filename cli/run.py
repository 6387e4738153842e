"""`trainplan run`."""

from typing import Annotated

import typer

from trainplan.support.table import Table

from .console import print_details, print_table, progress_bar, say
from .day_outcome import print_day_solution
from .options import (
    AsJson,
    RunId,
    Threads,
    WithArchived,
    example,
    group,
)
from .outcome import print_solution

app = group("Follow, resume and cancel searches.")


@app.command("list", epilog=example("run list", "run list --scenario peak"))
def list_(
    scenario: Annotated[str | None, typer.Option(help="Only the runs of this scenario.")] = None,
    archived: WithArchived = False,
    as_json: AsJson = False,
) -> None:
    """List the runs."""
    from trainplan.workflows.runs.runs import run_listing

    table = run_listing(scenario=scenario, archived=archived)
    no_days = not any(row["day"] for row in table.records())
    print_table(
        table,
        as_json=as_json,
        empty="There are no runs. Start one with `trainplan solve`.",
        without=("generations", "seconds", "author", "created_at", *["day"] * no_days),
    )


@app.command(epilog=example("run show 1"))
def show(run_id: RunId, as_json: AsJson = False) -> None:
    """Show a run's settings, progress and outcome."""
    from trainplan.model.runs.search_settings import settings_of_others
    from trainplan.workflows.runs.runs import show_run

    details = show_run(run_id)
    if not as_json:
        given = {name for name, value in details["settings"].items() if value not in (None, [])}
        settings = [
            (name, details["settings"][name])
            for name in sorted(given - settings_of_others(details["method"]))
        ]
        details["settings"] = Table(("setting", "value"), settings)
    print_details(details, as_json=as_json)


@app.command(epilog=example("run resume 1"))
def resume(
    run_id: RunId,
    threads: Threads = None,
    as_json: AsJson = False,
) -> None:
    """Continue an interrupted, failed or cancelled run to its end."""
    from trainplan.workflows.days.outcome import DaySolution
    from trainplan.workflows.days.solve import resume_day
    from trainplan.workflows.runs.runs import show_run
    from trainplan.workflows.runs.solve import resume_run

    carry_on = resume_day if show_run(run_id)["method"] == "day" else resume_run
    with progress_bar(f"Run {run_id}") as progress:
        solution = carry_on(run_id, threads=threads, progress=progress)
    if isinstance(solution, DaySolution):
        print_day_solution(solution, as_json=as_json)
    else:
        print_solution(solution, as_json=as_json)


@app.command(epilog=example("run cancel 1"))
def cancel(run_id: RunId) -> None:
    """Stop a run, on whichever terminal or machine it is running."""
    from trainplan.workflows.runs.runs import cancel_run

    cancel_run(run_id)
    say(
        f"Cancelled run {run_id}. Its generations are kept, and `trainplan run resume {run_id}` continues it."
    )


@app.command(epilog=example("run alternatives 3", "run alternatives 3 --full"))
def alternatives(
    run_id: RunId,
    full: Annotated[bool, typer.Option("--full", help="Print them all, as --json does.")] = False,
    as_json: AsJson = False,
) -> None:
    """List a run's best plan for each number of modes and of trains, and its best trade-offs."""
    from trainplan.workflows.plans.alternatives import alternative_listing, choose_alternatives

    if as_json:
        print_table(alternative_listing(run_id), as_json=True)
        return
    from trainplan.workflows.plans.promise import best_with_merging

    choices = choose_alternatives(run_id, full=full)
    print_details(
        {
            "run": run_id,
            "best for each number of modes": choices.by_modes,
            "best for each number of trains": choices.by_trains,
            "operator cost against passenger time": choices.trade_offs,
            "best once modes must merge in a timetable": best_with_merging(run_id),
        }
    )
    print()
    say("A row that says 'best seen' had no search of its own. A solve under that limit may do better.")
    if choices.left_out:
        say(f"--full adds {choices.left_out:,} more, which are far more crowded or lie between these.")
    say(f"Save one with `trainplan plan save NAME --run {run_id} --evaluation N`.")
