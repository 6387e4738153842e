"""A run as someone who watches it sees it. It reads no evaluations, so a long run is as quick as a short."""

from typing import NamedTuple

from trainplan.model.plans.plan import parse_plan
from trainplan.store.days.plans import option_table
from trainplan.store.plans.alternatives import alternative_table
from trainplan.store.report_views import snapshot, view_rows
from trainplan.store.runs.listing import run_details
from trainplan.store.runs.runs import load_run
from trainplan.store.scenarios import load_record
from trainplan.support.table import Record

PINNED = "/pinned"
"""Ends the name of a scenario that only fixes some modes of its parent."""


class Watch(NamedTuple):
    run: Record
    """As `show_run` gives it."""
    generations: list[Record]
    choices: list[Record]
    """Once it has finished: an hour's alternatives, best first, or the points of a day's trade-off."""
    home: str
    """The scenario in which to go on editing its plans."""
    pinned: list[str]


def watch_run(run_id: int) -> Watch:
    with snapshot() as db:
        run = load_run(db, load_run(db, run_id).leader_id or run_id)
        details, record = run_details(db, run.id), load_record(db, run.scenario_id)
        generations = view_rows(db, "generations", "generation", run_id=run.id)
        choices = (alternative_table if run.day_id is None else option_table)(db, run.id).records()
    details["plan"] = details["plan"] and parse_plan(details["plan"])
    if record.parent and record.version.name.endswith(PINNED):
        return Watch(details, generations, choices, str(record.parent), list(record.settings.rules.fixed))
    return Watch(details, generations, choices, str(record.version), [])
