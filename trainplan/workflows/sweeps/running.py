"""Running what is missing of a sweep, here or on workers."""

import time
from concurrent.futures import FIRST_COMPLETED, wait

from trainplan.store.database.connection import transaction
from trainplan.store.database.sessions import in_the_background
from trainplan.store.sweeps.queue import enqueue
from trainplan.store.sweeps.sweeps import count_jobs, reopen_jobs
from trainplan.store.versions import Version
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.sweeps.job_pool import JobPool, share_cores
from trainplan.workflows.sweeps.outages import outlast
from trainplan.workflows.sweeps.sweeps import find_sweep

REFRESH_S = 0.5


def run_sweep(
    sweep: str, *, processes: int | None = None, progress: Progress = no_progress
) -> dict[str, int]:
    """Run a stored sweep's unfinished jobs on this machine, `processes` at a time (default: one a core).

    Interrupted runs are resumed, and failed or cancelled jobs are tried again. A job that fails does not
    stop the others, and a database that goes away is waited for, for up to 10 minutes. `sweep` is NAME or
    NAME@N, and `progress` is told of the jobs that have ended. Returns the number of jobs in each status.
    """
    with transaction() as db:
        version = find_sweep(db, sweep)
        jobs = reopen_jobs(db, version)
    with JobPool(*share_cores(processes, len(jobs))) as pool:
        attempts = {pool.attempt(job): job for job in jobs}
        while attempts:
            _report(version, progress)
            for attempt in wait(attempts, REFRESH_S, FIRST_COMPLETED).done:
                job = attempts.pop(attempt)
                if not attempt.result():
                    attempts[pool.attempt(job)] = job
    return _report(version, progress)


def queue_sweep(sweep: str, *, wait: bool = False, progress: Progress = no_progress) -> dict[str, int]:
    """Hand the unfinished jobs of `sweep` to workers. Returns the number of jobs in each status.

    It returns at once, or with `wait` when every job has ended. `progress` is told how many have.
    """
    with transaction() as db:
        version = find_sweep(db, sweep)
        enqueue(db, version.id, reopen_jobs(db, version))
    while (counts := _report(version, progress)) and wait and counts["pending"] + counts["running"]:
        time.sleep(REFRESH_S)
    return counts


def _report(sweep: Version, progress: Progress) -> dict[str, int]:
    def count() -> dict[str, int]:
        with in_the_background(), transaction() as db:
            return count_jobs(db, sweep.id)

    counts = outlast(count)
    total = sum(counts.values())
    note = ", ".join(f"{count} {status}" for status, count in counts.items() if count)
    progress(total - counts["pending"] - counts["running"], total, note)
    return counts
