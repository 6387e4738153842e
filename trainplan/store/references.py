"""What the listings of stored things share."""

from typing import Any

from sqlalchemy import ColumnElement, Select, Table, Text, cast


def reference(table: Table) -> ColumnElement[str]:
    """NAME@N."""
    return table.c.name + "@" + cast(table.c.version, Text)


def shown(query: Select[*tuple[Any, ...]], table: Table, *, archived: bool) -> Select[*tuple[Any, ...]]:
    """With the column `archived`, and with the archived rows only if they are asked for."""
    query = query.add_columns(table.c.archived)
    return query if archived else query.where(~table.c.archived)
