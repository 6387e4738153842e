"""The queue of sweep jobs, which Procrastinate keeps in the same database.

Workers call its SQL functions on our own connections, so that they meet an outage or a restore as any
command does. What a worker holds is always read from the queue, never remembered.
"""

from collections.abc import Sequence
from dataclasses import asdict

from sqlalchemy import Connection, text

from trainplan.store.queries import driver
from trainplan.store.sweeps.sweeps import JobKey, is_open, lock_job

TASK = "trainplan.sweep_job"
QUEUE = "trainplan"
SILENCE_S = 10
RETRY_AFTER_S = 1
KEY = "(args->>'sweep_id')::integer AS sweep_id, (args->>'position')::integer AS position"
OPEN = (
    f"SELECT id, {KEY} FROM procrastinate_jobs WHERE queue_name = '{QUEUE}' AND status IN ('todo', 'doing')"
)
HELD = f"{OPEN} AND status = 'doing' AND worker_id = :worker"
ABANDONED = f"{OPEN} AND status = 'doing' AND worker_id IS NULL FOR UPDATE SKIP LOCKED"
BEAT = "UPDATE procrastinate_workers SET last_heartbeat = now() WHERE id = :worker RETURNING id"
RETRY = "SELECT procrastinate_retry_job_v2(:id, now() + :seconds * interval '1 second', NULL, NULL, NULL)"


def enqueue(db: Connection, sweep_id: int, jobs: Sequence[JobKey]) -> None:
    """Queue those that are not yet queued, in `db`'s transaction."""
    from procrastinate import App, SyncPsycopgConnector

    queued = {row.position for row in db.execute(text(OPEN)) if row.sweep_id == sweep_id}
    if arguments := [asdict(job) for job in jobs if job.position not in queued]:
        task = App(connector=SyncPsycopgConnector()).configure_task(TASK, queue=QUEUE, connection=driver(db))
        task.batch_defer(*arguments)


def is_empty(db: Connection) -> bool:
    """Whether no job is waiting, and none is with any worker."""
    return db.scalar(text(f"{OPEN} LIMIT 1")) is None


def check_in(db: Connection, worker: int | None) -> int:
    """Say that a worker is alive. It gets a number if it is new, or was taken for dead."""
    known = worker and db.scalar(text(BEAT), {"worker": worker})
    return int(known or db.execute(text("SELECT procrastinate_register_worker_v1()")).scalar_one())


def check_out(db: Connection, worker: int) -> None:
    """Its jobs go back to the queue."""
    db.execute(text("SELECT procrastinate_unregister_worker_v1(:worker)"), {"worker": worker})
    requeue_abandoned(db)


def requeue_abandoned(db: Connection) -> None:
    """The jobs of workers that have left, or fallen silent."""
    db.execute(text("SELECT procrastinate_prune_stalled_workers_v1(:seconds)"), {"seconds": SILENCE_S})
    for entry in db.scalars(text(ABANDONED)).all():
        db.execute(text(RETRY), {"id": entry, "seconds": 0})


def take(db: Connection, worker: int) -> JobKey | None:
    """The next job that is due."""
    fetch = f"SELECT {KEY} FROM procrastinate_fetch_job_v2('{{{QUEUE}}}', :worker) WHERE id IS NOT NULL"
    row = db.execute(text(fetch), {"worker": worker}).first()
    return JobKey(*row) if row else None


def held_by(db: Connection, worker: int) -> list[JobKey]:
    return [JobKey(row.sweep_id, row.position) for row in db.execute(text(HELD), {"worker": worker})]


def release(db: Connection, worker: int, job: JobKey) -> bool:
    """A job that is done with leaves the queue, and any other goes back to it. Returns whether it left."""
    lock_job(db, job)  # or it might be reopened just now, and be found still queued
    done = not is_open(db, job)
    for row in db.execute(text(f"{HELD} FOR UPDATE"), {"worker": worker}).all():
        if JobKey(row.sweep_id, row.position) == job:
            statement = "SELECT procrastinate_finish_job_v1(:id, 'succeeded', true)" if done else RETRY
            db.execute(text(statement), {"id": row.id, "seconds": RETRY_AFTER_S})
    return done
