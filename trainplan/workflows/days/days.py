"""Making day versions: from a file, or from another day."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from trainplan.formats.settings_file import read_settings_file
from trainplan.model.days.clock import hours_in_service, span_text
from trainplan.model.days.day import Day
from trainplan.model.days.definition import BY_FLEET, DayDefinition
from trainplan.model.demand.coverage import hours_text
from trainplan.model.scenarios.scenario import require_known
from trainplan.search.day.feasibility import require_feasible_day
from trainplan.store.database.connection import transaction
from trainplan.store.days.days import load_day_record, save_day
from trainplan.store.scenarios import load_record
from trainplan.store.tables.days import days
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import Version, lock_name, resolve
from trainplan.support.checked import SettingError
from trainplan.support.errors import NotFoundError
from trainplan.workflows.days.periods import PeriodMaker

log = logging.getLogger(__name__)


def create_day(path: str | Path, *, name: str | None = None, message: str | None = None) -> Version:
    """Store the day in the TOML file at `path`, with a scenario for each of its hours and periods.

    It is called `name`, else what the file says, else after the file. `message` says why, for its history.
    The same content again makes no new version. A day whose limits no plan can keep raises
    `InfeasibleError`, and nothing is stored.
    """
    file = read_settings_file(path)
    with file.blamed(), transaction() as db:
        definition = DayDefinition.parse(file.without_name)
        return _save(db, name or file.own_name, definition, Path(path).parent, None, message)


def define_day(name: str, values: Mapping[str, Any]) -> Version:
    """Like `create_day`, from the values that a file would hold."""
    with transaction() as db:
        return _save(db, name, DayDefinition.parse(values), Path(), None, None)


def derive_day(
    base: str,
    name: str,
    changes: Mapping[str, Any] | None = None,
    *,
    latest: bool = False,
    message: str | None = None,
) -> Version:
    """Store the day `base` as `name`, with `changes` such as `{"standby.metro": 2, "demand.scale": 1.1}`.

    A scenario's setting goes to every period, and `periods.NAME.SETTING` to one. None restores a default.
    It keeps the base's version of the scenario, or with `latest` takes the newest. `message` says why.
    """
    with transaction() as db:
        record = load_day_record(db, resolve(db, days, base).id)
        newest = {"scenario": record.base.name} if latest else {}
        definition = record.definition.changed(newest | dict(changes or {}))
        return _save(db, name, definition, Path(), record.version, message)


def _save(
    db: Connection,
    name: str,
    definition: DayDefinition,
    folder: Path,
    parent: Version | None,
    message: str | None,
) -> Version:
    lock_name(db, days, name)
    try:
        base = load_record(db, resolve(db, scenarios, definition.scenario).id)
    except NotFoundError as error:
        raise SettingError(("scenario",), str(error)) from None
    maker = PeriodMaker.for_new_day(db, name, base, definition, folder)
    for setting in BY_FLEET:
        require_known((setting,), "fleet", getattr(definition, setting), maker.network.fleet_index)
    hours = _service_hours(definition, maker.trips_by_hour(), str(maker.dataset))
    spans = definition.spans(hours)
    made = {span: maker.make(span) for span in dict.fromkeys([*spans, *((hour,) for hour in hours)])}
    require_feasible_day(Day(tuple(made[span].period for span in spans), definition.limits))
    scenario_ids = {span: one.version.id for span, one in made.items()}
    return save_day(
        db, name, base.version, maker.definition, hours, scenario_ids, parent=parent, message=message
    )


def _service_hours(definition: DayDefinition, trips: Mapping[int, float], dataset: str) -> Sequence[int]:
    if not trips:
        raise SettingError(
            ("scenario",),
            f"The counts {dataset} have no hours, so they cannot make a day. Import them by hour.",
        )
    hours = definition.stated_hours or hours_in_service(trips)
    if missing := [hour for hour in hours if hour not in trips]:
        remedy = "" if definition.stated_hours else ' Say which hours the day has, such as hours = "7-9".'
        raise SettingError(
            ("periods" if definition.periods else "hours",),
            f"{dataset} has no counts for hour {hours_text(missing)} on the chosen days. "
            f"It has the hours {hours_text(trips)}.{remedy}",
        )
    if not definition.stated_hours and (
        stray := [hour for hour in trips if hour not in hours and trips[hour]]
    ):
        log.warning(
            f"The day has the hours {span_text(hours)}. Hour {hours_text(stray)} is left out, "
            f"with {sum(trips[hour] for hour in stray):,.3g} trips in all."
        )
    return hours
