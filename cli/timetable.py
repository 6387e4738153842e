"""`trainplan timetable`."""

from collections import Counter
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trainplan.support.table import Table

from .console import ESTIMATE_NOTE, print_details, print_json, print_table, progress_bar, say
from .options import AsJson, Overwrite, WithArchived, example, group, stored

if TYPE_CHECKING:
    from trainplan.workflows.timetables.details import TimetableSummary

app = group("Trips to the second, and the trains that run them.")

MOST_SHOWN = 20
TimetableName = Annotated[str, stored("TIMETABLE")]
Name = Annotated[str, typer.Option(help="What to call the timetable.")]
Turn = Annotated[int, typer.Option("--turn", metavar="SECONDS", help="The shortest turn.")]
MaxHold = Annotated[int, typer.Option("--max-hold", metavar="SECONDS", help="How long a trip may be held.")]
Passengers = Annotated[
    str | None, typer.Option(help="Whose passengers. Default: the timetable's own scenario.")
]
Hours = Annotated[str | None, typer.Option(help="Only those who set out then, such as 7-9.")]


def _announce(made: "TimetableSummary", as_json: bool) -> None:
    details = asdict(made)
    if not as_json:
        say(
            f"Stored the timetable {made.timetable}."
            if details.pop("created")
            else f"{made.timetable} is unchanged."
        )
    print_details(details, as_json=as_json)


def _table(rows: list[Any]) -> Table:
    """Of dataclasses."""
    return Table.of(list(map(asdict, rows)), [field.name for row in rows[:1] for field in fields(row)])


