"""Giving a job of a confirmation the settings that the trials recommend."""

from typing import Any

from sqlalchemy import Connection

from trainplan.model.tuning.effects import Experiment
from trainplan.store.report_views import view_rows
from trainplan.store.sweeps.definitions import load_sweep
from trainplan.store.sweeps.sweeps import OPEN, JobKey, settle_job, trial_statuses
from trainplan.support.errors import InputError


def recommend(db: Connection, job: JobKey, condition: dict[str, Any], seed: int) -> bool:
    """Returns False if the job must wait for trials. Raises `InputError` if some will never finish."""
    statuses = trial_statuses(db, job.sweep_id)
    if not statuses.isdisjoint(OPEN):
        return False
    if statuses != {"finished"}:
        raise InputError("It confirms what the trials recommend, and some of those failed or were cancelled.")
    sweep = load_sweep(db, job.sweep_id)
    trials = [run for run in view_rows(db, "tuning_runs", "job", sweep_id=job.sweep_id) if run["trial"]]
    point = sweep.point(Experiment.of(sweep.factors, trials).analyse().recommended | condition)
    settle_job(db, job, point.swept, point.search(seed).identity())
    return True
