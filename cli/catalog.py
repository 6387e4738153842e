"""`trainplan catalog`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trainplan.support.table import Table

from .announcements import announce, catalog_summary, print_stored
from .console import print_details, print_table
from .options import AsJson, WithArchived, example, group, stored
from .table_options import Columns, DryRun, Where, print_columns, steering

if TYPE_CHECKING:
    from trainplan import CatalogImport

app = group("Import, generate and show catalogs of service modes.")

LISTS = ("stops", "stops_back", "passes", "run_s", "run_s_back")
OnNetwork = Annotated[str, typer.Option(help="The network that the modes run on.")]
Name = Annotated[str, typer.Option(help="The name of the catalog.")]


@app.command("import", epilog=example("catalog import modes.csv --network taipei --name wide"))
def import_(
    file: Annotated[Path, typer.Argument(help="A table of modes, or a folder or workbook with one.")],
    network: OnNetwork,
    name: Annotated[str | None, typer.Option(help="The name of the catalog. A dry run needs none.")] = None,
    plans: Annotated[Path | None, typer.Option(help="A table of plans that use these modes.")] = None,
    columns: Columns = None,
    where: Where = None,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Store a table of modes as a catalog."""
    from trainplan.workflows.networks.catalogs import import_catalog

    steered = steering(name, columns, where, dry_run=dry_run)
    _report(import_catalog(file, network=network, plans=plans, **steered), as_json)


@app.command(epilog=example("catalog generate --network taipei --name more --turn-back shipai,ximen"))
def generate(
    network: OnNetwork,
    name: Name,
    turn_backs: Annotated[
        list[str] | None,
        typer.Option(
            "--turn-back", metavar="STATIONS", help="Where trains can turn: ids or names. Repeatable."
        ),
    ] = None,
    units: Annotated[
        list[int] | None,
        typer.Option(help="Add a twin of each mode with trains of so few units. Repeatable."),
    ] = None,
    base: Annotated[
        str | None, typer.Option(help="Follow this catalog's track, not the network's own.")
    ] = None,
    only_given: Annotated[
        bool, typer.Option("--only-given", help="Do not also turn where its modes end.")
    ] = False,
    through: Annotated[bool, typer.Option("--through", help="Also join up modes that share track.")] = False,
    as_json: AsJson = False,
) -> None:
    """Make candidate modes between turn-back stations, or with shorter trains."""
    from trainplan.workflows.networks.catalogs import generate_catalog

    if not turn_backs and not units:
        raise typer.BadParameter("Give --turn-back, --units or both.")

    _report(
        generate_catalog(
            network,
            turn_backs or (),
            name=name,
            base=base,
            only_given=only_given,
            through=through,
            units=units or (),
        ),
        as_json,
    )


@app.command("list", epilog=example("catalog list"))
def list_(archived: WithArchived = False, as_json: AsJson = False) -> None:
    """List the catalogs and their versions."""
    from trainplan.workflows.networks.details import catalog_listing

    empty = "There are no catalogs. Add one with `trainplan catalog import`."
    print_table(catalog_listing(archived=archived), as_json=as_json, empty=empty)


@app.command(epilog=example("catalog show taipei", "catalog show taipei --full"))
def show(
    catalog: Annotated[str, stored("CATALOG")],
    full: Annotated[bool, typer.Option("--full", help="Print each mode's stops, as --json does.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a catalog's modes and plans."""
    from trainplan.workflows.networks.details import show_catalog

    details = show_catalog(catalog)
    if not as_json:
        modes = details["modes"].records()
        lists = [name for name in LISTS if any(mode[name] for mode in modes)]
        unused = [name for name in ("loop", "units", *LISTS) if not any(mode[name] for mode in modes)]
        columns = [name for name in details["modes"].columns if name not in unused]
        counted = [[len(mode[name]) if name in lists else mode[name] for name in columns] for mode in modes]
        if full:
            details["stops"] = details["modes"].only(["mode_id", *lists])
        details["modes"] = Table(tuple(columns), counted)
        if (hours := details.pop("hours")).rows:
            details["hours"] = _by_hour(hours)
    print_details(details, as_json=as_json)


def _by_hour(hours: Table) -> Table:
    """A row for each hour, with its plan as `evaluate` takes one."""
    plans: dict[tuple[str, int], dict[str, int]] = {}
    for row in hours.records():
        plans.setdefault((row["plan"], row["hour"]), {})[row["mode_id"]] = row["trains"]
    rows = [
        (*key, sum(trains.values()), ",".join(f"{mode}={count}" for mode, count in trains.items()))
        for key, trains in plans.items()
    ]
    return Table(("plan", "hour", "trains", "modes"), rows)


def _report(done: "CatalogImport", as_json: bool) -> None:
    if as_json:
        print_stored(done.version, done)
    else:
        announce("catalog", done.version, catalog_summary(done), dry_run=done.dry_run)
        if done.dry_run:
            print_columns(done.tables)
