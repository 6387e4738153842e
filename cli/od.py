"""`trainplan od`: counts of trips between stations."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from trainplan.support.table import Record, Table

from .announcements import print_stored
from .console import ESTIMATE_NOTE, cell_text, print_details, print_table, progress_bar, say
from .options import AsJson, WithArchived, example, group, option, pairs, stored, wanted_values

if TYPE_CHECKING:
    from trainplan import OdImport

app = group("Import origin-destination counts, and draw matrices from them.")

_UNNAMED = "(dry run)"

Dataset = Annotated[str, stored("DATASET")]


def _needs_no_name(context: typer.Context, dry_run: bool) -> bool:
    if dry_run:
        context.default_map = {"name": _UNNAMED}
    return dry_run


@app.command(
    "import",
    epilog=example(
        "od import 202306.csv 202307.csv.gz --name trtc",
        "od import counts.csv --dry-run --column origin=FROM_CODE --column trips=7 --where MODE=TRAIN",
    ),
)
def import_(
    files: Annotated[
        list[Path],
        typer.Argument(help="Long or square tables (CSV, xlsx, xls, ods) or OMX; .gz and .zip too."),
    ],
    name: Annotated[str, typer.Option(help="The data set to make, or to add to. A dry run needs none.")],
    estimate: Annotated[bool, typer.Option("--estimate", help="Mark the counts as modelled.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Replace stored hours that differ.")] = False,
    table: Annotated[str | None, typer.Option(help="Read only this sheet, zip member or OMX matrix.")] = None,
    origins: Annotated[
        Literal["rows", "columns"] | None,
        typer.Option(help="Where a square table has its origins. [default: rows]"),
    ] = None,
    sum_repeats: Annotated[
        bool, typer.Option("--sum-repeats", help="Add up rows and files for the same trip and time.")
    ] = False,
    column: Annotated[
        list[str] | None,
        option(
            "ROLE=NAME",
            "The heading, or position from 1, of the origin, destination, trips, date, day or hour. "
            "With no NAME, the table has none.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None, option("COLUMN=VALUE", "Read only such rows. Repeat it for more values.")
    ] = None,
    one_row_a_trip: Annotated[
        bool, typer.Option("--one-row-a-trip", help="Each row is one trip, as fare gates log them.")
    ] = False,
    lookup: Annotated[str | None, typer.Option(help="The OMX lookup that has the labels.")] = None,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run",
            help="Show how the files are read, and store nothing.",
            is_eager=True,
            callback=_needs_no_name,
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Add counts to a data set, as a new version."""
    from trainplan.workflows.demand.importing import import_od

    roles = pairs(column, "--column", "ROLE=NAME, such as origin=FROM_CODE or trips=5")
    if len(dict(roles)) < len(set(roles)):
        raise typer.BadParameter("a role is given two columns.", param_hint="--column")
    filters = wanted_values(where, "COLUMN=VALUE, such as DAY_TYPE=WEEKDAY")
    with progress_bar("Importing") as progress:
        done = import_od(
            files,
            name=name,
            estimate=estimate,
            replace=replace,
            table=table,
            origins=origins,
            sum_repeats=sum_repeats,
            columns=dict(roles),
            where=filters,
            one_row_a_trip=one_row_a_trip,
            lookup=lookup,
            dry_run=dry_run,
            progress=progress,
        )
    if as_json:
        print_stored(done.version, done)
    else:
        for account in done.tables if dry_run else ():
            _print_account(account)
        print(_outcome(done))
    if done.estimate:
        say(ESTIMATE_NOTE)


def _print_account(account: Record) -> None:
    columns = [
        (one["position"], one["heading"], one["role"] or "not read", one["unit"])
        for one in account["columns"]
    ]
    shown = ("position", "heading", "taken_for", *["unit"] * any(unit for *_, unit in columns))
    tables = {
        key: Table(tuple(rows[0]), [tuple(row.values()) for row in rows]) if (rows := account[key]) else None
        for key in ("left_out", "largest_flows")
    }
    print_details(
        account
        | tables
        | {"columns": Table(("position", "heading", "taken_for", "unit"), columns).only(shown)}
    )
    print()


