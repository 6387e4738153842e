"""A process that runs queued sweep jobs."""

import asyncio
import logging
import signal
from contextlib import suppress

from trainplan.store.database.connection import current_address, transaction
from trainplan.store.sweeps.queue import serve
from trainplan.store.sweeps.sweeps import JobKey, describe_job
from trainplan.support.errors import DatabaseError
from trainplan.workflows.sweeps.job_pool import JobPool, share_cores

log = logging.getLogger(__name__)

RECONNECT_EVERY_S = 5


def run_worker(*, processes: int | None = None, until_idle: bool = False) -> None:
    """Run queued sweep jobs, `processes` at a time (default: one a core), until Ctrl-C or SIGTERM.

    With `until_idle`, return once no job is queued or running on any worker. A worker outlives a restart
    of the database. The jobs that it is running when it stops go back to the queue, to be resumed.
    """
    processes, threads = share_cores(processes)
    with transaction():
        log.info("Taking jobs from %s, %s at a time.", current_address(), processes)
    runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)  # psycopg cannot use Windows' default
    with JobPool(processes, threads) as pool, suppress(asyncio.CancelledError), runner:
        runner.run(_keep_serving(pool, processes, until_idle))


async def _keep_serving(pool: JobPool, processes: int, until_idle: bool) -> None:
    async def attempt(job: JobKey) -> bool:
        done = await asyncio.wrap_future(pool.attempt(job))
        if done:
            await asyncio.to_thread(_announce, job)
        return done

    if task := asyncio.current_task():
        with suppress(RuntimeError):  # on Windows, or off the main thread
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    while True:
        try:
            return await serve(attempt, concurrency=processes, until_idle=until_idle)
        except DatabaseError as error:
            log.warning("%s Trying again in %s seconds.", error, RECONNECT_EVERY_S)
            await asyncio.sleep(RECONNECT_EVERY_S)


def _announce(job: JobKey) -> None:
    with transaction() as db:
        if description := describe_job(db, job):
            log.info("%s", description)
