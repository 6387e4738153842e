"""`trainplan demo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .console import print_json, progress_bar, say
from .options import AsJson, example

app = typer.Typer()


@app.command(epilog=example("demo", "demo taipei-full --output full.html"))
def demo(
    network: Annotated[
        Literal["taipei-2005", "taipei-full", "taipei-day"],
        typer.Argument(metavar="[NETWORK]", help="taipei-2005, taipei-full or taipei-day."),
    ] = "taipei-2005",
    output: Annotated[Path, typer.Option("--output", "-o", help="Where to write the report.")] = Path(
        "trainplan-demo.html"
    ),
    as_json: AsJson = False,
) -> None:
    """Solve a bundled network and compare it with its known plans."""
    from trainplan.workflows.demo import demo

    with progress_bar("Solving") as progress:
        report = demo(network, progress=progress)
    path = report.write(output).resolve()
    whole_day = network == "taipei-day"
    if as_json:
        print_json(report.to_dict() | {"output": str(path)})
    else:
        print(
            report.only(
                *(("timetable_fleets", "timetable_periods") if whole_day else ("trains", "plans"))
            ).render()
        )
        print(f"The full report, with {'diagrams' if whole_day else 'maps'}: {path}")
    steps = [f"scenario derive {network} busier --set demand.scale=1.1", "solve busier"]
    if whole_day:
        steps = [
            f"report day {network}-best",
            f"timetable extras {network}-best --trains 3 --name relieved",
            f"timetable export {network}-best --output sheets.xlsx",
        ]
    say("\nNext, try:" + "".join(f"\n  trainplan {step}" for step in steps))
