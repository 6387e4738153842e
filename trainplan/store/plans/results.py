"""Storing and reading plans scored in full, and the names that users give them."""

import math
from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from typing import Any

from sqlalchemy import Connection, Row, Select, exists, select
from sqlalchemy import Table as StoredTable
from sqlalchemy.dialects.postgresql import insert

from trainplan.model.plans.plan import plan_text
from trainplan.model.plans.result import DateLoad, LinkFlow, ModeUse, Result
from trainplan.model.plans.rules import Violation
from trainplan.store.listings import listing, reference, versions_of
from trainplan.store.queries import copy_rows, fetch_table
from trainplan.store.tables.demand import matrices
from trainplan.store.tables.networks import modes
from trainplan.store.tables.plans import (
    plans,
    result_dates,
    result_links,
    result_margins,
    result_modes,
    result_trip_times,
    result_violations,
    results,
)
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, add_version, content_hash
from trainplan.support.table import Table
from trainplan.support.version import PROGRAM_VERSION

_VIOLATION_FIELDS = tuple(field.name for field in fields(Violation))


def save_result(db: Connection, scenario_id: int, result: Result) -> int:
    """The id of the stored result, which is an earlier one if that has the same plan and figures."""
    values: dict[str, Any] = {
        "plan": plan_text(result.plan),
        "program_version": PROGRAM_VERSION,
        **asdict(result.figures),
    }
    digest = content_hash(values)
    row = (
        insert(results)
        .values(scenario_id=scenario_id, content_hash=digest, **values)
        .on_conflict_do_nothing()
    )
    result_id: int | None = db.scalar(row.returning(results.c.id))
    if result_id is None:
        same = (results.c.scenario_id == scenario_id) & (results.c.content_hash == digest)
        result_id = int(db.execute(select(results.c.id).where(same)).scalar_one())
    else:
        _save_parts(db, result_id, result)
    save_margins(db, result_id, result.demand_headroom, result.dates)
    return result_id


def save_margins(db: Connection, result_id: int, headroom: float | None, dates: Sequence[DateLoad]) -> None:
    """Whichever the result does not have yet."""
    margin = insert(result_margins).values(result_id=result_id, demand_headroom=headroom)
    db.execute(margin.on_conflict_do_nothing())
    if dates and not has_rows(db, result_dates, result_id):
        rows = [{"result_id": result_id, **load._asdict()} for load in dates]
        db.execute(insert(result_dates).on_conflict_do_nothing(), rows)


def has_rows(db: Connection, part: StoredTable, result_id: int) -> bool:
    return bool(db.scalar(select(exists().where(part.c.result_id == result_id))))


def _save_parts(db: Connection, result_id: int, result: Result) -> None:
    copy_rows(db, result_modes, ("result_id", *ModeUse._fields), ((result_id, *use) for use in result.modes))
    links = (
        (result_id, number, *link[:-1], list(link.passes)) for number, link in enumerate(result.links, 1)
    )
    copy_rows(db, result_links, ("result_id", "link", *LinkFlow._fields), links)
    broken = (
        (result_id, number, *astuple(violation)) for number, violation in enumerate(result.violations, 1)
    )
    copy_rows(db, result_violations, ("result_id", "position", *_VIOLATION_FIELDS), broken)
    times = (
        (result_id, origin, [None if math.isinf(minutes) else minutes for minutes in row])
        for origin, row in enumerate(result.trip_minutes.tolist(), 1)
    )
    copy_rows(db, result_trip_times, ("result_id", "origin", "minutes"), times, ("int4", "int4", "float4[]"))


def name_result(db: Connection, name: str, result_id: int, run_id: int | None = None) -> Version:
    return add_version(db, plans, name, content_hash(result_id), result_id=result_id, run_id=run_id)


def result_plan(db: Connection, result_id: int) -> str:
    return str(db.execute(select(results.c.plan).where(results.c.id == result_id)).scalar_one())


def result_headways(db: Connection, result_id: int) -> dict[str, float]:
    """Minutes, by mode."""
    used = db.execute(select(result_modes).where(result_modes.c.result_id == result_id))
    return {row.mode_id: row.headway_min for row in used}


def named_result(db: Connection, plan_id: int) -> Row[Any]:
    """The row of results that a saved plan names."""
    return db.execute(select(results).join(plans).where(plans.c.id == plan_id)).one()


def saved_plan(db: Connection, plan_id: int) -> dict[str, Any]:
    """A saved plan's origin and figures, with its modes and broken rules as tables."""
    figures = (column for column in results.c if column.name not in ("id", "scenario_id", "content_hash"))
    origin = (plans.c.run_id, plans.c.author, plans.c.created_at, plans.c.archived)
    query = _saved_plans().add_columns(
        *origin, *figures, matrices.c.estimate.label("demand_is_estimate"), results.c.id
    )
    details = db.execute(query.where(plans.c.id == plan_id)).one()._asdict()
    result_id = details.pop("id")
    used = (
        select(*result_modes.c[ModeUse._fields], modes.c.name.label("mode"))
        .select_from(result_modes.join(results).join(scenarios))
        .join(
            modes,
            (modes.c.catalog_id == scenarios.c.catalog_id) & (modes.c.mode_id == result_modes.c.mode_id),
        )
        .where(result_modes.c.result_id == result_id)
    )
    broken = select(*result_violations.c[_VIOLATION_FIELDS]).where(result_violations.c.result_id == result_id)
    return details | {
        "by_mode": fetch_table(db, used.order_by(modes.c.position)),
        "violations": fetch_table(db, broken.order_by(result_violations.c.position)),
    }


def plan_table(db: Connection, *, archived: bool) -> Table:
    figures = results.c["plan", "trains", "modes", "fitness", "crowded_links"]
    query = _saved_plans().add_columns(*figures, matrices.c.estimate.label("demand_is_estimate"))
    return listing(db, query, plans, archived=archived)


def _saved_plans() -> Select[*tuple[Any, ...]]:
    return (
        versions_of(plans, reference(scenarios).label("scenario"))
        .join(results, results.c.id == plans.c.result_id)
        .join(scenarios, scenarios.c.id == results.c.scenario_id)
        .join(matrices, matrices.c.id == scenarios.c.matrix_id)
    )
