"""How a user steers the reading of OD counts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from trainplan.support.errors import InputError, did_you_mean

Axis: TypeAlias = Literal["rows", "columns"]
Columns: TypeAlias = Mapping[str, str | int | None]
Filters: TypeAlias = Mapping[str | int, object]

ROLES = ("origin", "destination", "trips", "date", "day", "hour")
_OTHER_NAMES = {
    "time": "hour",
    "day_type": "day",
    "day_of_week": "day",
    "from": "origin",
    "to": "destination",
}


@dataclass(frozen=True)
class OdOptions:
    table: str | None = None
    """The one sheet, zip member or OMX matrix to read."""
    origins: Axis | None = None
    """Where a square table or OMX matrix has its origins."""
    sum_repeats: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    """For some roles, the heading or position of their column. An empty text says that there is none."""
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For some columns, the values of the rows to read."""
    one_row_a_trip: bool = False
    lookup: str | None = None
    """The OMX lookup that has the labels."""

    def __post_init__(self) -> None:
        if self.origins not in (None, "rows", "columns"):
            raise InputError(f"The origins are 'rows' or 'columns', not {self.origins!r}.")
        if self.one_row_a_trip and self.columns.get("trips"):
            raise InputError(
                "With --one-row-a-trip, no column holds trips. Give that or --column trips=NAME."
            )

    @property
    def needs_long_table(self) -> bool:
        return bool(self.columns or self.where or self.one_row_a_trip)


def columns_by_role(columns: Columns) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name, column in columns.items():
        key = str(name).strip().casefold().replace("-", "_").replace(" ", "_")
        role, heading = _OTHER_NAMES.get(key, key), "" if column is None else str(column).strip()
        if role not in ROLES:
            raise InputError(
                f"A column cannot be the '{name}'. Write --column ROLE=NAME, where ROLE is one of "
                f"{', '.join(ROLES)}.{did_you_mean(key, ROLES)}"
            )
        if chosen.setdefault(role, heading) != heading:
            raise InputError(f"The {role} is given two columns, '{chosen[role]}' and '{heading}'. Give one.")
        if not heading and role in ROLES[:3]:
            raise InputError(f"Give the heading or position of the {role}, as in --column {role}=3.")
    return chosen


def values_by_column(where: Filters) -> dict[str, tuple[str, ...]]:
    def texts(value: object) -> tuple[str, ...]:
        values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple("" if one is None else str(one).strip() for one in values)

    return {str(column).strip(): texts(value) for column, value in where.items()}
