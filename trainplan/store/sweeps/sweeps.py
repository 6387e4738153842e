"""Keeping track of sweeps and their jobs."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Text, case, func, select, update

from trainplan.store.listings import listing, reference, versions_of
from trainplan.store.queries import fetch_table
from trainplan.store.runs.runs import CONTINUES, cancel_run
from trainplan.store.tables.plans import results
from trainplan.store.tables.runs import runs
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.tables.sweeps import sweep_jobs, sweeps
from trainplan.store.versions import Version, version_by_id
from trainplan.support.errors import ConflictError
from trainplan.support.table import Table

MAX_FAILURES = 3
OPEN = ("pending", "running")
STATUSES = (*OPEN, "finished", "cancelled", "failed")
STATUS = func.job_status(sweep_jobs.table_valued(), type_=Text)


@dataclass(frozen=True)
class JobKey:
    sweep_id: int
    position: int

    @property
    def condition(self) -> ColumnElement[bool]:
        return (sweep_jobs.c.sweep_id == self.sweep_id) & (sweep_jobs.c.position == self.position)


def reopen_jobs(db: Connection, sweep: Version) -> list[JobKey]:
    """The unfinished jobs, with a fresh start for the failed and the cancelled.

    A job that another version of the sweep has already started gets that version's run.
    """
    db.execute(select(sweeps.c.id).where(sweeps.c.id == sweep.id).with_for_update(key_share=True))
    mine = sweep_jobs.c.sweep_id == sweep.id
    _adopt_runs(db, sweep, mine)
    cancelled = (runs.c.status == "cancelled") & runs.c.id.in_(runs_of([sweep.id]))
    db.execute(update(runs).where(cancelled).values(status="interrupted", finished_at=None))
    reopen = (
        update(sweep_jobs).where(mine, STATUS != "finished").values(failures=0, given_up=None, error=None)
    )
    return [
        JobKey(sweep.id, position) for position in sorted(db.scalars(reopen.returning(sweep_jobs.c.position)))
    ]


def settle_job(db: Connection, job: JobKey, swept: dict[str, Any], search: dict[str, Any]) -> None:
    """Give a job the settings that it was waiting for, and any run that the sweep has made with them."""
    db.execute(update(sweep_jobs).where(job.condition).values(swept=swept, search=search))
    _adopt_runs(db, version_by_id(db, sweeps, job.sweep_id), job.condition)


def _adopt_runs(db: Connection, sweep: Version, chosen: ColumnElement[bool]) -> None:
    twins = sweep_jobs.alias("twins")
    db.execute(
        update(sweep_jobs)
        .where(chosen, sweep_jobs.c.run_id.is_(None), twins.c.run_id.is_not(None))
        .where(twins.c.sweep_id.in_(select(sweeps.c.id).where(sweeps.c.name == sweep.name)))
        .where(twins.c.scenario_id == sweep_jobs.c.scenario_id, twins.c.search == sweep_jobs.c.search)
        .values(run_id=twins.c.run_id)
    )


def cancel_jobs(db: Connection, sweep_id: int) -> int:
    unfinished = (sweep_jobs.c.sweep_id == sweep_id) & STATUS.in_(OPEN)
    cancel = update(sweep_jobs).where(unfinished).values(given_up="cancelled")
    run_ids = db.scalars(cancel.returning(sweep_jobs.c.run_id)).all()
    for run_id in filter(None, run_ids):
        with suppress(ConflictError):  # it has just finished
            cancel_run(db, run_id)
    return len(run_ids)


def lock_job(db: Connection, job: JobKey) -> Row[Any] | None:
    """None if the sweep has been deleted."""
    return db.execute(select(sweep_jobs).where(job.condition).with_for_update()).first()


def give_run(db: Connection, job: JobKey, run_id: int) -> None:
    """The sweep's other jobs with the same scenario and search get it too, unless they are being started."""
    own = db.execute(select(sweep_jobs).where(job.condition)).one()
    mine = sweep_jobs.c.sweep_id == job.sweep_id
    alike = (
        select(sweep_jobs.c.position)
        .where(mine, sweep_jobs.c.run_id.is_(None))
        .where(sweep_jobs.c.scenario_id == own.scenario_id, sweep_jobs.c.search == own.search)
    )
    positions = db.scalars(alike.with_for_update(skip_locked=True)).all()
    db.execute(update(sweep_jobs).where(mine, sweep_jobs.c.position.in_(positions)).values(run_id=run_id))


