"""Running a search and storing it, a generation at a time."""

import logging
from collections.abc import Sequence
from dataclasses import asdict

from sqlalchemy import Connection

from trainplan.assignment.scorer import Scorer
from trainplan.model.days.search_settings import DAY_METHOD
from trainplan.model.plans.plan import genes_text, to_genes
from trainplan.model.plans.result import Result
from trainplan.model.plans.rules import RARE_HEADWAY_MIN, Rules
from trainplan.model.runs.history import Generation
from trainplan.model.runs.search_settings import Method, SearchSettings
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.cache import ReplayError
from trainplan.search.exact.head_start import compiling_the_tree
from trainplan.search.feasibility import require_feasible
from trainplan.search.problem import Problem
from trainplan.search.run import Search
from trainplan.search.stop import Deadline
from trainplan.store.database.connection import transaction
from trainplan.store.plans.alternatives import write_alternatives
from trainplan.store.plans.results import name_result, save_result
from trainplan.store.runs.evaluations import read_evaluations, stored_progress
from trainplan.store.runs.followers import work_so_far
from trainplan.store.runs.ownership import own_run, require_free
from trainplan.store.runs.runs import CONTINUES, Run, create_run, load_run
from trainplan.store.scenarios import load_scenario
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, resolve, version_by_id
from trainplan.support.cores import checked_threads
from trainplan.support.errors import InputError, some_of
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.plans.evaluate import warn_about
from trainplan.workflows.plans.names import find_plan
from trainplan.workflows.plans.outcome import Solution, evaluation_fields
from trainplan.workflows.runs.recorder import Recorder
from trainplan.workflows.runs.relief import search_for_relief
from trainplan.workflows.runs.successor import successor_of

log = logging.getLogger(__name__)


