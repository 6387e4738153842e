"""Where each entry of a network or catalog came from, so that a fault in it names a file and line."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from trainplan.formats.reader.mistakes import Mistakes
from trainplan.model.networks.entries import EntriesError
from trainplan.support.errors import EntryError, InputError


@dataclass
class Origins:
    whole: str
    """What to blame when nothing more is known."""
    files: dict[str, str] = field(default_factory=dict)
    places: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """For each table, the place of each entry."""

    @contextmanager
    def blaming(self) -> Iterator[None]:
        try:
            yield
        except EntryError as error:
            with Mistakes() as mistakes:
                for one in error.errors if isinstance(error, EntriesError) else [error]:
                    mistakes.add(InputError(f"{self._place(one)}: {one.cause}"))

    def _place(self, error: EntryError) -> str:
        places = self.places[error.table]
        if error.index is not None and error.index < len(places):
            return places[error.index]
        return self.files.get(error.table, f"{self.whole}, {error.table}")
