"""What a day's plan, as a planner gives it, means for each hour."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from sqlalchemy import Connection

from trainplan.formats.settings_file import read_settings_file
from trainplan.model.demand.coverage import hours_text
from trainplan.model.demand.selection import Selection
from trainplan.model.networks.catalog import Catalog
from trainplan.store.days.days import DayRecord, scenario_ids_of
from trainplan.store.days.plans import result_periods
from trainplan.store.scenarios import catalog_of
from trainplan.store.tables.days import day_plans
from trainplan.store.versions import find_version, version_row
from trainplan.support.arrays import Genes
from trainplan.support.errors import InputError, did_you_mean
from trainplan.workflows.plans.names import carry_over, find_plan, gives_way

log = logging.getLogger(__name__)

HourPlan: TypeAlias = str | Mapping[str, int]
DayPlan: TypeAlias = str | Path | Mapping[Any, HourPlan] | Sequence[str]


class Stretch(NamedTuple):
    """Hours that were given one plan together."""

    hours: Sequence[int]
    genes: Genes


def find_day_plan(db: Connection, record: DayRecord, plan: DayPlan) -> list[Stretch]:
    """The day's periods with their plans. A period is split where its plan changes."""
    scenario_id = scenario_ids_of(db, record.version.id)[record.hours[0],]
    given = _stretches(db, record, plan, scenario_id, catalog_of(db, scenario_id))
    place = {hour: number for number, stretch in enumerate(given) for hour in stretch.hours}
    if missing := [hour for hour in record.hours if hour not in place]:
        raise InputError(
            f"The plan has no trains for hour {hours_text(missing)} of the day {record.version}."
        )
    definition = record.definition

    def period_of(hour: int) -> object:
        if stated := definition.period_at(hour):
            return stated.hours, given[place[hour]].genes.tobytes()
        return place[hour] if definition.max_periods else hour

    groups = (tuple(hours) for _, hours in groupby(record.hours, period_of))
    return [Stretch(hours, given[place[hours[0]]].genes) for hours in groups]


def _stretches(
    db: Connection, record: DayRecord, plan: DayPlan, scenario_id: int, catalog: Catalog
) -> list[Stretch]:
    def genes(one: HourPlan) -> Genes:
        return find_plan(db, one, scenario_id, catalog)

    if isinstance(plan, Mapping):
        return _by_period(record, [(key, genes(one)) for key, one in plan.items()])
    if not isinstance(plan, str | Path):
        parts = [_split_at_period(record, text) for text in plan]
        if len(plan) == 1 and parts[0] is None:
            return _stretches(db, record, plan[0], scenario_id, catalog)
        if None in parts:
            raise InputError(f"Say which period runs '{plan[parts.index(None)]}', as in 7-9:1=18,8=16.")
        return _by_period(record, [(key, genes(one)) for key, one in filter(None, parts)])
    name = str(plan)
    if saved := find_version(db, day_plans, name):
        periods = result_periods(db, version_row(db, day_plans, saved.id).day_result_id)
        if not gives_way(db, name, periods[0].scenario_id, [scenario_id]):
            return [
                Stretch(one.hours, carry_over(db, name, one.plan, one.scenario_id, catalog))
                for one in periods
            ]
    if hourly := catalog.hourly_plans.get(name):
        # An hour that it does not list has no service.
        return [Stretch((hour,), genes(hourly.get(hour, {}))) for hour in record.hours]
    if isinstance(plan, Path) or name.casefold().endswith(".toml"):
        file = read_settings_file(plan)
        try:
            return _stretches(db, record, _plans_in(file.values), scenario_id, catalog)
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
    all_day = genes(name)
    if name in catalog.plans:
        log.info(f"'{name}' is a plan for one hour, so it is run all day.")
    return [Stretch((hour,), all_day) for hour in record.hours]


def _plans_in(values: Mapping[str, Any]) -> Mapping[str, HourPlan]:
    for key, plan in values.items():
        if not isinstance(plan, str | dict):
            raise InputError(f'\'{key}\' is not given a plan. Write a line such as "7-9" = "1=18,8=16".')
    return values


def _hours_meant(record: DayRecord, key: object) -> Sequence[int] | None:
    """By a period's name, or by some hours."""
    if period := next((one for one in record.definition.periods if one.title == key), None):
        return period.hours
    with suppress(InputError):
        return Selection.parse({"hours": key}).hours or record.hours
    return None


def _split_at_period(record: DayRecord, text: str) -> tuple[str, str] | None:
    """PERIOD:PLAN, where either may hold a colon too."""
    colons = [at for at, letter in enumerate(text) if letter == ":" and at]
    at = next((at for at in reversed(colons) if _hours_meant(record, text[:at].strip())), None)
    return None if at is None else (text[:at].strip(), text[at + 1 :].strip())


def _by_period(record: DayRecord, plans: Sequence[tuple[object, Genes]]) -> list[Stretch]:
    stretches, taken = [], set[int]()
    for key, genes in plans:
        if (hours := _hours_meant(record, key)) is None:
            hint = did_you_mean(str(key), (period.title for period in record.definition.periods))
            raise InputError(f"'{key}' is neither a period of the day nor hours such as 7-9.{hint}")
        if twice := taken.intersection(hours):
            raise InputError(f"The plan gives hour {hours_text(twice)} twice.")
        if outside := set(hours).difference(record.hours):
            raise InputError(f"The day {record.version} has no hour {hours_text(outside)}.")
        taken.update(hours)
        stretches.append(Stretch(hours, genes))
    return stretches
