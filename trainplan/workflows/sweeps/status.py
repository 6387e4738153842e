"""Looking at sweeps, and stopping one."""

from typing import Any

from trainplan.store.database.connection import transaction
from trainplan.store.sweeps.definitions import load_sweep
from trainplan.store.sweeps.sweeps import cancel_jobs, count_jobs, job_table, sweep_table
from trainplan.store.tables.sweeps import sweeps
from trainplan.store.versions import resolve, version_row
from trainplan.support.table import Table


def sweep_listing(*, archived: bool = False) -> Table:
    """Every sweep version, with how many of its jobs have finished and failed."""
    with transaction() as db:
        return sweep_table(db, archived=archived)


def show_sweep(sweep: str) -> dict[str, Any]:
    """The grid or design of `sweep`, the number of its jobs in each status, and each job."""
    with transaction() as db:
        version = resolve(db, sweeps, sweep)
        definition = load_sweep(db, version.id)
        return {
            "name": version.name,
            "version": version.version,
            "scenario": definition.scenario,
            "set": definition.fixed,
            "vary": definition.grid,
            "seeds": list(definition.seeds),
            "design": definition.design,
            "orthogonal_array": version_row(db, sweeps, version.id).orthogonal_array,
            "confirm": definition.confirm,
            **count_jobs(db, version.id),
            "jobs": job_table(db, version.id),
        }


def cancel_sweep(sweep: str) -> int:
    """Stop the running and waiting jobs of `sweep`, and return how many. Running it again resumes them."""
    with transaction() as db:
        return cancel_jobs(db, resolve(db, sweeps, sweep).id)
