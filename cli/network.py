"""`trainplan network`."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from trainplan.support.table import Record, Table

from .announcements import announce, catalog_summary, print_stored
from .console import print_details, print_table, say
from .options import AsJson, FolderOrZip, Overwrite, WithArchived, example, group, option, stored
from .table_options import Columns, DryRun, Where, print_columns, steering

app = group("Import, show and export networks: stations, track and fleets.")

Reference = Annotated[str, stored("NETWORK")]


@app.command(
    "import",
    epilog=example(
        "network import taipei-2005/ --name taipei",
        "network import bart.zip --name bart --hour 17 --capacity 1100",
        "network import tables/ --dry-run --column stops.platform_m2=Area",
    ),
)
def import_(
    path: Annotated[
        Path,
        typer.Argument(help="A folder, zip or workbook of tables; a GTFS feed; TDX JSON; or LinTim files."),
    ],
    name: Annotated[
        str | None, option("NAME", "For the network and its catalog. A dry run needs none.")
    ] = None,
    hour: Annotated[
        int | None, option("HOUR", "GTFS, TDX: the hour of the plan in operation. Else 8.")
    ] = None,
    date: Annotated[str | None, option("DATE", "GTFS, TDX: its day. Else a typical weekday.")] = None,
    routes: Annotated[
        list[str] | None, option("ID", "GTFS, TDX: read only this route. Repeatable.", "--route")
    ] = None,
    trains: Annotated[int | None, option("N", "The size of one fleet for all routes.")] = None,
    capacity: Annotated[float | None, option("PERSONS", "What one train carries.")] = None,
    cost_per_km: Annotated[float | None, option("COST", "The cost of a train-km.")] = None,
    cost_per_hour: Annotated[
        float | None, option("COST", "The cost of a train in service for an hour.")
    ] = None,
    platform_m2: Annotated[
        float | None, option("AREA", "The area of each platform that states none.")
    ] = None,
    dwell_s: Annotated[
        float | None, option("SECONDS", "GTFS, TDX: the dwell inside the times between stops.")
    ] = None,
    columns: Columns = None,
    where: Where = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Store a network and its modes, and say what was assumed."""
    from trainplan.workflows.networks.networks import import_network

    done = import_network(
        path,
        hour=hour,
        date=date,
        routes=routes,
        trains=trains,
        capacity=capacity,
        cost_per_km=cost_per_km,
        cost_per_hour=cost_per_hour,
        platform_m2=platform_m2,
        dwell_s=dwell_s,
        **steering(name, columns, where, dry_run=dry_run),
    )
    if as_json:
        print_stored(done.version, done)
    else:
        announce(
            "network",
            done.version,
            f"{done.stations:,} stations, {done.stops:,} stops, {done.sections:,} sections",
            dry_run=dry_run,
        )
        if done.catalog:
            announce("catalog", done.catalog, catalog_summary(done), dry_run=dry_run)
        else:
            say("It has no modes yet. Add them with `trainplan catalog import`.")
        if done.od:
            announce("OD data set", done.od, f"{done.trips:,.0f} trips", dry_run=dry_run)
        if dry_run and done.tables:
            print_columns(done.tables)
        if dry_run and done.routes:
            _print_routes(done.routes)
    if done.assumptions:
        say(_assumed(done.assumptions))


@app.command("list", epilog=example("network list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the networks and their versions."""
    from trainplan.workflows.networks.details import network_listing

    empty = "There are no networks. Add one with `trainplan network import`."
    print_table(network_listing(archived=archived), as_json=as_json, empty=empty)


@app.command(epilog=example("network show taipei", "network show taipei@1 --full"))
def show(
    network: Reference,
    full: Annotated[bool, typer.Option("--full", help="Print every table, as --json does.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a network's size, fleets and assumptions."""
    from trainplan.workflows.networks.details import show_network

    details = show_network(network)
    assumptions = () if as_json else details.pop("assumptions")
    if not (as_json or full):
        tables = {key: value for key, value in details.items() if isinstance(value, Table)}
        details |= {key: len(table.rows) for key, table in tables.items() if key != "fleets"}
    print_details(details, as_json=as_json)
    if assumptions:
        print(f"\n{_assumed(assumptions)}")


@app.command(epilog=example("network export bart --output bart-tables"))
def export(
    network: Reference,
    output: FolderOrZip,
    catalog: Annotated[str | None, typer.Option(help="Write these modes, not the network's own.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a network as CSV files that import again."""
    from trainplan.workflows.networks.networks import export_network

    say(f"Wrote {export_network(network, output, catalog=catalog, overwrite=overwrite)}.")


def _print_routes(routes: list[Record]) -> None:
    headings = ("route", "trips_an_hour", "stored_trips", "minutes", "stored_minutes", "differs")
    print_table(Table(headings, [(*list(one.values())[:-1], bool(one["difference"])) for one in routes]))


def _assumed(assumptions: Iterable[str]) -> str:
    lines = (
        textwrap.fill(one, 79, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        for one in assumptions
    )
    return "\n".join(["Assumed:", *lines])
