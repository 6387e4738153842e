"""The options that steer `network import` and `catalog import`, and the account of what they read."""

from typing import Annotated, Any

import typer

from trainplan.support.table import Record, Table

from .console import print_table
from .options import option, pairs, wanted_values

Columns = Annotated[
    list[str] | None,
    option("TABLE.COLUMN=HEADING", "The heading of a column in your tables. Repeatable.", "--column"),
]
Where = Annotated[
    list[str] | None,
    option("TABLE.HEADING=VALUE", "Read only such rows. Repeat it for more values.", "--where"),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show how the files are read, and store nothing.")]


def steering(
    name: str | None, columns: list[str] | None, where: list[str] | None, *, dry_run: bool
) -> dict[str, Any]:
    """The arguments that both imports take."""
    if name is None and not dry_run:
        raise typer.BadParameter("it is missing. Only a dry run needs none.", param_hint="--name")
    headings = pairs(columns, "--column", "TABLE.COLUMN=HEADING, such as stops.platform_m2=Area")
    if len(dict(headings)) < len(set(headings)):
        raise typer.BadParameter("a column is given two headings.", param_hint="--column")
    filters = wanted_values(where, "TABLE.HEADING=VALUE, such as modes.line=R")
    return {"name": name, "columns": dict(headings), "where": filters, "dry_run": dry_run}


def print_columns(tables: list[Record]) -> None:
    rows = [
        (
            table["table"],
            table["rows"],
            one["position"],
            one["heading"],
            one["role"] or "(not read)",
            one["unit"],
        )
        for table in tables
        for one in table["columns"]
    ]
    print_table(Table(("table", "rows", "column", "heading", "read_as", "unit"), rows))
