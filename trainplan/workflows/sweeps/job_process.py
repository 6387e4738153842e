"""A child of `JobPool`. It reads a job a line, and answers each with its failure, an outage or null."""

import json
import logging
import os
import queue
import sys
import threading
from typing import Any

from trainplan.model.runs.search_settings import SearchSettings
from trainplan.store.database.connection import transaction
from trainplan.store.database.failures import OutageError
from trainplan.store.database.sessions import in_the_background
from trainplan.store.runs.ownership import NotOwnerError, describe_failure
from trainplan.store.sweeps.sweeps import JobKey, give_run, job_status, lock_job
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import version_by_id
from trainplan.support.errors import InfeasibleError, InputError, NotFoundError
from trainplan.workflows.runs.solve import resume_run, start_run
from trainplan.workflows.sweeps.recommending import recommend


def run_job(job: JobKey, threads: int) -> dict[str, Any] | None:
    try:
        with in_the_background():
            if (run_id := _run_of(job)) is not None:
                resume_run(run_id, threads=threads)
    except NotOwnerError:
        return None  # cancelled, or in other hands: no fault of the job's
    except OutageError as error:
        cause = error.__cause__ if isinstance(error.__cause__, OutageError) else error  # without its advice
        return {"outage": str(cause)}
    except Exception as error:
        hopeless = isinstance(error, InfeasibleError | InputError | NotFoundError)
        return {"error": describe_failure(error), "final": hopeless}
    return None


def _run_of(job: JobKey) -> int | None:
    """None if the job must wait for a design's trials, or turns out to have been done already."""
    with transaction() as db:
        row = lock_job(db, job)
        if row is not None and row.search is None:
            if not recommend(db, job, row.swept, row.seed) or job_status(db, job) != "pending":
                return None
            row = lock_job(db, job)
        if row is None:
            raise NotFoundError("The sweep was deleted.")
        if row.run_id is not None:
            return int(row.run_id)
        scenario = version_by_id(db, scenarios, row.scenario_id)
        run_id = start_run(db, scenario, SearchSettings.parse(row.search))
        give_run(db, job, run_id)
        return run_id


def _listen(requests: queue.SimpleQueue[str]) -> None:
    """The input ends when the parent does, even by kill -9. No job may outlive it."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def main() -> None:
    logging.getLogger("trainplan").addHandler(logging.NullHandler())
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a solver prints must not pass for an answer
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        sweep_id, position, threads = map(int, requests.get().split())
        print(json.dumps(run_job(JobKey(sweep_id, position), threads)), file=answers, flush=True)


if __name__ == "__main__":
    main()
