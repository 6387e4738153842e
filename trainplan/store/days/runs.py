"""A day's run. It leads one run for each period, which holds the plans scored there.

Only the leader has an owner, and the others take their status from it.
"""

from typing import Any

from sqlalchemy import Connection, delete, exists, select

from trainplan.store.runs.runs import STATUS, load_run
from trainplan.store.tables.runs import generations, runs
from trainplan.support.errors import ConflictError


def unfinished_run(
    db: Connection, day_id: int, seed: int, settings: dict[str, Any], save_as: str | None
) -> int | None:
    """One that the same command started, and that was interrupted."""
    same = (
        select(runs.c.id)
        .filter_by(day_id=day_id, seed=seed, save_as=save_as)
        .where(runs.c.settings == settings)
    )
    found: int | None = db.scalar(
        same.where(STATUS == "interrupted", ~runs.c.archived).order_by(runs.c.id.desc())
    )
    return found


def drop_idle_period_runs(db: Connection, leader_id: int) -> None:
    """Those of periods that were chosen in a hurry, before a kill, and not again after it."""
    scored = exists().where(generations.c.run_id == runs.c.id)
    db.execute(delete(runs).where(runs.c.leader_id == leader_id, ~scored))


def outcome_of_run(db: Connection, run_id: int) -> tuple[int, int]:
    """The ids of its day and of its best plan's day result."""
    run = load_run(db, run_id)
    if run.day_id is None or run.day_result_id is None:
        why = "did not solve a day" if run.day_id is None else f"is {run.status}, and has no plan yet"
        raise ConflictError(f"Run {run_id} {why}.")
    return run.day_id, run.day_result_id
