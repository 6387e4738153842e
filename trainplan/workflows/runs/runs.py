"""Looking at runs, and stopping one."""

from typing import Any

from trainplan.model.plans.plan import parse_plan
from trainplan.store.database.connection import transaction
from trainplan.store.runs import runs
from trainplan.store.runs.listing import run_details, run_table
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import resolve
from trainplan.support.table import Record, Table


def run_listing(*, scenario: str | None = None, archived: bool = False) -> Table:
    """The runs, or those of one scenario, oldest first. An unfinished run shows its best fitness so far."""
    with transaction() as db:
        if scenario is not None:
            resolve(db, scenarios, scenario)
        return run_table(db, scenario=scenario, archived=archived)


def latest_runs() -> list[Record]:
    """Newest first, and without those of sweeps, which would crowd out the others."""
    with transaction() as db:
        return run_table(db, scenario=None, archived=False, of_sweeps=False).records()[::-1]


def show_run(run_id: int) -> dict[str, Any]:
    """The settings, seed, program version, progress and outcome of the run `run_id`."""
    with transaction() as db:
        details = run_details(db, runs.load_run(db, run_id).id)
    return details | {"plan": None if details["plan"] is None else parse_plan(details["plan"])}


def cancel_run(run_id: int) -> None:
    """Stop the run `run_id`, wherever it is running, at its next generation. It can still be resumed."""
    with transaction() as db:
        runs.cancel_run(db, run_id)
