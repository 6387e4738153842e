"""What the listings of stored things share."""

from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, Label, Select, Table, Text, cast, func, select

from trainplan.store.queries import fetch_table
from trainplan.support.table import Table as Listing


def reference(table: Table) -> ColumnElement[str]:
    """NAME@N."""
    return table.c.name + "@" + cast(table.c.version, Text)


def listing(db: Connection, query: Select[*tuple[Any, ...]], table: Table, *, archived: bool) -> Listing:
    """With the column `archived`, and with the archived rows only if they are asked for."""
    query = query.add_columns(table.c.archived)
    return fetch_table(db, query if archived else query.where(~table.c.archived))


def count_entries(owner: Column[int], owners: Table) -> Label[int]:
    """For a query of `owners`: how many entries each has, under the name of their table."""
    return select(func.count()).where(owner == owners.c.id).scalar_subquery().label(owner.table.name)


def versions_of(table: Table, *columns: ColumnElement[Any]) -> Select[*tuple[Any, ...]]:
    """The name, number and `columns` of each version, in order."""
    return select(table.c.name, table.c.version, *columns).order_by(table.c.name, table.c.version)
