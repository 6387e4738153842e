"""What the listings of stored things share."""

from typing import Any

from sqlalchemy import ColumnElement, Select, Table, Text, cast


def reference(table: Table) -> ColumnElement[str]:
    """NAME@N."""
    return table.c.name + "@" + cast(table.c.version, Text)


def shown(query: Select[*tuple[Any, ...]], table: Table, *, archived: bool) -> Select[*tuple[Any, ...]]:
    """Without what is archived; or with it, and a column that says which."""
    return query.add_columns(table.c.archived) if archived else query.where(~table.c.archived)
