"""A process that runs queued sweep jobs."""

import logging
import math
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress

from trainplan.store.database.connection import current_address, transaction
from trainplan.store.database.sessions import in_the_background
from trainplan.store.sweeps import queue
from trainplan.store.sweeps.sweeps import JobKey, describe_job
from trainplan.support.errors import DatabaseError
from trainplan.support.signals import Terminated, interrupted_by_signals
from trainplan.workflows.sweeps.job_pool import JobPool, share_cores
from trainplan.workflows.sweeps.outages import outlast

log = logging.getLogger(__name__)

POLL_EVERY_S = 1


def run_worker(*, processes: int | None = None, until_idle: bool = False) -> None:
    """Run queued sweep jobs, `processes` at a time (default: one a core), until Ctrl-C or SIGTERM.

    With `until_idle`, return once no job is queued or running on any worker. A worker waits for a database
    that is stopped or out of reach. The jobs that it is running when it ends go back to the queue.
    """
    processes, threads = share_cores(processes)
    with transaction():
        log.info("Taking jobs from %s, %s at a time.", current_address(), processes)
    with suppress(Terminated), interrupted_by_signals(), in_the_background():
        worker = _Worker(JobPool(processes, threads), processes)
        try:
            with worker.pool:
                while outlast(worker.tend_queue, DatabaseError, math.inf) or not until_idle:
                    worker.rest()
        finally:
            worker.leave()


class _Worker:
    def __init__(self, pool: JobPool, processes: int) -> None:
        self.pool = pool
        self._processes = processes
        self._number: int | None = None
        self._attempts: dict[Future[bool], JobKey] = {}

    def tend_queue(self) -> bool:
        """Give back the jobs that have had their try, and take new ones. Returns whether any are left."""
        with transaction() as db:
            number = self._number = queue.check_in(db, self._number)
        with transaction() as db:
            queue.requeue_abandoned(db)
            held = queue.held_by(db, number)
        for attempt in [attempt for attempt in self._attempts if attempt.done()]:
            del self._attempts[attempt]
            attempt.result()
        for job in held:
            if job not in self._attempts.values():
                with transaction() as db:
                    description = queue.release(db, number, job) and describe_job(db, job)
                if description:
                    log.info("%s", description)
        while len(self._attempts) < self._processes:
            with transaction() as db:
                if (taken := queue.take(db, number)) is None:
                    return not queue.is_empty(db)
            if taken not in self._attempts.values():
                self._attempts[self.pool.attempt(taken)] = taken
        return True

    def rest(self) -> None:
        if self._attempts:
            wait(self._attempts, POLL_EVERY_S, FIRST_COMPLETED)
        else:
            time.sleep(POLL_EVERY_S)

    def leave(self) -> None:
        """If the database is away, another worker will find that this one has fallen silent."""
        if self._number is not None:
            with suppress(DatabaseError), transaction() as db:
                queue.check_out(db, self._number)
