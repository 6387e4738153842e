"""The rows of a long table that are not counts: those filtered out, totals, notes, and loose rows of 0."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from trainplan.formats.od.account import amount, has_digits, leave_out, rows_text
from trainplan.formats.od.titles import period_named
from trainplan.formats.od.totals import adds_up, is_total_label
from trainplan.formats.reader.chunks import Chunk
from trainplan.formats.reader.header import Header, cell_value, quoted
from trainplan.formats.reader.mistakes import MAX_MISTAKES, Mistakes
from trainplan.formats.reader.notation import readings
from trainplan.model.demand.counts import TIMELESS
from trainplan.model.demand.reading import LeftOut, Reading
from trainplan.model.demand.times import parse_date
from trainplan.model.networks.labels import label_key
from trainplan.support.arrays import Flags, Floats
from trainplan.support.errors import InputError, some_of

log = logging.getLogger(__name__)

_ENDS = ("origin", "destination")
_SHOWN_VALUES = 50


@dataclass
class Filter:
    """Keeps the rows that have one of `values` in a column. 8 is 08, and 2023/6/1 is 2023-06-01."""

    column: str
    """Its name in a chunk."""
    heading: str
    values: tuple[str, ...]
    seen: dict[str, None] = field(default_factory=dict)
    met: set[object] = field(default_factory=set)

    def keeps(self, chunk: Chunk) -> Flags:
        wanted = set(map(_meaning, self.values))
        texts = chunk.columns[self.column].texts
        meanings = {text: _meaning(text) for text in texts}
        self.met |= wanted.intersection(meanings.values())
        if len(self.seen) < _SHOWN_VALUES:
            self.seen |= dict.fromkeys(texts[:_SHOWN_VALUES])
        return chunk.matches(self.column, lambda text: meanings[text] in wanted)

    @property
    def unmet(self) -> str:
        """A sentence on the values that no row has, if there are any."""
        missing = [quoted(value) for value in self.values if _meaning(value) not in self.met]
        found = some_of(sorted(map(quoted, self.seen)), 10)
        return f"no row has {' or '.join(missing)} under {quoted(self.heading)}. It holds {found}." * bool(
            missing
        )


def _meaning(text: str) -> object:
    with suppress(ValueError):
        text = cell_value(text)
        if text[:1].isdigit() and ":" not in text:
            return parse_date(text)
    numbers = readings(text) if len(text) < 16 else {}
    return numbers["."] if "." in numbers else label_key(text)


@dataclass
class _Group:
    lines: list[int] = field(default_factory=list)
    """The first few."""
    count: int = 0
    trips: float = 0.0

    def add(self, chunk: Chunk, rows: Flags, trips: Floats | None = None) -> None:
        self.lines += chunk.lines[rows][: MAX_MISTAKES + 1 - len(self.lines)].tolist()
        self.count += int(rows.sum())
        self.trips += 0 if trips is None else float(trips[rows].sum())


class OtherRows:
    """Takes such rows out of each chunk, and accounts for them at the end."""

    def __init__(self, header: Header, filters: list[Filter], trips: Callable[[str], float]) -> None:
        self._header, self._filters, self._trips = header, filters, trips
        self._keys = [role for role in header.positions if role != "trips"]
        self._filtered, self._notes, self._titles, self._empty = (_Group() for _ in range(4))
        self._totals: dict[tuple[bool, tuple[str, ...]], _Group] = {}
        """By whether they are named as totals, and the columns that they sum over."""

    def counts_in(self, chunk: Chunk) -> Chunk:
        if self._filters:
            keep = np.all([one.keeps(chunk) for one in self._filters], axis=0)
            self._filtered.add(chunk, ~keep)
            chunk = chunk.where(keep)
        if any(not text or is_total_label(text) for key in self._keys for text in chunk.columns[key].texts):
            chunk = chunk.where(~self._find_notes(chunk))
            chunk = chunk.where(~self._find_totals(chunk))
        return chunk

    def skip_empty(self, chunk: Chunk, rows: Flags) -> None:
        """Rows with a mistake, but no trips."""
        self._empty.add(chunk, rows)

    def _find_notes(self, chunk: Chunk) -> Flags:
        """Rows with at most one cell. If it names a time, it is a title that later rows may depend on."""
        filled = np.sum([chunk.matches(role, bool) for role in self._header.positions], axis=0)
        alone = filled == 1
        if "trips" in chunk.columns:
            alone &= ~chunk.matches("trips", bool)
        titles = np.zeros(len(chunk), bool)
        if alone.any():
            titles[alone] = np.any(
                [chunk.where(alone).matches(key, _may_be_time) for key in self._keys], axis=0
            )
        if "trips" not in chunk.columns:  # a lone tap
            alone, titles = alone & ~titles, titles & False
        notes: Flags = (filled == 0) | alone
        self._notes.add(chunk, notes & ~titles)
        self._titles.add(chunk, titles)
        return notes

    def _find_totals(self, chunk: Chunk) -> Flags:
        named = {key: chunk.matches(key, is_total_label) for key in self._keys}
        blank = {key: ~chunk.matches(key, bool) for key in self._keys}
        is_named = np.any(list(named.values()), axis=0)
        has_trips = "trips" in chunk.columns
        trips = chunk.attempt("trips", self._trips, float)[0] if has_trips else np.ones(len(chunk))
        lacks_end = (blank["origin"] | blank["destination"]) & (trips > 0)
        totals: Flags = is_named | lacks_end
        shapes = np.array([is_named, *(named[key] | blank[key] for key in self._keys)]).T
        for shape in np.unique(shapes[totals], axis=0):
            key = bool(shape[0]), tuple(np.array(self._keys)[shape[1:]].tolist())
            self._totals.setdefault(key, _Group()).add(chunk, totals & (shapes == shape).all(axis=1), trips)
        return totals

    def account(self, reading: Reading, trips: float, mistakes: Mistakes) -> None:
        """`trips` is the sum of the rows that were read."""
        place = self._header.grid.place
        for unmet in filter(None, (one.unmet for one in self._filters)):
            if reading.rows:
                log.warning("%s: %s", self._header.grid.name, unmet)
            else:
                mistakes.add(InputError(f"{self._header.grid.name}: {unmet}"))
        for line in self._titles.lines:
            cause = "the row has only one cell. If it is the time of the rows below, give that a column."
            mistakes.add(InputError(f"{place(line)}: {cause}"))
        for (is_named, keys), group in self._totals.items():
            # Subtotals and their grand total each come to the whole.
            times = max(round(group.trips / trips), 1) if trips and is_named else 1
            agrees = adds_up(group.trips / times, trips, reading.rows if is_named else 0)
            if is_named or (agrees and reading.rows > 1 and "trips" in self._header.positions):
                against = f"{amount(trips)} against {amount(group.trips)}"
                sums = ": the counts add up to them" if agrees else f", though the counts differ: {against}"
                self._leave_out(reading, group, f"of totals{sums}", doubtful=not agrees)
            else:
                self._lacking_an_end(reading, next(key for key in keys if key in _ENDS), group, mistakes)
        for group, what, doubtful in (
            (self._filtered, "that --where does not choose", False),
            (self._notes, "with no stations and trips", True),
            (self._empty, "with a mistake but no trips", True),
        ):
            if group.count:
                self._leave_out(reading, group, what, doubtful=doubtful)

    def _leave_out(self, reading: Reading, group: _Group, what: str, *, doubtful: bool) -> None:
        place, what = self._header.grid.place(group.lines[0]), f"{rows_text(group.count)} {what}"
        leave_out(reading, LeftOut(place, what, group.count, group.trips or None), doubtful=doubtful)

    def _lacking_an_end(self, reading: Reading, end: str, group: _Group, mistakes: Mistakes) -> None:
        """Fare gates always miss some taps. In counts, a blank is likelier a label that was not repeated."""
        place = self._header.grid.place
        if "trips" in self._header.positions:
            for line in group.lines:
                mistakes.add(InputError(f"{place(line)}: {end} is empty. Write the station in every row."))
        else:
            self._leave_out(reading, group, f"with no {end}", doubtful=True)


def _may_be_time(text: str) -> bool:
    if not any(map(str.isalpha, text)):
        return has_digits([text])
    return len(text) <= 20 and period_named([text]) != TIMELESS
