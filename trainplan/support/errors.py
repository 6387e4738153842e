"""The errors that a user can cause and mend. Their messages are complete sentences for that user."""

import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class TrainplanError(Exception):
    """The base of every error that trainplan raises on purpose."""


class InputError(TrainplanError):
    """A file, setting or argument is wrong."""


class EntryError(InputError):
    """One entry of a network or catalog is wrong. Readers turn `table` and `index` into a file and line."""

    def __init__(self, table: str, index: int | None, cause: str) -> None:
        super().__init__(f"{table}: {cause}")
        self.table = table
        self.index = index
        self.cause = cause


class NotFoundError(TrainplanError):
    """Nothing is stored under that name or number."""


class ConflictError(TrainplanError):
    """The request clashes with what is stored, or with another process."""


class InfeasibleError(TrainplanError):
    """No plan can keep the scenario's rules."""


class DatabaseError(TrainplanError):
    """The database cannot be reached or used, or it refused a statement."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, with its leading space; empty when nothing is close."""
    by_folded = {name.casefold(): name for name in known}
    for name in by_folded.values():
        if name != word and unicodedata.normalize("NFC", name) == unicodedata.normalize("NFC", word):
            return f" '{name}' looks the same, but is made of other Unicode characters. Copy it from there."
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


def some_of(items: Sequence[object], most: int = 5) -> str:
    """A list for a message, such as `a, b, c, d, e and 3 more`."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
