"""The metadata, and the columns that many tables share."""

from typing import Any

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    false,
    func,
)
from sqlalchemy.schema import SchemaItem

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ck": "%(table_name)s_%(constraint_name)s",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)


def column(name: str, type_: Any, comment: str, *items: SchemaItem, **options: Any) -> Column[Any]:
    """A column that is required unless it says otherwise, and always has a comment."""
    return Column(name, type_, *items, comment=comment, **{"nullable": False, **options})


def number(name: str, comment: str, **options: Any) -> Column[float]:
    return column(name, Double, comment, **options)


def serial_id() -> Column[int]:
    return column("id", Integer, "The row's own number.", Identity(), primary_key=True)


def part_of(name: str, owner: str) -> Column[int]:
    """The leading key of a table whose rows belong to, and go with, one row of `owner`."""
    owner_id = ForeignKey(f"{owner}.id", ondelete="CASCADE")
    return column(name, Integer, f"The row of {owner} that this belongs to.", owner_id, primary_key=True)


def pin(name: str, target: str, comment: str, **options: Any) -> Column[int]:
    """A reference that keeps its target from being deleted."""
    return column(name, Integer, comment, ForeignKey(f"{target}.id"), index=True, **options)


def authorship() -> list[Column[Any]]:
    return [
        column("author", Text, "Who made it."),
        column("created_at", DateTime(timezone=True), "When it was made.", server_default=func.now()),
        column("archived", Boolean, "Whether lists hide it.", server_default=false()),
    ]


def versioned_table(name: str, *items: SchemaItem, comment: str) -> Table:
    """A table with a row for each version of a named thing."""
    return Table(
        name,
        metadata,
        serial_id(),
        column("name", Text, "What users call it. NAME alone means the newest version."),
        column("version", Integer, "Counts up from 1 for each name: the 2 in NAME@2."),
        *items,
        column(
            "content_hash", Text, "SHA-256 of the content, so that the same content makes no new version."
        ),
        *authorship(),
        UniqueConstraint("name", "version"),
        CheckConstraint("name <> '' AND strpos(name, '@') = 0", name="name"),
        CheckConstraint("version >= 1", name="version"),
        comment=comment,
    )


version_counters = Table(
    "version_counters",
    metadata,
    column("kind", Text, "The versioned table.", primary_key=True),
    column("name", Text, "The name in that table.", primary_key=True),
    column("last_version", Integer, "The highest number given out, even if that version was deleted."),
    comment="Gives out version numbers, each once.",
)
