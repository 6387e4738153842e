"""`trainplan day`."""

from pathlib import Path
from typing import Annotated

import typer

from trainplan.support.table import Table

from .console import print_details, print_table, progress_bar
from .day_outcome import print_day, print_day_solution
from .options import AsJson, Threads, WithArchived, example, group, stored
from .scenario import Changes, Message, announce_stored, print_differences

app = group("Plan a whole day, period by period.")
plan_app = group("Saved plans for whole days.")
app.add_typer(plan_app, name="plan")

DayName = Annotated[str, stored("DAY")]
SaveAs = Annotated[str | None, typer.Option(metavar="NAME", help="Save the day's plan under this name.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same run. Default: 1.")]
Effort = Annotated[float | None, typer.Option(help="2 goes on twice as long without a gain.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop searching after this long.")]


@app.command(epilog=example("day create weekday.toml"))
def create(
    file: Annotated[Path, typer.Argument(help="A TOML file.")],
    name: Annotated[str | None, typer.Option(help="Instead of the name in the file.")] = None,
    message: Message = None,
    as_json: AsJson = False,
) -> None:
    """Store the day in a TOML file."""
    from trainplan.workflows.days.days import create_day

    announce_stored("day", create_day(file, name=name, message=message), as_json)


@app.command(
    epilog=example(
        "day derive weekday lean --set max_train_km.high-capacity=42000",
        "day derive weekday holiday --set demand.days=offday",
    )
)
def derive(
    base: Annotated[str, typer.Argument(help="The day to start from.")],
    new: Annotated[str, typer.Argument(help="The name to store the result under.")],
    changes: Changes = None,
    latest: Annotated[bool, typer.Option("--latest", help="Move to the scenario's newest version.")] = False,
    message: Message = None,
    as_json: AsJson = False,
) -> None:
    """Make a day from another, with a few changes."""
    from trainplan.model.scenarios.setting_text import parse_changes
    from trainplan.workflows.days.days import derive_day

    announce_stored(
        "day", derive_day(base, new, parse_changes(changes or ()), latest=latest, message=message), as_json
    )


@app.command("list", epilog=example("day list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the days."""
    from trainplan.workflows.days.history import day_listing

    table = day_listing(archived=archived)
    empty = "There are no days. Make one with `trainplan day create`."
    print_table(table if as_json else _with_spans(table), as_json=as_json, empty=empty)


@app.command(epilog=example("day show weekday", "day show weekday@1 --toml > weekday.toml"))
def show(
    day: DayName,
    toml: Annotated[bool, typer.Option("--toml", help="Print a file that `create` takes back.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a day's limits and periods."""
    from trainplan.model.days.clock import span_text
    from trainplan.workflows.days.history import day_toml, show_day

    if toml and as_json:
        raise typer.BadParameter("choose --toml or --json.")
    if toml:
        print(day_toml(day), end="")
        return
    details = show_day(day)
    if not as_json:
        details |= {"hours": span_text(details["hours"]), "periods": _with_spans(details["periods"])}
    print_details(details, as_json=as_json)


@app.command(epilog=example("day diff weekday lean"))
def diff(
    before: Annotated[str, typer.Argument(help="A day.")],
    after: Annotated[str, typer.Argument(help="The day to compare it with.")],
    as_json: AsJson = False,
) -> None:
    """Show how two days differ, and their base scenarios."""
    from trainplan.workflows.days.history import day_diff

    print_differences(day_diff(before, after), "days", as_json)


@app.command(
    epilog=example(
        "day evaluate weekday --plan operated --save-as today",
        'day evaluate weekday --plan "7-9:1=18,8=16" --plan "10-23:off-peak"',
    )
)
def evaluate(
    day: DayName,
    plans: Annotated[
        list[str] | None,
        typer.Option(
            "--plan",
            help="A day plan's name, a TOML file, or PERIOD:PLAN once for each period. Default: operated.",
        ),
    ] = None,
    save_as: SaveAs = None,
    as_json: AsJson = False,
) -> None:
    """Score a plan for the whole day, and list what it breaks."""
    from trainplan.workflows.days.evaluate import evaluate_day

    print_day(evaluate_day(day, plans or "operated", save_as=save_as), as_json=as_json)


@app.command(epilog=example("day solve weekday --save-as weekday-best"))
def solve(
    day: DayName,
    seed: Seed = None,
    effort: Effort = None,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    save_as: SaveAs = None,
    as_json: AsJson = False,
) -> None:
    """Search for the best plan for each period, together."""
    tradeoff(day, None, seed, effort, time_limit, threads, save_as, as_json)


@app.command(epilog=example("day tradeoff weekday --points 9"))
def tradeoff(
    day: DayName,
    points: Annotated[int | None, typer.Option(help="How many plans the curve should have.")] = 7,
    seed: Seed = None,
    effort: Effort = None,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    save_as: SaveAs = None,
    as_json: AsJson = False,
) -> None:
    """Solve a day, then weigh passenger time against train-km, and find the fewest trains."""
    from trainplan.workflows.days.solve import solve_day

    with progress_bar("Solving") as progress:
        solution = solve_day(
            day,
            seed=seed,
            effort=effort,
            time_limit=time_limit,
            points=points,
            save_as=save_as,
            threads=threads,
            progress=progress,
        )
    print_day_solution(solution, as_json=as_json)


@plan_app.command("list", epilog=example("day plan list"))
def list_plans(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the saved day plans."""
    from trainplan.workflows.days.history import day_plan_listing

    empty = "There are no saved day plans. `day evaluate` and `day solve` take --save-as."
    print_table(day_plan_listing(archived=archived), as_json=as_json, empty=empty)


@plan_app.command("show", epilog=example("day plan show weekday-best"))
def show_plan(plan: Annotated[str, stored("PLAN")], as_json: AsJson = False) -> None:
    """Show a saved day plan's figures. `report day` tells more."""
    from trainplan.workflows.days.history import show_day_plan

    details = show_day_plan(plan)
    print_details(
        details if as_json else details | {"periods": _with_spans(details["periods"])}, as_json=as_json
    )


@plan_app.command(epilog=example("day plan save lean --run 3 --point 2"))
def save(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call it.")],
    run_id: Annotated[int, typer.Option("--run", metavar="ID", help="The day's run.")],
    point: Annotated[
        int | None, typer.Option(help="Its number in `day tradeoff`. Default: the best.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Save a run's best plan for the day, or one from its trade-off."""
    from trainplan.workflows.days.evaluate import save_day_plan

    print_day(save_day_plan(name, run_id, point=point), as_json=as_json)


def _with_spans(table: Table) -> Table:
    from trainplan.model.days.clock import span_text

    return Table.of([row | {"hours": span_text(row["hours"])} for row in table.records()], table.columns)
