"""The queue of sweep jobs, which Procrastinate keeps in the same database."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import asdict

from procrastinate import App, PsycopgConnector, RetryStrategy, SyncPsycopgConnector
from procrastinate.exceptions import ConnectorException
from sqlalchemy import Connection, text

from trainplan.store.database.connection import conninfo, current_address
from trainplan.store.queries import driver
from trainplan.store.sweeps.sweeps import JobKey
from trainplan.support.errors import DatabaseError

TASK = "trainplan.sweep_job"
QUEUE = "trainplan"
BEAT_EVERY_S = 2
SILENCE_S = 10
POLL_EVERY_S = 1
QUEUED = text(
    "SELECT (args->>'position')::integer FROM procrastinate_jobs "
    "WHERE task_name = :task AND status IN ('todo', 'doing') AND (args->>'sweep_id')::integer = :sweep_id"
)
BUSY = (
    "SELECT id FROM procrastinate_jobs WHERE queue_name = %(queue)s AND status IN ('todo', 'doing') LIMIT 1"
)

# They log with tracebacks what `serve` raises as one error.
for _library in ("procrastinate", "psycopg.pool"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class _TryAgainError(Exception):
    """Sends a job to the queue again."""


def enqueue(db: Connection, sweep_id: int, jobs: Sequence[JobKey]) -> None:
    """Queue those that are not yet queued, in `db`'s transaction."""
    queued = set(db.scalars(QUEUED, {"task": TASK, "sweep_id": sweep_id}))
    if arguments := [asdict(job) for job in jobs if job.position not in queued]:
        task = App(connector=SyncPsycopgConnector()).configure_task(TASK, queue=QUEUE, connection=driver(db))
        task.batch_defer(*arguments)


async def serve(attempt: Callable[[JobKey], Awaitable[bool]], *, concurrency: int, until_idle: bool) -> None:
    """Work until cancelled, or until the database fails. `attempt` says whether a job is done with."""
    app = App(
        connector=PsycopgConnector(conninfo=conninfo(current_address()), min_size=1, max_size=2, timeout=10)
    )

    # Failures are counted in sweep_jobs, so the queue retries for as long as it is asked to.
    @app.task(name=TASK, queue=QUEUE, retry=RetryStrategy(wait=POLL_EVERY_S))
    async def sweep_job(sweep_id: int, position: int) -> None:
        if not await attempt(JobKey(sweep_id, position)):
            raise _TryAgainError

    try:
        async with app.open_async():
            await _work(app, concurrency, until_idle)
    except ConnectorException as error:
        raise DatabaseError("The connection to the database was lost.") from error


async def _work(app: App, concurrency: int, until_idle: bool) -> None:
    worker = asyncio.create_task(
        app.run_worker_async(
            queues=[QUEUE],
            concurrency=concurrency,
            fetch_job_polling_interval=POLL_EVERY_S,
            update_heartbeat_interval=BEAT_EVERY_S,
            shutdown_graceful_timeout=0,  # a run can be resumed, so nothing is worth waiting for
            install_signal_handlers=False,
            delete_jobs="successful",
        )
    )
    try:
        while not worker.done():
            await _requeue_stalled(app)
            if until_idle and not await app.connector.execute_query_all_async(BUSY, queue=QUEUE):
                return
            await asyncio.wait([worker], timeout=POLL_EVERY_S)
        raise ConnectorException("The worker stopped by itself, as it does when its heartbeat fails.")
    finally:
        worker.cancel()
        with suppress(asyncio.CancelledError):
            await worker


async def _requeue_stalled(app: App) -> None:
    """Procrastinate leaves the jobs of a killed worker where they are."""
    for job in await app.job_manager.get_stalled_jobs(queue=QUEUE, seconds_since_heartbeat=SILENCE_S):
        with suppress(ConnectorException):  # another worker was quicker
            await app.job_manager.retry_job(job)