def solve(
    scenario: str,
    *,
    method: Method = "hybrid",
    seed: int | None = None,
    generations: int | None = None,
    stall: int | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    start_from: str | Sequence[str] = (),
    relief: bool = True,
    effort: float | None = None,
    parents: int | None = None,
    offspring: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    save_as: str | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Solution:
    """Search for the best plan under `scenario`, storing every plan that is scored.

    `method` is "hybrid" (our genetic algorithm), "paper" (the published one) or "exact" (a proof, for small
    catalogs). The same `seed` gives the same run on any number of `threads`, which is how many cores to use.
    `start_from` gives one or more plans to start from, each as a name or as "1=18,8=16".

    Four limits can stop the search early: `generations` is the last generation, `stall` a number of
    generations without a better plan, `time_limit` a number of seconds, and `max_evaluations` a number of
    plans scored.

    For "hybrid", `effort` scales how long it goes on without a gain: 2 is twice as long. For "paper",
    `parents` is the size of the population (50), `offspring` the children in a generation (100), and
    `crossover` and `mutation` are the two rates (0.9 and 0.2). None always means the default.

    With `relief`, a crowded best plan is followed by a search for the extra trains that clear it. `save_as`
    stores the best plan under a name, and `progress` is told how far the search is. Raises `InfeasibleError`,
    and stores nothing, if no plan can keep the rules.
    """
    options = {
        "method": method,
        "seed": seed,
        "generations": generations,
        "stall": stall,
        "time_limit": time_limit,
        "max_evaluations": max_evaluations,
        "start_from": [start_from] if isinstance(start_from, str) else start_from,
        "relief": relief,
        "effort": effort,
        "parents": parents,
        "offspring": offspring,
        "crossover": crossover,
        "mutation": mutation,
    }
    search_settings = SearchSettings.parse(
        {name: value for name, value in options.items() if value is not None}
    )
    if unused := search_settings.unused():
        log.warning(f"The method {method} takes no notice of {' or '.join(unused)}.")
    threads = checked_threads(threads)
    with transaction() as db:
        run_id = start_run(db, resolve(db, scenarios, scenario), search_settings, save_as)
    return resume_run(run_id, threads=threads, progress=progress)


def start_run(db: Connection, version: Version, settings: SearchSettings, save_as: str | None = None) -> int:
    """Record a run for `resume_run` to carry out. Its starting plans are kept as they are now."""
    scenario = load_scenario(db, version.id)
    require_feasible(scenario)
    catalog = scenario.catalog
    starts = [find_plan(db, plan, version.id, catalog) for plan in settings.start_from]
    stored = settings.model_dump(mode="json", exclude={"method", "seed"})
    stored["start_from"] = [genes_text(genes, catalog) for genes in starts]
    stored["generations"] = settings.last_generation
    return create_run(db, version.id, settings.method, settings.seed, stored, save_as)


def resume_run(run_id: int, *, threads: int | None = None, progress: Progress = no_progress) -> Solution:
    """Carry a run on from its last stored generation. It ends with the history of an unbroken one.

    `run_id` is the run's number. If another version of trainplan started it and searched differently, a new
    run goes on from its best plans, and the result has that run's number. `threads` is how many cores to use,
    by default all. `progress` is called with the work done, the whole work and a short text.
    """
    threads = checked_threads(threads)
    with transaction() as db:
        run = load_run(db, load_run(db, run_id).leader_id or run_id)
        if run.method == DAY_METHOD:
            raise InputError(f"Run {run_id} is that of a day. Continue it with `resume_day`.")
        require_free(run)
        version, scenario = version_by_id(db, scenarios, run.scenario_id), load_scenario(db, run.scenario_id)
        first_plans = read_evaluations(db, run.id, len(scenario.catalog.modes), last_generation=0)
    stored = {name: value for name, value in run.settings.items() if name != CONTINUES}
    settings = SearchSettings.parse(stored | {"method": run.method, "seed": run.seed})
    try:
        with Scorer(scenario, threads) as scorer:
            problem = Problem(scenario)
            if len(first_plans):  # before the run is taken, which would mark it as failed
                next(Search(problem, scorer, settings, Deadline(None), first_plans).generations())
            with compiling_the_tree(problem, scorer, for_proof=settings.method == "exact"):
                return _carry_out(run, version, problem, scorer, settings, progress)
    except ReplayError:
        return resume_run(successor_of(run.id), threads=threads, progress=progress)


def _carry_out(
    run: Run, version: Version, problem: Problem, scorer: Scorer, settings: SearchSettings, progress: Progress
) -> Solution:
    run_id, scenario = run.id, problem.scenario
    with own_run(run_id) as owner:
        with transaction() as db:
            stored, spent_s = stored_progress(db, run_id)[0], work_so_far(db, run_id)[1]
            recorded = read_evaluations(db, run_id, len(scenario.catalog.modes))
        deadline = Deadline(settings.time_limit, spent_s)
        search = Search(problem, scorer, settings, deadline, recorded)
        with Recorder(owner, scenario.catalog, overlap=scorer.threads > 1) as recorder:
            for generation in search.generations(start=stored):
                recorder.add(generation, deadline.seconds())
                stored += 1
                progress(search.share_done, 1, _progress_note(recorder.last_stored))
        progress(1, 1, "confirming the best plans")
        conclusion = search.conclude()
        best, bound, further = conclusion.best, conclusion.lower_bound, None
        if settings.relief and not best.figures.acceptable:
            progress(1, 1, "looking for the extra trains that clear the crowding")
            crowded_plan = conclusion.shortlist.genes[0]
            further = search_for_relief(owner, run, problem, crowded_plan, settings, deadline, scorer.threads)
        relief = further.relief if further else None
        with owner.transaction() as db:
            result_id = save_result(db, version.id, best)
            write_alternatives(db, run_id, conclusion.shortlist, scenario.catalog)
            saved = name_result(db, run.save_as, result_id, run_id) if run.save_as else None
            seconds = deadline.seconds()
            if further:
                further.finish(db, seconds)
            owner.finish(
                db,
                result_id=result_id,
                stop_reason=str(search.stop_reason),
                lower_bound=bound,
                relief=asdict(relief) if relief else None,
                seconds=seconds,
            )
    warn_about(best, scenario)
    point_out_rare_modes(scenario, best)
    warn_if_cut_short(str(search.stop_reason), best.figures.crowded_links)
    fitness = best.figures.fitness
    return Solution(
        **evaluation_fields(version, scenario, best, saved),
        run_id=run_id,
        method=run.method,
        seed=run.seed,
        stop_reason=str(search.stop_reason),
        proved=search.stop_reason == "proved",
        lower_bound=bound,
        bound_gap=1 - bound / fitness if fitness else 0.0,
        generations=stored - 1,
        evaluations=search.cache.count,
        seconds=seconds,
        relief=relief,
    )


def warn_if_cut_short(stop_reason: str, crowded_links: int) -> None:
    if stop_reason == "time-limit" and crowded_links:
        log.warning(
            f"Time ran out, and the best plan so far has {crowded_links:,} crowded "
            f"link{'s' * (crowded_links > 1)}. A longer time limit may give a far better plan."
        )


def point_out_rare_modes(scenario: Scenario, best: Result) -> bool:
    """Those that the suggested bound would forbid, if there are any. A branch may have a bound of its own."""
    if scenario.settings.rules.max_mode_headway_min is not None:
        return False
    bounded = Rules(scenario.changed(rules={"max_mode_headway_min": RARE_HEADWAY_MIN}))
    broken = bounded.violations(to_genes(best.plan, scenario.catalog))
    if rare := [
        f"'{one.subject}' every {one.value:.0f} min" for one in broken if one.rule == "max_mode_headway"
    ]:
        log.warning(
            f"The plan runs the mode{'s' * (len(rare) > 1)} {some_of(rare)}, which is rare for a metro. "
            "Set rules.max_mode_headway_min, such as 12, to rule that out."
        )
    return bool(rare)


def _progress_note(generation: Generation | None) -> str:
    if generation is None:
        return "starting"
    crowded = f", {generation.best_crowded_links} crowded" if generation.best_crowded_links else ""
    return f"generation {generation.number}, best {generation.best_fitness:,.0f}{crowded}"
