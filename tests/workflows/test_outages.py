"""Workers and sweeps outlast the database's absence, and hold it against no job."""

import asyncio
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.servers import crash
from tests.stored import rows, scalar, wait_until
from trainplan.store.database.connection import transaction
from trainplan.store.database.failures import OutageError
from trainplan.store.sweeps import queue
from trainplan.store.sweeps.sweeps import MAX_FAILURES
from trainplan.workflows.database.backup import backup_database, restore_database
from trainplan.workflows.database.upkeep import stop_database
from trainplan.workflows.sweeps import job_pool, outages
from trainplan.workflows.sweeps.running import queue_sweep, run_sweep
from trainplan.workflows.sweeps.status import cancel_sweep
from trainplan.workflows.sweeps.sweeps import define_sweep
from trainplan.workflows.sweeps.worker import run_worker

ENDLESS = {"method": "paper", "relief": False, "generations": 10**6}
GENERATIONS = "SELECT count(*) FROM generations"


def wait_for_a_new_generation():
    stored = scalar(GENERATIONS)
    wait_until(lambda: scalar(GENERATIONS) > stored)


def test_a_worker_and_a_waiting_sweep_outlast_stops_and_a_crash(
    databases, peak_template, home, spawn, tmp_path
):
    with databases.use(peak_template):
        define_sweep("long", scenario="peak", changes=ENDLESS)
        backup_database(tmp_path / "sweep.zip")
    restore_database(tmp_path / "sweep.zip")
    waiting, worker = spawn("sweep", "long", "--queue", "--wait"), spawn("worker", "--processes", 1)
    wait_for_a_new_generation()

    stop_database()
    for process in (waiting, worker):
        assert any("was stopped" in line for line in process.stderr)
    time.sleep(1.5)  # for one more try of theirs, and of the job's
    assert home.postmaster() is None
    wait_for_a_new_generation()

    crash(home)
    wait_until(home.postmaster)  # which they mend by themselves
    wait_for_a_new_generation()

    assert rows("SELECT failures, error FROM sweep_jobs") == [(0, None)]
    cancel_sweep("long")
    assert waiting.wait(60) == 0
    wait_until(lambda: not scalar("SELECT count(*) FROM procrastinate_jobs"))
    worker.send_signal(signal.SIGTERM)
    assert worker.wait(60) == 0
    assert "Traceback" not in worker.stderr.read() + waiting.stderr.read()


def test_lost_connections_are_not_counted_as_failures(peak_database, monkeypatch, caplog):
    monkeypatch.setattr(job_pool, "PAUSE_S", 0)
    define_sweep("long", scenario="peak", changes=ENDLESS)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run_sweep, "long")
        try:
            for _ in range(MAX_FAILURES):
                wait_for_a_new_generation()
                assert scalar("SELECT pg_terminate_backend(run_sessions(runs), 10000) FROM runs")
            wait_for_a_new_generation()
            assert rows("SELECT failures, error FROM sweep_jobs") == [(0, None)]
        finally:
            cancel_sweep("long")
        assert running.result()["cancelled"] == 1
    assert "The job will be tried again" in caplog.text
    assert "run resume" not in caplog.text


def test_a_sweep_does_not_wait_for_ever(monkeypatch, caplog):
    monkeypatch.setattr(outages, "RETRY_EVERY_S", 0.01)

    def connect():
        with transaction():  # no database is selected
            pass

    with pytest.raises(OutageError, match="Cannot connect"):
        outages.outlast(connect, patience_s=1)
    assert caplog.text.count("Waiting for the database") == 1


def test_a_worker_runs_inside_an_event_loop_as_in_a_notebook(peak_database):
    queue_sweep(str(define_sweep("dropped", scenario="peak", seeds=2)))
    cancel_sweep("dropped")

    async def cell():
        run_worker(until_idle=True)

    asyncio.run(cell())
    assert rows("SELECT 1 FROM procrastinate_jobs UNION ALL SELECT 1 FROM procrastinate_workers") == []
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_job_that_is_reopened_while_a_worker_holds_it_stays_queued(peak_database):
    queue_sweep(str(define_sweep("again", scenario="peak")))
    with transaction() as db:
        worker = queue.check_in(db, None)
        job = queue.take(db, worker)
    cancel_sweep("again")
    queue_sweep("again")
    with transaction() as db:
        assert not queue.release(db, worker, job)
    assert rows("SELECT status::text FROM procrastinate_jobs") == [("todo",)]