@app.command(
    epilog=example(
        "timetable build weekday-best --name weekday", "timetable build best --name peak --hours 7-9"
    )
)
def build(
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A saved day plan, or an hour's plan.")],
    name: Name,
    hours: Annotated[
        str | None, typer.Option(help="When it runs: 7-9 is 07:00 to 10:00. Default: the plan's.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(help="For an hour's plan that has none, or another.")
    ] = None,
    turn_s: Turn = 120,
    max_hold_s: MaxHold = 120,
    as_json: AsJson = False,
) -> None:
    """Build every trip of a plan, with a block for each train."""
    from trainplan.workflows.timetables.making import build_timetable

    with progress_bar("Building") as progress:
        made = build_timetable(
            plan,
            name=name,
            hours=hours or (),
            scenario=scenario,
            turn_s=turn_s,
            max_hold_s=max_hold_s,
            progress=progress,
        )
    _announce(made, as_json)


@app.command("import", epilog=example("timetable import feed.zip --network taipei --name today"))
def import_(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: a zip or a folder.")],
    network: Annotated[str, typer.Option(help="The network whose stop ids or station names it uses.")],
    name: Name,
    date: Annotated[str | None, typer.Option(help="The service day. Default: a typical weekday.")] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option("--route", help="Only this route. Repeatable. Default: all rail routes."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(help="Whose dwell, headway, fleets, closures and demand apply.")
    ] = None,
    turn_s: Turn = 120,
    max_hold_s: MaxHold = 120,
    network_times: Annotated[
        bool, typer.Option("--network-times", help="Give each trip the network's run times, not its own.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Store one day of a GTFS feed as a timetable."""
    from trainplan.workflows.timetables.making import import_timetable

    made = import_timetable(
        feed,
        network=network,
        name=name,
        date=date,
        routes=routes or (),
        scenario=scenario,
        turn_s=turn_s,
        max_hold_s=max_hold_s,
        network_times=network_times,
    )
    _announce(made, as_json)


@app.command("list", epilog=example("timetable list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the timetables."""
    from trainplan.workflows.timetables.details import timetable_listing

    empty = "There are no timetables. See `timetable build` and `timetable import`."
    print_table(timetable_listing(archived=archived), as_json=as_json, empty=empty)


@app.command(epilog=example("timetable show weekday"))
def show(timetable: TimetableName, as_json: AsJson = False) -> None:
    """Show a timetable's figures. `report timetable` tells more."""
    from trainplan.workflows.timetables.details import show_timetable

    print_details(show_timetable(timetable), as_json=as_json)


@app.command(epilog=example("timetable check weekday"))
def check(
    timetable: TimetableName,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if there is a conflict.")] = False,
    as_json: AsJson = False,
) -> None:
    """List every place where a timetable breaks a rule."""
    from trainplan.workflows.timetables.details import check_timetable

    conflicts = check_timetable(timetable)
    if as_json:
        print_json({"timetable": timetable, "conflicts": list(map(asdict, conflicts))})
    elif conflicts:
        print_table(_table(conflicts[:MOST_SHOWN]).only(["time", "kind", "message"]))
        kinds = ", ".join(
            f"{kind} {count:,}" for kind, count in Counter(one.kind for one in conflicts).most_common()
        )
        say(f"Conflicts: {kinds}.{' --json lists them all.' * (len(conflicts) > MOST_SHOWN)}")
    else:
        print(f"{timetable} has no conflict.")
    raise typer.Exit(strict and bool(conflicts))


@app.command(epilog=example("timetable simulate weekday", "timetable simulate today --scenario growth"))
def simulate(
    timetable: TimetableName, scenario: Passengers = None, hours: Hours = None, as_json: AsJson = False
) -> None:
    """Send passengers through a timetable: waiting, riding, and who is left behind."""
    from trainplan.workflows.timetables.simulating import simulate_timetable

    result = simulate_timetable(timetable, scenario=scenario, hours=hours or ())
    details = asdict(result)
    if not as_json:
        worst = result.full_platforms[: MOST_SHOWN // 2]
        details["full_platforms"] = _table(
            [replace(one, left_behind=round(one.left_behind, 0)) for one in worst]
        )
        details |= {
            "not_arrived": f"{result.not_arrived:,.0f}",
            "max_load_factor": f"{result.max_load_factor:.1%}",
        }
        if result.waiting_above_promise is not None:
            details["waiting_above_promise"] = f"{result.waiting_above_promise:+.1%}"
    print_details(details, as_json=as_json)
    if result.demand_is_estimate and not as_json:
        say(ESTIMATE_NOTE)


@app.command(epilog=example("timetable extras weekday --trains 3 --name relieved"))
def extras(
    timetable: TimetableName,
    trains: Annotated[int, typer.Option(min=1, help="The standby trains. Each makes one trip.")],
    name: Name,
    scenario: Passengers = None,
    as_json: AsJson = False,
) -> None:
    """Add the one-off trips that save most passengers from being left behind."""
    from trainplan.workflows.timetables.simulating import add_extra_trips

    with progress_bar("Trying trips") as progress:
        result = add_extra_trips(timetable, trains=trains, name=name, scenario=scenario, progress=progress)
    print_details(asdict(result) | {"extras": _table(result.extras)}, as_json=as_json)
    if result.demand_is_estimate and not as_json:
        say(ESTIMATE_NOTE)


@app.command(
    epilog=example("timetable export weekday --output feed.zip", "timetable export weekday -o sheets.xlsx")
)
def export(
    timetable: TimetableName,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="NAME.xlsx, or for GTFS NAME.zip or a folder.")
    ],
    start_date: Annotated[str | None, typer.Option(help="A feed's first day. Default: today.")] = None,
    end_date: Annotated[str | None, typer.Option(help="Its last. Default: a year later.")] = None,
    agency: Annotated[str | None, typer.Option(help="The operator's name. Default: the timetable's.")] = None,
    url: Annotated[
        str, typer.Option(help="The operator's web page, which GTFS requires.")
    ] = "https://example.com",
    timezone: Annotated[str, typer.Option(help="The operator's time zone.")] = "Asia/Taipei",
    overwrite: Overwrite = False,
) -> None:
    """Write a timetable as a GTFS feed or as a workbook."""
    from trainplan.workflows.timetables.export import export_timetable

    operator: dict[str, Any] = {"agency": agency, "url": url, "timezone": timezone}
    written = export_timetable(
        timetable, output, start_date=start_date, end_date=end_date, overwrite=overwrite, **operator
    )
    say(f"Wrote {written}.")
