"""`archive`, `unarchive` and `delete`, which every kind of thing has."""

from typing import TYPE_CHECKING, Annotated

import typer

from . import catalog, day, network, od, plan, playbook, run, scenario, sweep, timetable
from .console import say
from .options import example

if TYPE_CHECKING:
    from trainplan.workflows.database.housekeeping import Kind


def _add_to(app: typer.Typer, kind: "Kind", noun: str, sample: str) -> None:
    meaning = "The run's number." if kind == "run" else "NAME for every version, or NAME@N for one."
    argument = typer.Argument(metavar="ID" if kind == "run" else "NAME", help=meaning)

    @app.command(help=f"Hide {noun} from lists.", epilog=example(f"{kind} archive {sample}"))
    def archive(reference: Annotated[str, argument]) -> None:
        from trainplan.workflows.database import housekeeping

        say(f"Archived {', '.join(housekeeping.archive(kind, reference))}.")

    @app.command(help=f"Show {noun} in lists again.", epilog=example(f"{kind} unarchive {sample}"))
    def unarchive(reference: Annotated[str, argument]) -> None:
        from trainplan.workflows.database import housekeeping

        say(f"Unarchived {', '.join(housekeeping.unarchive(kind, reference))}.")

    @app.command(help=f"Delete {noun} that nothing depends on.", epilog=example(f"{kind} delete {sample}"))
    def delete(
        reference: Annotated[str, argument],
        yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    ) -> None:
        from trainplan.workflows.database import housekeeping

        def confirm(doomed: list[str]) -> bool:
            along = ", with its runs," if kind == "sweep" else ""
            return yes or typer.confirm(f"Delete {', '.join(doomed)}{along} for ever?", abort=True, err=True)

        say(f"Deleted {', '.join(housekeeping.delete(kind, reference, confirm=confirm))}.")


def add_commands() -> None:
    _add_to(network.app, "network", "a network", "taipei-2005@1")
    _add_to(catalog.app, "catalog", "a catalog", "taipei-2005@1")
    _add_to(od.app, "od", "an OD data set", "trtc@1")
    _add_to(scenario.app, "scenario", "a scenario", "growth")
    _add_to(plan.app, "plan", "a saved plan", "draft")
    _add_to(run.app, "run", "a run", "7")
    _add_to(sweep.app, "sweep", "a sweep", "growth")
    _add_to(playbook.app, "playbook", "a playbook", "peak@1")
    _add_to(day.app, "day", "a day", "weekday")
    _add_to(day.plan_app, "day plan", "a saved day plan", "draft")
    _add_to(timetable.app, "timetable", "a timetable", "draft")
