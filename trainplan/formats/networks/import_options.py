"""What a user may tell an import that its files do not say."""

import datetime
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from trainplan.model.demand.times import parse_date
from trainplan.model.scenarios.settings import Trains
from trainplan.support.checked import Checked
from trainplan.support.errors import InputError

PEAK_HOUR = 8


class ImportOptions(Checked):
    """None leaves a value to the files, or to an assumption that the import reports."""

    hour: Annotated[int, Field(ge=0, lt=48)] | None = None
    date: datetime.date | None = None
    routes: tuple[str, ...] | None = None
    trains: Trains | None = None
    capacity: PositiveFloat | None = None
    cost_per_km: NonNegativeFloat | None = None
    cost_per_hour: NonNegativeFloat | None = None
    platform_m2: PositiveFloat | None = None
    dwell_s: NonNegativeFloat | None = None

    @field_validator("date", mode="before")
    @classmethod
    def _parse_date(cls, value: object) -> object:
        try:
            return parse_date(value) if isinstance(value, str) else value
        except ValueError as error:
            raise ValueError(f"'{value}' {error}") from None

    @property
    def clock_hour(self) -> int:
        """Hours 24 and 0 are the same: the first after midnight of the service day."""
        return PEAK_HOUR if self.hour is None else self.hour % 24

    def refuse(self, source: str, *names: str) -> None:
        """Raise if one of these options is given, since it would do nothing."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{flag(name)} does not apply to {source}.")


def flag(option: str) -> str:
    return "--route" if option == "routes" else f"--{option.replace('_', '-')}"
