"""A day's run. It leads one run for each period, which holds the plans scored there.

Only the leader has an owner, and the others take their status from it.
"""

from typing import Any

from sqlalchemy import Connection, delete, exists, func, select, update

from trainplan.model.days.search_settings import DAY_METHOD
from trainplan.store.runs.runs import STATUS, Run, create_run, load_run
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


def period_run(db: Connection, leader: Run, scenario_id: int) -> int:
    """Made when first asked for. It is archived, since a day's periods would swamp `run list`."""
    found: int | None = db.scalar(select(runs.c.id).filter_by(leader_id=leader.id, scenario_id=scenario_id))
    return found or create_run(
        db, scenario_id, DAY_METHOD, leader.seed, leader.settings, leader_id=leader.id, archived=True
    )


def work_so_far(db: Connection, leader_id: int) -> tuple[int, float]:
    """The plans that it has stored, and its seconds at the last of them."""
    query = select(
        func.coalesce(func.sum(generations.c.evaluations), 0),
        func.coalesce(func.max(generations.c.seconds), 0.0),
    )
    own = (runs.c.leader_id == leader_id) | (runs.c.id == leader_id)
    plans, seconds = db.execute(query.join(runs).where(own)).one()
    return plans, seconds


def finish_run(db: Connection, run_id: int, **outcome: object) -> None:
    """The leader or one of its periods' runs, inside a transaction of the leader's owner."""
    db.execute(
        update(runs).where(runs.c.id == run_id).values(status="finished", finished_at=func.now(), **outcome)
    )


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