def _outcome(done: "OdImport") -> str:
    tally = {
        "added": done.periods_added,
        "replaced": done.periods_replaced,
        "already stored": done.periods_skipped,
    }
    hours = [f"{count:,} hour{'s' * (count > 1)} {fate}" for fate, count in tally.items() if count]
    summary = ", ".join([f"{cell_text(done.trips)} trips", *(hours if sum(tally.values()) > 1 else [])])
    if done.version.created:
        return f"Imported {done.version}: {summary}."
    if not done.dry_run:
        return f"Nothing changed: {done.version} already holds these counts."
    if not done.changed:
        return f"Dry run: nothing was stored. The data set '{done.version.name}' already holds these counts."
    target = "" if done.version.name == _UNNAMED else f" as {done.version}"
    return f"Dry run: nothing was stored. An import would store{target}: {summary}."


@app.command("list", epilog=example("od list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the data sets and their versions."""
    from trainplan.workflows.demand.datasets import od_listing

    print_table(od_listing(archived=archived), as_json=as_json, empty="No OD counts yet. See `od import`.")


@app.command(epilog=example("od show trtc"))
def show(dataset: Dataset, as_json: AsJson = False) -> None:
    """Show the coverage, the profile by hour and the busiest hour."""
    from trainplan.workflows.demand.datasets import show_od

    details = show_od(dataset)
    note = None if as_json else details.pop("note")
    _print(details, as_json)
    if note:
        say(note)


@app.command(
    epilog=example(
        "od matrix trtc --network taipei-full --hours 8 --days workday",
        "od matrix trtc --network taipei-full --hours 17-18 --output pm.xlsx",
    )
)
def matrix(
    dataset: Dataset,
    network: Annotated[str, typer.Option(help="The network whose stations the labels are matched to.")],
    hours: Annotated[list[str] | None, option("HOURS", "8, or 7-9 (three hours), or 7,8,17.")] = None,
    days: Annotated[list[str] | None, option("DAYS", "workday, offday, or days such as tue-thu.")] = None,
    dates: Annotated[list[str] | None, option("DATES", "Dates, months, or 2023-06-01..2023-06-15.")] = None,
    exclude_dates: Annotated[list[str] | None, option("DATES", "Dates to leave out.")] = None,
    calendar: Annotated[str, typer.Option(help="Tells working days: a country's code, or a file.")] = "TW",
    outside: Annotated[
        Literal["error", "drop"], typer.Option(help="What to do with labels that match no station.")
    ] = "error",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the matrix to a .csv, .xlsx, .ods or .omx file."),
    ] = None,
    layout: Annotated[
        Literal["square", "long"], typer.Option(help="The shape of the table written.")
    ] = "square",
    as_json: AsJson = False,
) -> None:
    """Draw the mean trips an hour between a network's stations."""
    from trainplan.workflows.demand.matrices import od_matrix

    drawn = od_matrix(
        dataset,
        network=network,
        hours=hours or (),
        days=days or (),
        dates=dates or (),
        exclude_dates=exclude_dates or (),
        calendar=calendar,
        outside=outside,
    )
    if output:
        say(f"Wrote {drawn.write(output, layout=layout)}.")
    details = drawn.to_dict() | {"unmatched": drawn.unmatched}
    if not as_json:
        details |= {"periods": None} | {key: f"{details[key]:,.1f}" for key in ("same_station", "dropped")}
    _print(details, as_json)


def _print(details: dict[str, Any], as_json: bool) -> None:
    from trainplan.model.demand.coverage import hours_text

    if not as_json:
        details |= {
            "estimate": "yes: modelled, not observed counts" if details["estimate"] else None,
            "hours": hours_text(details["hours"]),
            "days": details["days"] or None,
        }
    print_details(details, as_json=as_json)