def job_status(db: Connection, job: JobKey) -> str | None:
    """None if the sweep has been deleted."""
    return db.scalar(select(STATUS).select_from(sweep_jobs).where(job.condition))


def is_open(db: Connection, job: JobKey) -> bool:
    """False once it is done with: finished, cancelled, given up or deleted."""
    return job_status(db, job) in OPEN


def describe_job(db: Connection, job: JobKey) -> str | None:
    query = select(sweeps.c.name, sweeps.c.version, STATUS.label("status"), sweep_jobs.c.error)
    row = db.execute(query.join(sweep_jobs).where(job.condition)).first()
    if row is None:
        return None
    reason = f" {row.error}" if row.status == "failed" else ""
    return f"Job {job.position} of {row.name}@{row.version}: {row.status}.{reason}"


def record_failure(db: Connection, job: JobKey, error: str, *, final: bool) -> None:
    failures = sweep_jobs.c.failures + 1
    given_up = "failed" if final else case((failures >= MAX_FAILURES, "failed"), else_=sweep_jobs.c.given_up)
    db.execute(
        update(sweep_jobs).where(job.condition).values(failures=failures, given_up=given_up, error=error)
    )


def runs_of(sweep_ids: Sequence[int]) -> Select[int]:
    return select(sweep_jobs.c.run_id).where(sweep_jobs.c.sweep_id.in_(sweep_ids))


def count_jobs(db: Connection, sweep_id: int) -> dict[str, int]:
    counts = Counter(
        db.scalars(select(STATUS).select_from(sweep_jobs).where(sweep_jobs.c.sweep_id == sweep_id))
    )
    return {status: counts[status] for status in STATUSES}


def trial_statuses(db: Connection, sweep_id: int) -> set[str]:
    trials = (sweep_jobs.c.sweep_id == sweep_id) & sweep_jobs.c.trial.is_not(None)
    return set(db.scalars(select(STATUS).select_from(sweep_jobs).where(trials)))


def job_table(db: Connection, sweep_id: int) -> Table:
    query = (
        select(
            sweep_jobs.c.position.label("job"),
            sweep_jobs.c.swept,
            sweep_jobs.c.seed,
            STATUS.label("status"),
            sweep_jobs.c.run_id,
            results.c.fitness,
            results.c.acceptable,
            results.c.plan,
            sweep_jobs.c.error,
            sweep_jobs.c.trial,
            sweep_jobs.c.confirms,
        )
        .outerjoin(runs, runs.c.id == sweep_jobs.c.run_id)
        .outerjoin(results, results.c.id == runs.c.result_id)
    )
    return fetch_table(db, query.where(sweep_jobs.c.sweep_id == sweep_id).order_by(sweep_jobs.c.position))


def sweep_table(db: Connection, *, archived: bool) -> Table:
    query = (
        versions_of(
            sweeps,
            reference(scenarios).label("scenario"),
            func.count().label("jobs"),
            func.count().filter(STATUS == "finished").label("finished"),
            func.count().filter(STATUS == "failed").label("failed"),
        )
        .join(scenarios, scenarios.c.id == sweeps.c.scenario_id)
        .join(sweep_jobs, sweep_jobs.c.sweep_id == sweeps.c.id)
        .group_by(sweeps.c.id, scenarios.c.id)
    )
    return listing(db, query, sweeps, archived=archived)


def replace_run(db: Connection, run_id: int, successor_id: int) -> None:
    """In every job that has it."""
    db.execute(update(sweep_jobs).where(sweep_jobs.c.run_id == run_id).values(run_id=successor_id))


def with_replaced_runs(db: Connection, run_ids: set[int]) -> set[int]:
    """Also the runs whose place these took, and so on. One that a job still has keeps those before it."""
    found, latest = set(run_ids), run_ids
    replaced = runs.c.settings[CONTINUES].as_integer()
    in_a_job = select(sweep_jobs.c.run_id).where(sweep_jobs.c.run_id == runs.c.id).exists()
    while latest:
        latest = set(db.scalars(select(replaced).where(runs.c.id.in_(latest), ~in_a_job))) - {None}
        found |= latest
    return found
