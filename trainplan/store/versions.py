"""Naming, numbering and finding the versions of any versioned table."""

import getpass
import hashlib
import json
import os
import re
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Table, select, update
from sqlalchemy.dialects.postgresql import insert

from trainplan.store.tables.base import version_counters
from trainplan.support.errors import InputError, NotFoundError, did_you_mean

MAX_NAME_LENGTH = 200
KINDS = {
    "networks": "network",
    "catalogs": "catalog",
    "od_datasets": "OD data set",
    "scenarios": "scenario",
    "plans": "plan",
    "sweeps": "sweep",
    "playbooks": "playbook",
    "days": "day",
    "day_plans": "day plan",
    "timetables": "timetable",
}


@dataclass(frozen=True)
class Version:
    """One stored version of a named thing. `str()` gives NAME@N, which every command takes."""

    id: int
    name: str
    version: int
    created: bool = False
    """Whether the call that returned it made it."""

    def __str__(self) -> str:
        return f"{self.name}@{self.version}"


def current_author() -> str:
    try:
        return os.environ.get("TRAINPLAN_AUTHOR") or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def content_hash(content: object) -> str:
    """The digest of JSON-like content."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def check_name(name: str) -> None:
    if (
        not name
        or name != name.strip()
        or not name.isprintable()
        or "@" in name
        or len(name) > MAX_NAME_LENGTH
    ):
        raise InputError(
            f"{name!r} cannot be a name. A name has 1 to {MAX_NAME_LENGTH} printable characters, "
            "no '@' (which picks a version), and no space at either end."
        )


def lock_name(db: Connection, table: Table, name: str) -> int:
    """Make other writers of this name wait for the transaction. Returns the last number given out."""
    check_name(name)
    claim = insert(version_counters).values(kind=table.name, name=name, last_version=0)
    claim = claim.on_conflict_do_update(index_elements=["kind", "name"], set_={"name": name})
    return int(db.execute(claim.returning(version_counters.c.last_version)).scalar_one())


def add_version(db: Connection, table: Table, name: str, digest: str, **values: Any) -> Version:
    """Add the next version of `name`, unless its newest one already has this content."""
    number = lock_name(db, table, name) + 1
    newest = db.execute(
        select(table).where(table.c.name == name).order_by(table.c.version.desc()).limit(1)
    ).first()
    if newest is not None and newest.content_hash == digest:
        return Version(newest.id, name, newest.version)
    counter = (version_counters.c.kind == table.name) & (version_counters.c.name == name)
    db.execute(update(version_counters).where(counter).values(last_version=number))
    row = insert(table).values(
        name=name, version=number, content_hash=digest, author=current_author(), **values
    )
    return Version(db.execute(row.returning(table.c.id)).scalar_one(), name, number, created=True)


def find_version(db: Connection, table: Table, reference: str) -> Version | None:
    """The version that NAME or NAME@N means, if there is one."""
    match = re.fullmatch(r"(.*)@([0-9]{1,9})", reference)
    query = select(table.c.id, table.c.name, table.c.version).where(
        table.c.name == (match[1] if match else reference)
    )
    if match:
        query = query.where(table.c.version == int(match[2]))
    row = db.execute(query.order_by(table.c.version.desc()).limit(1)).first()
    return Version(*row) if row else None


def resolve(db: Connection, table: Table, reference: str) -> Version:
    """Like `find_version`, but raises `NotFoundError` with a hint."""
    if found := find_version(db, table, reference):
        return found
    kind, name = KINDS[table.name], reference.partition("@")[0]
    if newest := find_version(db, table, name):
        raise NotFoundError(f"There is no {kind} '{reference}'. The newest version is {newest}.")
    hint = did_you_mean(name, db.scalars(select(table.c.name).distinct()))
    raise NotFoundError(f"There is no {kind} '{name}'.{hint}")


def version_by_id(db: Connection, table: Table, row_id: int) -> Version:
    return Version(
        *db.execute(select(table.c.id, table.c.name, table.c.version).where(table.c.id == row_id)).one()
    )


def version_row(db: Connection, table: Table, row_id: int) -> Row[Any]:
    return db.execute(select(table).where(table.c.id == row_id)).one()
