"""Storing and reading plans scored in full, and the names that users give them."""

import math
from dataclasses import astuple, fields
from typing import Any

from sqlalchemy import Connection, select
from sqlalchemy.dialects.postgresql import insert

from trainplan.model.plan import plan_text
from trainplan.model.result import LinkFlow, ModeUse, Result
from trainplan.model.rules import Violation
from trainplan.model.version import PROGRAM_VERSION
from trainplan.store.queries import copy_rows
from trainplan.store.tables.plans import (
    plans,
    result_links,
    result_modes,
    result_trip_times,
    result_violations,
    results,
)
from trainplan.store.versions import Version, add_version, content_hash


def save_result(db: Connection, scenario_id: int, result: Result) -> int:
    """The id of the stored result, which is an earlier one if that has the same plan and figures."""
    values: dict[str, Any] = {
        "plan": plan_text(result.plan),
        "program_version": PROGRAM_VERSION,
        **result.figures,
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
        return int(db.execute(select(results.c.id).where(same)).scalar_one())
    copy_rows(db, result_modes, ("result_id", *ModeUse._fields), ((result_id, *use) for use in result.modes))
    links = ((result_id, number, *link) for number, link in enumerate(result.links, 1))
    copy_rows(db, result_links, ("result_id", "link", *LinkFlow._fields), links)
    broken = (
        (result_id, number, *astuple(violation)) for number, violation in enumerate(result.violations, 1)
    )
    copy_rows(
        db, result_violations, ("result_id", "position", *(field.name for field in fields(Violation))), broken
    )
    times = (
        (result_id, origin, [None if math.isinf(minutes) else minutes for minutes in row])
        for origin, row in enumerate(result.trip_minutes.tolist(), 1)
    )
    copy_rows(db, result_trip_times, ("result_id", "origin", "minutes"), times, ("int4", "int4", "float4[]"))
    return result_id


def name_result(db: Connection, name: str, result_id: int, run_id: int | None = None) -> Version:
    return add_version(db, plans, name, content_hash(result_id), result_id=result_id, run_id=run_id)
