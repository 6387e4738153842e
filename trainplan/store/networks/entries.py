"""The rows of a network or catalog, whose columns are the fields of a model class."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import Column, Connection, select

from trainplan.store.queries import copy_rows


def save_entries(db: Connection, owner: Column[int], owner_id: int, entries: Sequence[Any]) -> None:
    """Store `entries` in the table of the column `owner`, in order. Fields with no column are left out."""
    if not entries:
        return
    names = [field.name for field in fields(entries[0]) if field.name in owner.table.c]
    rows = (
        [owner_id, position, *(_stored(getattr(entry, name)) for name in names)]
        for position, entry in enumerate(entries, 1)
    )
    copy_rows(db, owner.table, [owner.name, "position", *names], rows)


def load_entries(db: Connection, owner: Column[int], owner_id: int) -> Iterable[dict[str, Any]]:
    """The fields of each entry that `save_entries` stored."""
    table = owner.table
    columns = [column for column in table.c if not column.primary_key]
    names = [column.name for column in columns]
    for row in db.execute(select(*columns).where(owner == owner_id).order_by(table.c.position)).all():
        values = [tuple(value) if isinstance(value, list) else value for value in row]
        yield dict(zip(names, values, strict=True))


def _stored(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value
