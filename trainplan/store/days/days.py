"""Saving, loading and listing days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from trainplan.model.days.definition import DayDefinition
from trainplan.store.listings import listing, reference, versions_of
from trainplan.store.tables.days import day_scenarios, days
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, add_version, content_hash, lock_name, version_by_id
from trainplan.support.table import Table


@dataclass(frozen=True)
class DayRecord:
    version: Version
    base: Version
    definition: DayDefinition
    """Its scenario is NAME@N."""
    hours: list[int]
    parent: Version | None
    message: str | None
    author: str
    created_at: datetime
    archived: bool


def save_day(
    db: Connection,
    name: str,
    base: Version,
    definition: DayDefinition,
    hours: Sequence[int],
    scenario_ids: Mapping[tuple[int, ...], int],
    *,
    parent: Version | None,
    message: str | None,
) -> Version:
    """Without a `parent`, a new version descends from the one before it."""
    lock_name(db, days, name)
    settings = definition.identity()
    del settings["scenario"]
    content = {"scenario_id": base.id, "settings": settings, "hours": list(hours)}
    parent_id = parent.id if parent else db.scalar(select(func.max(days.c.id)).where(days.c.name == name))
    digest = content_hash([content, sorted(scenario_ids.items())])
    version = add_version(db, days, name, digest, **content, parent_id=parent_id, message=message)
    for span, scenario_id in scenario_ids.items():
        add_day_scenario(db, version.id, span, scenario_id)
    return version


def add_day_scenario(db: Connection, day_id: int, hours: Sequence[int], scenario_id: int) -> None:
    row = insert(day_scenarios).values(day_id=day_id, hours=list(hours), scenario_id=scenario_id)
    db.execute(row.on_conflict_do_nothing())


def scenario_ids_of(db: Connection, day_id: int) -> dict[tuple[int, ...], int]:
    """By their hours."""
    rows = db.execute(select(day_scenarios).where(day_scenarios.c.day_id == day_id))
    return {tuple(row.hours): row.scenario_id for row in rows}


def load_day_record(db: Connection, day_id: int) -> DayRecord:
    row = db.execute(select(days).where(days.c.id == day_id)).one()
    base = version_by_id(db, scenarios, row.scenario_id)
    return DayRecord(
        Version(row.id, row.name, row.version),
        base,
        DayDefinition.parse(row.settings | {"scenario": str(base)}),
        row.hours,
        version_by_id(db, days, row.parent_id) if row.parent_id else None,
        row.message,
        row.author,
        row.created_at,
        row.archived,
    )


def day_table(db: Connection, *, archived: bool) -> Table:
    query = versions_of(
        days,
        reference(scenarios).label("scenario"),
        days.c.hours,
        func.nullif(func.jsonb_array_length(days.c.settings["periods"]), 0).label("periods"),
        days.c.settings["max_periods"].as_integer().label("max_periods"),
        days.c.created_at,
    ).join(scenarios, scenarios.c.id == days.c.scenario_id)
    return listing(db, query, days, archived=archived)
