"""Making, finding, locking and cancelling runs."""

import time
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import Connection, Text, func, select, text, update
from sqlalchemy.dialects.postgresql import insert

from trainplan.store.tables.runs import runs
from trainplan.store.versions import check_name, current_author
from trainplan.support.errors import ConflictError, NotFoundError
from trainplan.support.version import PROGRAM_VERSION

CONTINUES = "continues_run"
"""The setting in which a successor names the run that it replaced."""
LARGEST_ID = 2**31 - 1
LOCK_PATIENCE_S = 30
STATUS = func.run_status(runs.table_valued(), type_=Text).label("status")
EVICT = text(
    "SELECT pg_terminate_backend(pid) FROM runs, run_sessions(runs) AS pid "
    "WHERE id = :id AND run_status(runs) <> 'running'"
)


@dataclass(frozen=True)
class Run:
    id: int
    scenario_id: int
    method: str
    seed: int
    settings: dict[str, Any]
    status: str
    """running, finished, interrupted, cancelled or failed."""
    seconds: float
    program_version: str
    result_id: int | None
    save_as: str | None
    stop_reason: str | None
    lower_bound: float | None
    relief: dict[str, Any] | None
    owner: str | None
    day_id: int | None
    day_result_id: int | None
    leader_id: int | None


def create_run(
    db: Connection,
    scenario_id: int,
    method: str,
    seed: int,
    settings: dict[str, Any],
    save_as: str | None = None,
    **others: object,
) -> int:
    """A run for `own_run` to take. `others` are more of its columns."""
    if save_as is not None:
        check_name(save_as)
    row = insert(runs).values(
        scenario_id=scenario_id,
        method=method,
        seed=seed,
        settings=settings,
        save_as=save_as,
        program_version=PROGRAM_VERSION,
        author=current_author(),
        **others,
    )
    return int(db.execute(row.returning(runs.c.id)).scalar_one())


def load_run(db: Connection, run_id: int) -> Run:
    query = select(*(STATUS if field.name == "status" else runs.c[field.name] for field in fields(Run)))
    row = db.execute(query.where(runs.c.id == run_id)).first() if 0 < run_id <= LARGEST_ID else None
    if row is None:
        raise NotFoundError(f"There is no run {run_id}. See `trainplan run list`.")
    return Run(*row)


def lock_run(db: Connection, run_id: int) -> Run:
    """Lock a run's row. An owner that was paused while it held the row is disconnected."""
    row = select(runs.c.id).where(runs.c.id == run_id).with_for_update(key_share=True, skip_locked=True)
    deadline = time.monotonic() + LOCK_PATIENCE_S
    while (run := load_run(db, run_id)) and db.scalar(row) is None:
        if time.monotonic() > deadline:
            raise ConflictError(f"Run {run_id} is locked, perhaps by {run.owner}. Try again when that ends.")
        db.execute(EVICT, {"id": run_id})
        time.sleep(0.01)
    return load_run(db, run_id)


def cancel_run(db: Connection, run_id: int) -> None:
    """Its owner, if it has one, stops at its next write. A period's run stops with its whole day."""
    run_id = load_run(db, run_id).leader_id or run_id
    if lock_run(db, run_id).status == "finished":
        raise ConflictError(f"Run {run_id} has already finished.")
    db.execute(update(runs).where(runs.c.id == run_id).values(status="cancelled", finished_at=func.now()))


def any_running(db: Connection) -> int | None:
    """The number of a run that is running, if one is."""
    run_id: int | None = db.scalar(select(runs.c.id).where(STATUS == "running").limit(1))
    return run_id


def run_with_setting(db: Connection, name: str, value: object) -> int | None:
    """Never a follower, which has a copy of its leader's settings."""
    query = select(runs.c.id).where(runs.c.settings.contains({name: value}), runs.c.leader_id.is_(None))
    run_id: int | None = db.scalar(query.limit(1))
    return run_id
