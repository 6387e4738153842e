"""Rows with named columns: light enough for a quick command, and one call away from pandas."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd


Record: TypeAlias = dict[str, Any]
"""One row, by column."""


@dataclass(frozen=True)
class Table:
    """Rows of values, with a name for each column."""

    columns: tuple[str, ...]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, records: Iterable[Record], columns: Sequence[str]) -> "Table":
        """A table with a row for each dict in `records`, and with only the keys in `columns`."""
        return cls(tuple(columns), [tuple(record[name] for name in columns) for record in records])

    def records(self) -> list[Record]:
        """Each row as a dict, by column name."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def only(self, columns: Sequence[str]) -> "Table":
        """The same rows with only these `columns`, in that order."""
        places = [self.columns.index(name) for name in columns]
        return Table(tuple(columns), [tuple(row[place] for place in places) for row in self.rows])

    def to_pandas(self) -> "pd.DataFrame":
        """The same rows as a pandas table."""
        import pandas as pd  # a third of a second that most commands need not pay

        return pd.DataFrame([tuple(row) for row in self.rows], columns=list(self.columns))
