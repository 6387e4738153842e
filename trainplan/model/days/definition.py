"""A day as its file defines it, and changes to that by dotted name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, NonNegativeFloat, PositiveInt, ValidationInfo, field_validator, model_validator

from trainplan.model.days.clock import clock_text, span_text, unbroken_span
from trainplan.model.demand.coverage import hours_text
from trainplan.model.demand.selection import Selection
from trainplan.model.scenarios.definition import flatten, plain_settings
from trainplan.model.scenarios.settings import Trains
from trainplan.support.checked import Checked, SettingError
from trainplan.support.errors import InputError, did_you_mean

Cost = Annotated[float, Field(ge=0, le=1e12)]
BY_FLEET = ("max_train_km", "standby", "cost_per_day")


class DayLimits(Checked):
    """What joins the periods."""

    max_modes: PositiveInt | None = None
    """Different modes over the whole day."""
    change_cost: Cost = 0.0
    """For each mode that starts or stops between two periods."""
    max_train_km: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    standby: dict[str, Trains] = Field(default_factory=dict)
    """Trains that no period may use."""
    cost_per_day: dict[str, Cost] = Field(default_factory=dict)
    """In place of the fleet's own."""


class _SomeHours(Checked):
    hours: tuple[int, ...] = ()
    set: dict[str, Any] = Field(default_factory=dict)
    """Changes to the base scenario, by dotted name."""

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans_as_numbers(cls, value: object, info: ValidationInfo) -> object:
        """The scenario checks what `set` holds."""
        return value if info.field_name == "set" else super()._refuse_booleans_as_numbers(value, info)

    @field_validator("hours", mode="before")
    @classmethod
    def _read_hours(cls, value: object) -> list[int]:
        try:
            hours = Selection.parse({"hours": value}).hours
        except InputError as error:
            raise ValueError(str(error).partition(": ")[2]) from None
        span = unbroken_span(hours) if hours else []
        if missing := {*span} - {*hours}:
            raise ValueError(f"the hours must follow one another, but hour {hours_text(missing)} is left out")
        return span

    @field_validator("set")
    @classmethod
    def _flatten(cls, changes: dict[str, Any]) -> dict[str, Any]:
        if "demand.hours" in (flat := plain_settings(changes)):
            raise ValueError("each period has its own demand.hours, so write hours instead")
        return flat


class PeriodDefinition(_SomeHours):
    name: str = ""

    @property
    def title(self) -> str:
        return self.name or clock_text(self.hours)


class DayDefinition(_SomeHours, DayLimits):
    """Without `periods`, the day has `hours`, or else all the hours that have counts."""

    scenario: str
    max_periods: PositiveInt | None = None
    periods: tuple[PeriodDefinition, ...] = ()

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        if mistake := next(self._period_mistakes(), None):
            raise SettingError(("periods",), mistake)
        return self

    @property
    def limits(self) -> DayLimits:
        return DayLimits.parse(self.model_dump(include={*DayLimits.model_fields}))

    @property
    def stated_hours(self) -> list[int]:
        """In the order of service. Empty if the counts decide."""
        if not self.periods:
            return list(self.hours)
        return unbroken_span([hour for one in self.periods for hour in one.hours], self.periods[0].hours[0])

    def period_at(self, hour: int) -> PeriodDefinition | None:
        return next((one for one in self.periods if hour in one.hours), None)

    def spans(self, hours: Sequence[int]) -> list[tuple[int, ...]]:
        """The hours of each period, in order. Where none is stated, each hour is one."""
        return list(dict.fromkeys(one.hours if (one := self.period_at(hour)) else (hour,) for hour in hours))

    def title_of(self, hours: Sequence[int]) -> str:
        period = self.period_at(hours[0])
        return period.title if period and period.hours == tuple(hours) else clock_text(hours)

    def changes_for(self, hours: Sequence[int]) -> dict[str, Any]:
        """What makes the base scenario that of these hours, which lie in one period."""
        period = self.period_at(hours[0])
        return self.set | (period.set if period else {}) | {"demand.hours": list(hours)}

    def changed(self, changes: Mapping[str, Any]) -> "DayDefinition":
        """A copy with changes such as `standby.metro`, `set.demand.scale` or `periods.peak.hours`.

        A scenario's setting needs no `set.` before it. None restores a default.
        """
        values = self.model_dump(mode="json")
        for name, value in flatten(changes).items():
            if name.startswith("periods."):
                period, name = self._named_period(name.removeprefix("periods."))
                _change(values["periods"][period], name, value, PeriodDefinition)
            else:
                _change(values, name, value, DayDefinition)
        return DayDefinition.parse(values)

    def _named_period(self, dotted: str) -> tuple[int, str]:
        """The period's place, and the rest of the name."""
        for place, period in enumerate(self.periods):
            for name in (period.title, span_text(period.hours)):
                if dotted.startswith(f"{name}."):
                    return place, dotted.removeprefix(f"{name}.")
        name = dotted.partition(".")[0]
        hint = did_you_mean(name, (period.title for period in self.periods))
        raise SettingError(("periods",), f"The day has no period '{name}' with a setting after it.{hint}")

    def _period_mistakes(self) -> Iterator[str]:
        owner: dict[int, PeriodDefinition] = {}
        for place, period in enumerate(self.periods):
            if not period.hours:
                yield f'Period {place + 1} has no hours. Give them as hours = "7-9".'
            if any(period.title == other.title for other in self.periods[:place] if period.name):
                yield f"Two periods are called '{period.name}'."
            if shared := [hour for hour in period.hours if hour in owner]:
                yield (
                    f"The periods '{owner[shared[0]].title}' and '{period.title}' overlap in hour "
                    f'{hours_text(shared)}. Note that "7-9" means three hours, from 07:00 to 10:00.'
                )
            owner |= dict.fromkeys(period.hours, period)
            for name in period.set:
                if name.partition(".")[0] in ("network", "catalog", "demand") and name != "demand.scale":
                    yield f"The period '{period.title}' cannot set {name} alone. Set it for all, under [set]."
        if self.periods and (missing := {*self.stated_hours} - owner.keys()):
            yield f"The periods must follow one another, but none has hour {hours_text(missing)}."
        if self.periods and self.hours and {*self.hours} != owner.keys():
            yield f"The day has the hours {span_text(self.hours)}, but its periods have {hours_text(owner)}."
        if self.periods and self.max_periods:
            yield "Give either [[periods]], or max_periods to have them chosen, but not both."


def _change(values: dict[str, Any], name: str, value: Any, kind: type[Checked]) -> None:
    group, _, entry = name.partition(".")
    if group not in kind.model_fields and (entry or group in ("network", "catalog")):
        group, entry = "set", name
    target, key = (values[group], entry) if entry and group in (*BY_FLEET, "set") else (values, name)
    if entry and group == "set":  # it also replaces its own parts, such as the dates of a calendar
        for part in [one for one in target if one.startswith(f"{key}.")]:
            del target[part]
    if value is None and (key in target or target is not values):
        target.pop(key, None)
    else:
        target[key] = value
