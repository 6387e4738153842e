"""Scoring a plan for a whole day, and saving it under a name."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import Connection

from trainplan.assignment.detail import score_in_full
from trainplan.assignment.scorer import Scorer
from trainplan.model.days.day import Day
from trainplan.model.days.result import DayResult, HourLoad
from trainplan.model.plans.plan import parse_plan, to_genes
from trainplan.store.database.connection import transaction
from trainplan.store.days.days import DayRecord, load_day_record
from trainplan.store.days.plans import name_day_result, option_table, result_periods, save_day_result
from trainplan.store.days.runs import outcome_of_run
from trainplan.store.tables.days import days
from trainplan.store.versions import check_name, resolve
from trainplan.support.arrays import Genes
from trainplan.support.cores import available_cores
from trainplan.support.errors import NotFoundError
from trainplan.support.notices import each_notice_once
from trainplan.workflows.days.names import DayPlan, find_day_plan
from trainplan.workflows.days.outcome import DayEvaluation, day_fields
from trainplan.workflows.days.periods import PeriodScenario, load_periods_of
from trainplan.workflows.plans.evaluate import warn_about


def evaluate_day(day: str, plan: DayPlan = "operated", *, save_as: str | None = None) -> DayEvaluation:
    """Score a plan for each period of `day`, and list the rules and limits that it breaks.

    `plan` is a saved day plan, or a catalog's plan by the hour such as "operated", or one hour's plan to run
    all day. It may also map each period's name or hours to a plan, as `{"7-9": "1=18,8=16", ...}`, or be a
    TOML file that does, or a list of texts such as "7-9:1=18,8=16". `save_as` stores it under a name.
    """
    if save_as is not None:
        check_name(save_as)
    with transaction() as db:
        record = load_day_record(db, resolve(db, days, day).id)
        periods, plans = _periods_and_plans(db, record, plan)
    return _evaluate(record, periods, plans, save_as, None)


def store_day_result(day_id: int, plan: DayPlan) -> int:
    """Score a plan and keep it with no name, for a report. Returns the day result's id."""
    with transaction() as db:
        record = load_day_record(db, day_id)
        periods, plans = _periods_and_plans(db, record, plan)
    result = score_day(record, periods, plans, available_cores())
    with transaction() as db:
        return save_day_result(db, day_id, result, [period.version.id for period in periods])[0]


def _periods_and_plans(
    db: Connection, record: DayRecord, plan: DayPlan
) -> tuple[list[PeriodScenario], list[Genes]]:
    stretches = find_day_plan(db, record, plan)
    return load_periods_of(db, record, [one.hours for one in stretches]), [one.genes for one in stretches]


def save_day_plan(name: str, run_id: int, *, point: int | None = None) -> DayEvaluation:
    """Save the best plan of the day's run `run_id` as `name`, or the plan at a `point` of its trade-off."""
    check_name(name)
    with transaction() as db:
        day_id, day_result_id = outcome_of_run(db, run_id)
        record, stored = load_day_record(db, day_id), result_periods(db, day_result_id)
        periods = load_periods_of(db, record, [period.hours for period in stored])
        texts = [period.plan for period in stored] if point is None else _plans_at(db, run_id, point)
    plans = [to_genes(parse_plan(text), periods[0].period.scenario.catalog) for text in texts]
    return _evaluate(record, periods, plans, name, run_id)


def _plans_at(db: Connection, run_id: int, point: int) -> list[str]:
    options = {row["point"]: row["plans"] for row in option_table(db, run_id).records()}
    if point not in options:
        known = f"It has 1 to {len(options)}." if options else "`trainplan day tradeoff` makes them."
        raise NotFoundError(f"Run {run_id} has no point {point}. {known}")
    return list(options[point])


def _evaluate(
    record: DayRecord,
    periods: Sequence[PeriodScenario],
    plans: Sequence[Genes],
    save_as: str | None,
    run_id: int | None,
) -> DayEvaluation:
    result, saved = score_day(record, periods, plans, available_cores()), None
    versions = [period.version for period in periods]
    if save_as is not None:
        with transaction() as db:
            result_id, _ = save_day_result(db, record.version.id, result, [one.id for one in versions])
            saved = name_day_result(db, save_as, result_id, run_id)
    return DayEvaluation(**day_fields(record.version, result, versions, saved))


def score_day(
    record: DayRecord, periods: Sequence[PeriodScenario], plans: Sequence[Genes], threads: int
) -> DayResult:
    """Each period on its mean demand, and each hour on its own."""
    day = Day(tuple(one.period for one in periods), record.definition.limits)
    place = {hour: number for number, period in enumerate(day.periods) for hour in period.hours}
    with transaction() as db:
        shared = [(hour,) for period in day.periods if len(period.hours) > 1 for hour in period.hours]
        alone = {one.period.hours[0]: one.period.scenario for one in load_periods_of(db, record, shared)}

    def load_of(hour: int) -> HourLoad:
        number = place[hour]
        if hour not in alone:
            figures, demand = results[number].figures, day.periods[number].scenario.demand
            return HourLoad(hour, number + 1, demand.trips, figures.crowded_links, figures.max_load_factor)
        scorer = Scorer(alone[hour])
        [score] = scorer.score(plans[number][None], scorer.final_precision).scores
        trips = alone[hour].demand.trips
        return HourLoad(hour, number + 1, trips, int(score["crowded_links"]), float(score["max_load_factor"]))

    with ThreadPoolExecutor(threads) as pool:
        results = list(pool.map(score_in_full, [period.scenario for period in day.periods], plans))
        loads = list(pool.map(load_of, place))
    with each_notice_once(set()):
        for result, period in zip(results, day.periods, strict=True):
            warn_about(result, period.scenario)
    return DayResult.of(day, results, loads)
