"""The account that a reader gives of a table of counts: what it took each part for, and what it left out."""

from dataclasses import dataclass, field

from trainplan.support.column_use import ColumnUse


@dataclass(frozen=True)
class LeftOut:
    """Rows or columns that were left out for one reason."""

    place: str
    """Where the first of them stands."""
    what: str
    count: int = 1
    trips: float | None = None
    """The sum of their numbers, where those were read."""


@dataclass
class Reading:
    layout: str = ""
    direction: str = ""
    """Where trips start and end, in words."""
    rows: int = 0
    """The rows whose trips count."""
    columns: list[ColumnUse] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
