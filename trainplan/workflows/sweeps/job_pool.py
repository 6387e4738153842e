"""Running sweep jobs in child processes, so that a crash costs one try of one job."""

import json
import logging
import os
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Self

from trainplan.store.database.connection import URL_VARIABLE, server_url, transaction
from trainplan.store.database.failures import OutageError
from trainplan.store.database.sessions import in_the_background
from trainplan.store.sweeps.sweeps import JobKey, is_open, job_status, record_failure
from trainplan.support.cores import available_cores
from trainplan.support.errors import InputError

log = logging.getLogger(__name__)

PAUSE_S = 1


def share_cores(processes: int | None, jobs: int | None = None) -> tuple[int, int]:
    """How many processes to run, and how many threads each may use."""
    if processes is not None and processes < 1:
        raise InputError(f"The number of processes must be 1 or more, not {processes}.")
    cores = available_cores()
    if processes is None:
        processes = cores
    if jobs is not None:
        processes = max(1, min(processes, jobs))
    return processes, max(1, cores // processes)


class JobPool:
    """Leaving the `with` block ends the children at once. Their runs can be resumed."""

    def __init__(self, processes: int, threads: int) -> None:
        self._threads = threads
        self._executor = ThreadPoolExecutor(processes)
        self._local = threading.local()  # each thread drives one child, which stays for the next job
        self._children: list[subprocess.Popen[str]] = []
        self._closed = threading.Event()
        self._spawning = threading.Lock()
        self._last_outage = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._spawning:
            self._closed.set()
        for child in self._children:
            child.kill()
        self._executor.shutdown(cancel_futures=True)
        for child in self._children:
            _reap(child)

    def attempt(self, job: JobKey) -> Future[bool]:
        """Try a job once. The answer is whether it is done with: finished, cancelled or given up."""
        return self._executor.submit(self._attempt, job)

    def _attempt(self, job: JobKey) -> bool:
        with in_the_background(), suppress(OutageError):  # which is not held against the job
            with transaction() as db:
                pending = job_status(db, job) == "pending"
            answer = (pending and self._ask_child(job)) or {}
            if self._closed.is_set():
                return False
            with transaction() as db:
                if "error" in answer:
                    record_failure(db, job, answer["error"], final=answer["final"])
                if not is_open(db, job):
                    return True
            # The server is there, but may have no room for the job's connections, and nobody else would say.
            if "outage" in answer and answer["outage"] != self._last_outage:
                self._last_outage = answer["outage"]
                log.warning("%s The job will be tried again.", self._last_outage)
        self._closed.wait(PAUSE_S)  # for the fault to pass, or for whoever else is running it
        return False

    def _ask_child(self, job: JobKey) -> dict[str, Any] | None:
        child: subprocess.Popen[str] | None = getattr(self._local, "child", None)
        if child is None or child.poll() is not None:
            with self._spawning:
                if self._closed.is_set():
                    return None
                child = self._local.child = self._spawn()
        assert child.stdin
        assert child.stdout
        with suppress(OSError):
            print(job.sweep_id, job.position, self._threads, file=child.stdin, flush=True)
        if line := child.stdout.readline():
            answer: dict[str, Any] | None = json.loads(line)
            return answer
        code = child.wait()
        how = (
            f"was killed by signal {-code}, perhaps for want of memory" if code < 0 else f"exited with {code}"
        )
        return {"error": f"Its process {how}.", "final": False}

    def _spawn(self) -> subprocess.Popen[str]:
        """A new interpreter rather than multiprocessing, which would run the user's script again."""
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "trainplan.workflows.sweeps.job_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is the parent's to handle
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, URL_VARIABLE: server_url() or ""},
        )
        self._children.append(child)
        return child


def _reap(child: subprocess.Popen[str]) -> None:
    with suppress(OSError), child:  # closes its pipes, and waits
        pass
