"""`trainplan sweep`."""

import shlex
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from trainplan.support.errors import InputError
from trainplan.support.table import Table

from .console import print_details, print_json, print_table, progress_bar, say
from .options import AsJson, Processes, WithArchived, example, group, stored

Reference = Annotated[str, stored("SWEEP")]
RUN_EXAMPLES = example(
    "sweep growth --scenario peak --vary demand.scale=1,1.1 --seeds 3",
    "sweep study.toml --queue",
    "sweep paper-rates",
    "sweep tune --scenario peak --design taguchi --vary effort=1,2 --vary stall=10,30 --seeds 5",
)


class _RunByDefault(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        named = not args or args[0] in (*self.commands, *ctx.help_option_names)
        return super().parse_args(ctx, args if named else ["run", *args])


app = group(
    "Run a grid of settings and seeds. `sweep X` is short for `sweep run X`.",
    cls=_RunByDefault,
    epilog=RUN_EXAMPLES,
)


@app.command(epilog=RUN_EXAMPLES)
def run(
    sweep: Annotated[
        str,
        typer.Argument(help="A TOML file, a stored sweep, a new name, or an example such as paper-tuning."),
    ],
    scenario: Annotated[str | None, typer.Option(help="The scenario to start from.")] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B,...", help="A setting to sweep. Repeatable.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting for every job. Repeatable."),
    ] = None,
    seeds: Annotated[str | None, typer.Option(metavar="N|A,B,...", help="Seeds 1 to N, or a list.")] = None,
    design: Annotated[
        str | None,
        typer.Option(help="grid (the default), or taguchi to tune search settings, or an array such as L27."),
    ] = None,
    confirm: Annotated[
        int | None,
        typer.Option(metavar="N", help="Try what a design recommends on N fresh seeds. Default: 10."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="Store the sweep under another name.")] = None,
    processes: Processes = None,
    queue: Annotated[bool, typer.Option("--queue", help="Hand the jobs to `trainplan worker`s.")] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="With --queue, stay until the jobs have ended.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Run what is missing of a sweep."""
    from trainplan.model.scenarios.setting_text import parse_changes, parse_grid
    from trainplan.workflows.sweeps.running import queue_sweep, run_sweep
    from trainplan.workflows.sweeps.status import show_sweep
    from trainplan.workflows.sweeps.sweeps import define_sweep

    grid, fixed = parse_grid(vary or ()), parse_changes(changes or ())
    version = str(
        define_sweep(
            sweep,
            name=name,
            scenario=scenario,
            vary=grid,
            changes=fixed,
            seeds=_seeds(seeds),
            design=design,
            confirm=confirm,
        )
    )
    try:
        with progress_bar(version) as progress:
            if queue:
                counts = queue_sweep(version, wait=wait, progress=progress)
            else:
                counts = run_sweep(version, processes=processes, progress=progress)
    except KeyboardInterrupt:
        say("The workers go on." if queue else "Stopped. The same command takes the sweep up again.")
        raise
    if as_json or not counts["pending"] + counts["running"]:
        details = show_sweep(version)
        _print_sweep(details, as_json)
        if details["orthogonal_array"] and not as_json and not counts["failed"]:
            say(f"For the recommended settings, run: trainplan report sweep {shlex.quote(version)}")
    else:
        say(f"Queued {counts['pending']} jobs of {version}. Start `trainplan worker` on each machine.")
    if counts["failed"]:
        say(f"Error: {counts['failed']} of {sum(counts.values())} jobs failed.")
        raise typer.Exit(1)


@app.command("list", epilog=example("sweep list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the sweeps."""
    from trainplan.workflows.sweeps.status import sweep_listing

    print_table(sweep_listing(archived=archived), as_json=as_json, empty="There are no sweeps.")


@app.command(epilog=example("sweep show growth"))
def show(sweep: Reference, as_json: AsJson = False) -> None:
    """Show a sweep's jobs, and why any failed."""
    from trainplan.workflows.sweeps.status import show_sweep

    _print_sweep(show_sweep(sweep), as_json)


@app.command(epilog=example("sweep cancel growth"))
def cancel(sweep: Reference) -> None:
    """Stop a sweep's running and waiting jobs."""
    from trainplan.workflows.sweeps.status import cancel_sweep

    say(f"Jobs cancelled: {cancel_sweep(sweep)}.")


def _seeds(text: str | None) -> int | list[int] | None:
    try:
        if text is None or "," not in text:
            return None if text is None else int(text)
        return [int(part) for part in text.split(",") if part.strip()]
    except ValueError:
        raise InputError(f"Cannot read --seeds {text}. Give a count, such as 3, or a list: 7,8,9.") from None


def _print_sweep(details: dict[str, Any], as_json: bool) -> None:
    from trainplan.model.scenarios.setting_text import value_text

    if as_json:
        print_json(details)
        return
    jobs, varied = details["jobs"].records(), list(details["vary"])
    after = ("seed", "status", "run_id", "fitness", "acceptable")
    before = ("job", "trial") if details["orthogonal_array"] else ("job",)
    rows = [
        (
            *(job[name] or job["confirms"] for name in before),
            *(value_text(job["swept"][name]) if name in job["swept"] else None for name in varied),
            *(job[name] for name in after),
        )
        for job in jobs
    ]
    failures = [(job["job"], job["error"]) for job in jobs if job["status"] == "failed"]
    details["set"] = {name: value_text(value) for name, value in details["set"].items()}
    summary = {key: value for key, value in details.items() if value and key not in ("vary", "seeds")}
    tables = {"jobs": Table((*before, *varied, *after), rows), "failures": Table(("job", "reason"), failures)}
    print_details(summary | tables)
