"""The lines of a timetable: rows of stops along which its trips can be listed and drawn."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from trainplan.model.timetables.timetable import Timetable, Trip


class Stretch(NamedTuple):
    """An unbroken part of a trip that follows a line."""

    trip: Trip
    first: int
    """The trip's place at which it begins."""
    rows: list[int]
    """The line's place for each of its stops."""

    @property
    def forward(self) -> bool:
        return self.rows[0] < self.rows[1]


@dataclass(frozen=True)
class Line:
    stops: tuple[str, ...]

    @cached_property
    def _rows(self) -> dict[tuple[str, str], tuple[int, int]]:
        forward = {track: (row, row + 1) for row, track in enumerate(pairwise(self.stops))}
        return {track[::-1]: rows[::-1] for track, rows in forward.items()} | forward

    @cached_property
    def _stop_set(self) -> frozenset[str]:
        return frozenset(self.stops)

    def stretches(self, trip: Trip) -> Iterator[Stretch]:
        if self._stop_set.isdisjoint(trip.stops):
            return
        stretch = None
        for place, track in enumerate(pairwise(trip.stops)):
            rows = self._rows.get(track)
            if stretch and rows and rows[0] == stretch.rows[-1] and rows[1] != stretch.rows[-2]:
                stretch.rows.append(rows[1])
                continue
            if stretch:
                yield stretch
            stretch = Stretch(trip, place, list(rows)) if rows else None
        if stretch:
            yield stretch


def lines_of(timetable: Timetable) -> list[Line]:
    """The longest ways that together cover the track in use. Two branches are two lines with one trunk."""
    counts = Counter(trip.stops for trip in timetable.service_trips)
    network, covered, lines = timetable.network, set[int](), []
    for stops in sorted(counts, key=lambda stops: (-len(stops), -counts[stops], stops)):
        sections = {network.section_index[track] for track in pairwise(stops)}
        if not sections <= covered:
            covered |= sections
            lines.append(Line(min(stops, stops[::-1], key=lambda own: network.stop_index[own[0]])))
    return sorted(lines, key=lambda line: (len(line.stops) < 4, network.stop_index[line.stops[0]]))
