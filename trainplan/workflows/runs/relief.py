"""After a crowded result: the search for extra trains, stored as a run that follows the first."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.result import Relief, Result
from trainplan.model.runs.search_settings import RELIEF_METHOD, SearchSettings
from trainplan.search.problem import Problem
from trainplan.search.relief import ReliefSearch, ample_fleets, has_no_room
from trainplan.search.stop import Deadline
from trainplan.store.database.housekeeping import set_archived
from trainplan.store.plans.results import save_result
from trainplan.store.runs.evaluations import read_evaluations, stored_progress
from trainplan.store.runs.followers import finish_run, followed_scenario, follower
from trainplan.store.runs.ownership import Owner
from trainplan.store.runs.runs import Run, load_run
from trainplan.store.scenarios import load_record
from trainplan.store.versions import MAX_NAME_LENGTH
from trainplan.support.arrays import Genes
from trainplan.workflows.runs.recorder import Recorder
from trainplan.workflows.scenarios.scenarios import derive

AMPLE = "/more-trains"


@dataclass(frozen=True)
class ReliefRun:
    relief: Relief
    result: Result | None = None
    stop_reason: str | None = None

    def finish(self, db: Connection, seconds: float) -> None:
        """In the transaction that ends its leader."""
        if self.result is not None and self.relief.run_id is not None:
            result_id = save_result(db, load_run(db, self.relief.run_id).scenario_id, self.result)
            finish_run(
                db, self.relief.run_id, result_id=result_id, stop_reason=self.stop_reason, seconds=seconds
            )


def search_for_relief(
    owner: Owner,
    run: Run,
    problem: Problem,
    crowded_plan: Genes,
    settings: SearchSettings,
    deadline: Deadline,
    threads: int,
) -> ReliefRun:
    """Its plans break the scenario's fleet rule, so they belong to a scenario with larger fleets."""
    fleets = ample_fleets(problem)
    ample = Problem(problem.scenario.changed(fleet=fleets))
    if has_no_room(ample):
        return ReliefRun(Relief(cleared=False, impossible=True))
    catalog = ample.scenario.catalog
    with owner.transaction() as db:
        scenario_id = followed_scenario(db, run.id) or _store_scenario(db, run, fleets)
        run_id = follower(db, run, scenario_id, RELIEF_METHOD)
        stored, recorded = stored_progress(db, run_id)[0], read_evaluations(db, run_id, len(catalog.modes))
    with Scorer(ample.scenario, threads) as scorer:
        search = ReliefSearch(problem.scenario, ample, scorer, settings, deadline, recorded)
        with Recorder(owner, catalog, overlap=threads > 1, run_id=run_id) as recorder:
            for generation in search.generations(crowded_plan, start=stored):
                recorder.add(generation, deadline.seconds())
        relief, genes = search.conclude()
    return ReliefRun(replace(relief, run_id=run_id), score_in_full(ample.scenario, genes), search.stop_reason)


def _store_scenario(db: Connection, run: Run, fleets: dict[str, int]) -> int:
    base = load_record(db, run.scenario_id)
    name = base.version.name[: MAX_NAME_LENGTH - len(AMPLE)] + AMPLE
    version, _ = derive(db, base, name, {"fleet": fleets}, message="With all the trains that have room.")
    if version.created:
        set_archived(db, "scenario", [version.id], True)
    return version.id
