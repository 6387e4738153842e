"""Searching for a whole day's plan, and storing the search as it goes."""

import logging

from trainplan.assignment.detail import score_in_full
from trainplan.model.days.day import Day
from trainplan.model.days.result import DayResult
from trainplan.model.days.search_settings import DAY_METHOD, DaySearchSettings
from trainplan.search.day.bound import day_lower_bound
from trainplan.search.day.feasibility import require_feasible_day
from trainplan.search.day.method import DaySearch
from trainplan.search.day.partition import choose_periods
from trainplan.search.day.trade_off import least_trains, trade_off
from trainplan.store.database.connection import transaction
from trainplan.store.days.days import DayRecord, load_day_record
from trainplan.store.days.plans import name_day_result, option_table, save_day_result, write_options
from trainplan.store.days.runs import drop_idle_period_runs, unfinished_run
from trainplan.store.plans.results import save_result
from trainplan.store.runs.followers import finish_run
from trainplan.store.runs.ownership import own_run
from trainplan.store.runs.runs import create_run, load_run
from trainplan.store.tables.days import days
from trainplan.store.versions import resolve
from trainplan.support.cores import checked_threads
from trainplan.support.errors import InputError
from trainplan.support.progress import Progress, no_progress
from trainplan.workflows.days.evaluate import score_day
from trainplan.workflows.days.journal import Journal
from trainplan.workflows.days.outcome import DaySolution, day_fields
from trainplan.workflows.days.periods import PeriodScenario, load_periods_of
from trainplan.workflows.runs.solve import point_out_rare_modes, warn_if_cut_short

log = logging.getLogger(__name__)


def solve_day(
    day: str,
    *,
    seed: int | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    points: int | None = None,
    save_as: str | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> DaySolution:
    """Search for the best plan for each period of `day`, together, storing every plan that is scored.

    The same `seed` gives the same run, on any number of `threads`. `effort` scales how long it goes on
    without a gain, and `time_limit` cuts it short, in seconds. With `points`, it also finds that many plans
    along the trade-off between train-km and passenger time, and the one with the fewest trains. `save_as`
    names the best plan, and `progress` is told how far it is. If the same call was interrupted before, that
    run is continued.
    """
    given = {"seed": seed, "effort": effort, "time_limit": time_limit, "points": points}
    settings = DaySearchSettings.parse({name: value for name, value in given.items() if value is not None})
    threads = checked_threads(threads)
    return resume_day(start_day_run(day, settings, save_as), threads=threads, progress=progress)


def start_day_run(day: str, settings: DaySearchSettings, save_as: str | None) -> int:
    """Record a run for `resume_day` to carry out, or find the same one interrupted."""
    stored = settings.model_dump(mode="json", exclude={"seed"})
    with transaction() as db:
        record = load_day_record(db, resolve(db, days, day).id)
        if run_id := unfinished_run(db, record.version.id, settings.seed, stored, save_as):
            log.info(f"Continuing run {run_id}, which was interrupted.")
        else:
            run_id = create_run(
                db, record.base.id, DAY_METHOD, settings.seed, stored, save_as, day_id=record.version.id
            )
    return run_id


def resume_day(run_id: int, *, threads: int | None = None, progress: Progress = no_progress) -> DaySolution:
    """Go on with the day's run `run_id`, which ends as if it had never stopped.

    `threads` is how many cores to use, by default all. `progress` is told how far the search is.
    """
    threads = checked_threads(threads)
    with transaction() as db:
        run = load_run(db, load_run(db, run_id).leader_id or run_id)
        if run.day_id is None:
            raise InputError(f"Run {run_id} is not that of a day. Continue it with `trainplan run resume`.")
        record = load_day_record(db, run.day_id)
    settings = DaySearchSettings.parse(run.settings | {"seed": run.seed})
    with own_run(run.id) as owner, Journal(owner, run, settings.time_limit, threads, progress) as journal:
        periods, search = _search(record, settings, journal)
        options = []
        if settings.points:
            journal.stage = ("trade-off", 0.3, 0.95)
            options = trade_off(search, settings.points, settings.effort)
        progress(1, 1, "confirming the plans")
        result = score_day(record, periods, list(search.plans), threads)
        bound = day_lower_bound(search, result.periods, result.figures.fitness)
        reason = "proved" if search.proved else "time-limit" if journal.out_of_time else "converged"
        fewest, versions = least_trains(search) if options else 0, [period.version for period in periods]
        surveyed = {
            key: score_in_full(one.stored.period.scenario, one.search.genes(one.search.cache.best))
            for key, one in journal.periods.items()
            if one.stored.version not in versions
        }
        with owner.transaction() as db:
            journal.write_held(db)
            day_result_id, own_ids = save_day_result(
                db, record.version.id, result, [one.id for one in versions]
            )
            result_ids = {key: save_result(db, key, best) for key, best in surveyed.items()}
            result_ids |= {version.id: own for version, own in zip(versions, own_ids, strict=True)}
            seconds = journal.deadline.seconds()
            period_reason = "converged" if search.proved else reason  # alone, a period may have a better plan
            for key, one in journal.periods.items():
                finish_run(
                    db, one.run_id, result_id=result_ids[key], stop_reason=period_reason, seconds=seconds
                )
            drop_idle_period_runs(db, run.id)
            if options:
                write_options(db, run.id, options, fewest)
            saved = name_day_result(db, run.save_as, day_result_id, run.id) if run.save_as else None
            finish_run(
                db,
                run.id,
                day_result_id=day_result_id,
                stop_reason=reason,
                lower_bound=bound,
                seconds=seconds,
            )
            offered = option_table(db, run.id) if options else None
    _point_out_rare_modes(result)
    warn_if_cut_short(reason, sum(period.figures.crowded_links for period in result.periods))
    return DaySolution(
        **day_fields(record.version, result, versions, saved),
        run_id=run.id,
        seed=run.seed,
        stop_reason=reason,
        proved=search.proved,
        lower_bound=bound,
        bound_gap=1 - bound / result.figures.fitness if result.figures.fitness else 0.0,
        evaluations=journal.evaluations,
        seconds=seconds,
        options=offered,
    )


def _search(
    record: DayRecord, settings: DaySearchSettings, journal: Journal
) -> tuple[list[PeriodScenario], DaySearch]:
    def prepare(spans: list[tuple[int, ...]]) -> tuple[list[PeriodScenario], DaySearch]:
        with transaction() as db:
            periods = load_periods_of(db, record, spans)
        day = Day(tuple(one.period for one in periods), record.definition.limits)
        return periods, DaySearch(
            day, journal.open(periods), require_feasible_day(day), journal, settings.seed
        )

    spans, most, seeds = record.definition.spans(record.hours), record.definition.max_periods, None
    first, last = 0.0, 0.3 if settings.points else 0.95
    if most and most < len(spans):
        journal.stage, first = ("choosing the periods", 0.0, last / 2), last / 2
        _, hourly = prepare(spans)
        hourly.aims_at_fitness = False  # its plans have too many periods to count as the run's best
        hourly.solve(effort=0)
        spans, seeds = choose_periods(hourly, most), hourly.plans
    journal.stage = ("searching", first, last)
    periods, search = prepare(spans)
    search.solve(settings.effort, seeds)
    return periods, search


def _point_out_rare_modes(result: DayResult) -> None:
    """Once is enough."""
    pairs = zip(result.day.periods, result.periods, strict=True)
    any(point_out_rare_modes(period.scenario, own) for period, own in pairs)
