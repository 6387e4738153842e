"""The report on a whole day's plan."""

import re
from collections.abc import Sequence

from trainplan.reports.days.report import day_document
from trainplan.reports.days.scored_day import read_day
from trainplan.reports.language import Language
from trainplan.store.database.connection import transaction
from trainplan.store.days.runs import outcome_of_run
from trainplan.store.report_views import snapshot, view_row, view_rows
from trainplan.store.tables.days import day_plans, days
from trainplan.store.versions import find_version, resolve, version_row
from trainplan.support.errors import InputError, NotFoundError
from trainplan.workflows.reports.output import Report

YEARS = range(1900, 2200)


def report_day(
    plan: str,
    baseline: str | None = None,
    *,
    also: str | Sequence[str] = (),
    year: int | None = None,
    lang: str = "en",
) -> Report:
    """A day's service, its hours, and its costs for the day and for a year.

    `plan` is a saved day plan, a day (its best plan) or "run:ID". So is `baseline`, which may also be a plan
    that `evaluate_day` takes, such as "operated". `also` names plans for the other kinds of day, which add
    up to a whole `year`: by default, that of the counts. `lang` is "en" or "zh-TW".
    """
    say = Language(lang)
    if year is not None and year not in YEARS:
        raise InputError(f"The year must be {YEARS[0]} to {YEARS[-1]}, not {year}.")
    compared = [(plan, day_result_of(plan))]
    if baseline is not None:
        name = f"{baseline} (2)" if baseline == plan else baseline
        compared.append((name, _find(baseline) or _score(baseline, like=compared[0][1])))
    others = [(name, day_result_of(name)) for name in ([also] if isinstance(also, str) else also)]
    with snapshot() as db:
        read = [[read_day(db, *pair, say) for pair in pairs] for pairs in (compared, others)]
        return Report(day_document(db, read[0], read[1], year, say))


def day_result_of(reference: str) -> int:
    if (found := _find(reference)) is not None:
        return found
    with transaction() as db:
        return int(resolve(db, day_plans, reference).id)  # raises, with a hint


def _find(reference: str) -> int | None:
    """The id of the day result."""
    with transaction() as db:
        if saved := find_version(db, day_plans, reference):
            return int(version_row(db, day_plans, saved.id).day_result_id)
        if day := find_version(db, days, reference):
            if results := view_rows(db, "day_results", "broken_rules > 0, fitness", day_id=day.id):
                return int(results[0]["day_result_id"])
            raise NotFoundError(f"The day {day} has no plan yet. Run `trainplan day solve {day}`.")
        if match := re.fullmatch(r"run:([0-9]{1,18})", reference):
            return outcome_of_run(db, int(match[1]))[1]
    return None


def _score(plan: str, like: int) -> int:
    from trainplan.workflows.days.evaluate import store_day_result  # it loads the compiled assignment

    with transaction() as db:
        day_id = view_row(db, "day_results", day_result_id=like)["day_id"]
    return store_day_result(day_id, plan)
