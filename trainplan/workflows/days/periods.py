"""The scenarios of a day's hours and periods."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Self

from sqlalchemy import Connection

from trainplan.model.days.clock import span_text
from trainplan.model.days.day import Period
from trainplan.model.days.definition import DayDefinition
from trainplan.model.demand.coverage import choose_periods, hours_of
from trainplan.model.scenarios.definition import plain_settings
from trainplan.store.database.housekeeping import set_archived
from trainplan.store.days.days import DayRecord, add_day_scenario, scenario_ids_of
from trainplan.store.demand.datasets import load_periods
from trainplan.store.networks.networks import load_network
from trainplan.store.scenarios import ScenarioRecord, load_record, load_scenario
from trainplan.store.tables.days import days
from trainplan.store.tables.demand import od_datasets
from trainplan.store.tables.networks import networks
from trainplan.store.tables.scenarios import scenarios
from trainplan.store.versions import MAX_NAME_LENGTH, Version, lock_name, resolve, version_by_id
from trainplan.support.checked import SettingError
from trainplan.support.errors import InputError, NotFoundError
from trainplan.support.notices import each_notice_once
from trainplan.workflows.demand.matrices import embed_calendar
from trainplan.workflows.scenarios.scenarios import derive


class PeriodScenario(NamedTuple):
    period: Period
    version: Version
    """Of its scenario."""


class PeriodMaker:
    """Derives a scenario from the day's base for any of its hours. Each is archived, as a sweep's are."""

    def __init__(self, db: Connection, day: str, base: ScenarioRecord, definition: DayDefinition) -> None:
        self._db, self._day, self._base, self.definition = db, day, base, definition
        with _blamed_on_the_day():
            self._whole = base.definition.changed(definition.set)
            self.dataset = resolve(db, od_datasets, self._whole.demand.source)
            self._network_version = resolve(db, networks, self._whole.network)
        self.network = load_network(db, self._network_version.id)
        self._said: set[str] = set()

    @classmethod
    def for_new_day(
        cls, db: Connection, day: str, base: ScenarioRecord, definition: DayDefinition, folder: Path
    ) -> Self:
        """Pins whatever the day's own settings name, so that a period made later has the same inputs."""
        maker, pinned = cls(db, day, base, definition), dict(definition.set)
        if "demand.source" in pinned:
            pinned["demand.source"] = str(maker.dataset)
        if "network" in pinned:
            pinned["network"] = str(maker._network_version)
        if "demand.calendar" in pinned:
            with _blamed_on_the_day():
                calendar = embed_calendar(maker._whole.demand, folder).model_dump(mode="json")["calendar"]
            if not isinstance(calendar, str):
                del pinned["demand.calendar"]
                pinned |= plain_settings({"demand.calendar": calendar})
        return cls(db, day, base, definition.model_copy(update={"set": pinned}))

    def trips_by_hour(self) -> dict[int, float]:
        """The mean over the chosen days, for each hour that has counts."""
        stored = load_periods(self._db, self.dataset.id)
        every_hour = self._whole.demand.model_copy(update={"hours": ()})
        with _blamed_on_the_day():
            chosen = choose_periods(str(self.dataset), {one.period for one in stored}, every_hour)
        counts = {
            hour: [one.trips for one in stored if one.period in chosen and one.period.hour == hour]
            for hour in hours_of(chosen)
        }
        return {hour: sum(trips) / len(trips) for hour, trips in counts.items()}

    def make(self, hours: Sequence[int]) -> PeriodScenario:
        title, changes = self.definition.title_of(hours), self.definition.changes_for(hours)
        name = f"{self._day[: MAX_NAME_LENGTH - 6]}/{span_text(hours)}"
        with _blamed_on_the_day(self.definition, hours), each_notice_once(self._said):
            sizes = self._base.definition.changed(changes).fleet
            for fleet in self.network.fleets:
                if standby := self.definition.standby.get(fleet.fleet_id):
                    trains = sizes.get(fleet.fleet_id, fleet.trains)
                    changes[f"fleet.{fleet.fleet_id}"] = _less_standby(fleet.fleet_id, trains, standby)
            version, scenario = derive(self._db, self._base, name, changes, message="A part of a day.")
        if version.created:
            set_archived(self._db, "scenario", [version.id], True)
        return PeriodScenario(Period(title, tuple(hours), scenario), version)


def load_periods_of(
    db: Connection, record: DayRecord, spans: Sequence[Sequence[int]]
) -> list[PeriodScenario]:
    """A period that the day has not had before gets its scenario now."""
    known = scenario_ids_of(db, record.version.id)
    if new := [span for span in spans if tuple(span) not in known]:
        lock_name(db, days, record.version.name)
        # The first hour's scenario says which catalog the day took, if its own settings name one.
        first = load_record(db, known[record.hours[0],]).pins
        changes = record.definition.set | {"catalog": str(first.catalog)}
        definition = record.definition.model_copy(update={"set": changes})
        maker = PeriodMaker(db, record.version.name, load_record(db, record.base.id), definition)
        for span in new:
            add_day_scenario(db, record.version.id, span, maker.make(span).version.id)
        known = scenario_ids_of(db, record.version.id)
    return [
        PeriodScenario(
            Period(record.definition.title_of(span), tuple(span), load_scenario(db, known[tuple(span)])),
            version_by_id(db, scenarios, known[tuple(span)]),
        )
        for span in spans
    ]


def _less_standby(fleet_id: str, trains: int, standby: int) -> int:
    if standby > trains:
        raise SettingError(
            ("standby", fleet_id), f"Fleet '{fleet_id}' has {trains} trains, so {standby} cannot stand by."
        )
    return trains - standby


@contextmanager
def _blamed_on_the_day(definition: DayDefinition | None = None, hours: Sequence[int] = ()) -> Iterator[None]:
    """A bad setting is at its place in the day's file, not in a scenario's."""
    try:
        yield
    except SettingError as error:
        period = definition.period_at(hours[0]) if definition else None
        if error.key[0] == "standby":
            raise
        if period and any(f"{name}.".startswith(".".join((*error.key, ""))) for name in period.set):
            raise SettingError(("periods",), f"The period '{period.title}': {error}") from None
        raise SettingError(("set", *error.key), str(error)) from None
    except (InputError, NotFoundError) as error:
        raise SettingError(("set",), str(error)) from None
