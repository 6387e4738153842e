"""Runs that go on in a process of their own, whatever becomes of the one that started them."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy import func, select

from trainplan.model.days.search_settings import DaySearchSettings
from trainplan.model.runs.search_settings import SearchSettings
from trainplan.store.database.connection import URL_VARIABLE, server_url, transaction
from trainplan.store.database.housekeeping import set_archived
from trainplan.store.runs.ownership import run_begun_by
from trainplan.store.runs.runs import Run, load_run
from trainplan.store.scenarios import load_record
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import MAX_NAME_LENGTH, resolve
from trainplan.support.errors import ConflictError, TrainplanError
from trainplan.support.signals import interrupted_by_signals
from trainplan.workflows.days.solve import resume_day, start_day_run
from trainplan.workflows.runs.solve import resume_run, start_run
from trainplan.workflows.runs.watching import PINNED
from trainplan.workflows.scenarios.scenarios import derive

PATIENCE_S = 60
NICENESS = 10


def start_solve(
    scenario: str,
    options: Mapping[str, Any],
    *,
    pinned: Mapping[str, int] | None = None,
    save_as: str | None = None,
) -> int:
    """Start `solve` with its `options`, and give the run's id.

    Modes in `pinned` keep those trains. That takes a scenario of its own, which is archived as a sweep's are.
    """
    settings = SearchSettings.parse(options)
    with transaction() as db:
        version = resolve(db, scenarios, scenario)
        if pinned:
            name = version.name[: MAX_NAME_LENGTH - len(PINNED)] + PINNED
            fixed = {"rules": {"fixed": dict(pinned)}}
            version, _ = derive(db, load_record(db, version.id), name, fixed, message="With pinned modes.")
            set_archived(db, "scenario", [version.id], True)
        run_id = start_run(db, version, settings, save_as)
    return hand_over(run_id)


def start_day_solve(day: str, options: Mapping[str, Any], *, save_as: str | None = None) -> int:
    """Likewise for `solve_day`."""
    return hand_over(start_day_run(day, DaySearchSettings.parse(options), save_as))


def hand_over(run_id: int) -> int:
    """Have a new process carry a run on.

    It returns once that process owns the run, so that a cancellation is not lost. The id that it gives is
    that of a new run if an old one cannot go on as it is.
    """
    run = _run(run_id)
    with transaction() as db:
        since = db.execute(select(func.now())).scalar_one()
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(run.id)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=True,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, URL_VARIABLE: server_url() or ""},
        )
        threading.Thread(target=child.wait, daemon=True).start()  # or it would end as a zombie
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            ended = child.returncode is not None
            with transaction() as db:
                if taken := run_begun_by(db, child.pid, since):
                    return taken
            if _run(run.id).owner != run.owner:  # under a launcher, the owner is the child's own child
                break
            if ended:
                errors.seek(0)
                last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise ConflictError(last_line or f"The process for run {run.id} ended before it began.")
            time.sleep(0.05)
    return run.id


def _run(run_id: int) -> Run:
    """A period's run stands for its day's."""
    with transaction() as db:
        run = load_run(db, run_id)
        return load_run(db, run.leader_id) if run.leader_id else run


def _main(run_id: int) -> None:
    if hasattr(os, "nice"):
        os.nice(NICENESS)  # whoever started it is probably still working
    try:
        with interrupted_by_signals():
            (resume_run if _run(run_id).day_id is None else resume_day)(run_id)
    except TrainplanError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main(int(sys.argv[1]))
