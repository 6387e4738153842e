"""Checks shared by the tables of a network and a catalog."""

import math
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass

from trainplan.support.errors import EntryError, did_you_mean


@dataclass(frozen=True)
class Entry:
    """A place in a table, which the checks blame."""

    table: str
    index: int

    def require(self, holds: bool, cause: str) -> None:
        if not holds:
            raise EntryError(self.table, self.index, cause)

    def known(self, kind: str, value: str, known: Collection[str]) -> None:
        if value not in known:
            raise EntryError(self.table, self.index, f"unknown {kind} '{value}'.{did_you_mean(value, known)}")

    def positive(self, **values: float | None) -> None:
        for column, value in values.items():
            self.require(value is None or 0 < value < math.inf, f"{column} must be above 0, not {value}.")

    def not_negative(self, **values: float | None) -> None:
        for column, value in values.items():
            self.require(value is None or 0 <= value < math.inf, f"{column} must be 0 or more, not {value}.")


def require_unique(table: str, what: str, keys: Iterable[Hashable]) -> None:
    seen = set()
    for index, key in enumerate(keys):
        shown = " - ".join(sorted(key)) if isinstance(key, frozenset) else key
        Entry(table, index).require(key != "", f"the {what} is empty.")
        Entry(table, index).require(key not in seen, f"duplicate {what} '{shown}'.")
        seen.add(key)
