"""Looking into the selected database from a test."""

import time

from sqlalchemy import text

from trainplan.store.database.connection import transaction
from trainplan.store.sweeps.sweeps import JobKey


def rows(query, **parameters):
    with transaction() as db:
        result = db.execute(text(query), parameters)
        return [tuple(row) for row in result] if result.returns_rows else []


def scalar(query, **parameters):
    found = rows(query, **parameters)
    return found[0][0] if found else None


def wait_until(condition, seconds=180):
    """The limit only ends a test that would hang: a first run may have to compile the kernels."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def run_jobs_here(sweep, positions):
    """Without a process to start, and without counting failures. Returns each job's answer."""
    from trainplan.workflows.sweeps.job_process import run_job

    return [run_job(JobKey(sweep.id, position), threads=1) for position in positions]


def contents():
    """Every row of every table, as text."""
    tables = rows("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")
    with transaction() as db:
        db.execute(text("SET LOCAL TimeZone = UTC"))
        return {name: sorted(db.scalars(text(f"SELECT t::text FROM {name} AS t"))) for (name,) in tables}


def history(run_id):
    """All that a run stored, but for its number and its times."""
    return [
        rows(query, run_id=run_id)
        for query in (
            "SELECT to_jsonb(t) - 'run_id' FROM evaluations AS t WHERE run_id = :run_id ORDER BY evaluation",
            "SELECT to_jsonb(t) - 'run_id' - 'seconds' FROM generations AS t WHERE run_id = :run_id "
            "ORDER BY generation",
            "SELECT status, stop_reason, lower_bound, plan, fitness FROM runs "
            "JOIN results ON results.id = result_id WHERE runs.id = :run_id",
        )
    ]
