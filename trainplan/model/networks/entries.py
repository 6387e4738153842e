"""Checks shared by the tables of a network and a catalog."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from trainplan.support.errors import EntryError, did_you_mean

MOST_FAULTS = 50

Row = TypeVar("Row")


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


class EntriesError(EntryError):
    """Several entries are wrong. It reads as the first."""

    def __init__(self, errors: list[EntryError]) -> None:
        super().__init__(errors[0].table, errors[0].index, errors[0].cause)
        self.errors = errors


class Checks:
    """Goes on after a wrong entry, so that the first fault of each is known."""

    def __init__(self) -> None:
        self._errors: list[EntryError] = []

    def each(self, table: str, rows: Iterable[Row], check: Callable[[Entry, Row], None]) -> None:
        for index, row in enumerate(rows):
            if len(self._errors) > MOST_FAULTS:
                return
            try:
                check(Entry(table, index), row)
            except EntryError as error:
                self._errors.append(error)

    def unique(self, table: str, what: str, keys: Iterable[Hashable]) -> None:
        seen = set()

        def check(entry: Entry, key: Hashable) -> None:
            shown = " - ".join(sorted(key)) if isinstance(key, frozenset) else key
            entry.require(key != "", f"the {what} is empty.")
            entry.require(key not in seen, f"duplicate {what} '{shown}'.")
            seen.add(key)

        self.each(table, keys, check)

    def raise_any(self) -> None:
        if self._errors:
            raise EntriesError(self._errors)
