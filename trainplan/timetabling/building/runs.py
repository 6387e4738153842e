"""A trip while its times are being settled."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple, Self

from trainplan.model.timetables.timetable import Trip
from trainplan.timetabling.building.services import Course


class Event(NamedTuple):
    """A moment of a run: so many seconds after the start of one of its pieces."""

    run: "Run"
    piece: int
    offset_s: int

    @property
    def time_s(self) -> float:
        return self.run.starts[self.piece] + self.offset_s


@dataclass(eq=False)
class Run:
    """It moves as a few rigid pieces, and may be held between them."""

    shape: Trip
    """Its stops, and its times if it left at 0 and were never held."""
    pieces: tuple[int, ...]
    """The piece in which it leaves each stop."""
    wished_s: float
    starts: list[float] = field(default_factory=list)
    """For each piece: when the run would have had to leave its first stop, to be there unheld."""
    course: Course | None = None
    skipped: int = 0
    """The stops of its course that it leaves out, since it begins the day in mid-line."""
    span: int = 0
    headway_s: float = 0.0
    spare_s: float = 0.0
    """How much longer than needed its train is meant to stand at its end."""
    before: Self | None = None
    after: Self | None = None
    """What its train does next, unless it is stabled."""
    from_depot: str | None = None
    to_depot: str | None = None

    def __post_init__(self) -> None:
        self.wish(self.wished_s)

    def wish(self, start_s: float) -> None:
        self.wished_s, self.starts = start_s, [start_s] * (self.pieces[-1] + 1)

    def departure(self, place: int = 0) -> Event:
        return Event(self, self.pieces[place], self.shape.departures[place])

    def arrival(self, place: int = -1) -> Event:
        return Event(self, self.pieces[place - 1], self.shape.arrivals[place])

    def holding_places(self) -> Iterator[int]:
        return (place for place in range(1, len(self.pieces)) if self.pieces[place] > self.pieces[place - 1])

    def trip(self) -> Trip:
        leaves = [
            round(self.starts[piece]) + s for piece, s in zip(self.pieces, self.shape.departures, strict=True)
        ]
        later = zip(self.pieces, self.shape.arrivals[1:], strict=False)
        arrives = (leaves[0], *(round(self.starts[piece]) + seconds for piece, seconds in later))
        return replace(
            self.shape,
            arrivals=arrives,
            departures=tuple(leaves),
            from_depot=self.from_depot,
            to_depot=self.to_depot,
            stabled=self.after is None,
        )


def pieces_of(trip: Trip, holding: Collection[str]) -> tuple[int, ...]:
    return tuple(accumulate([0, *(stop_id in holding for stop_id in trip.stops[1:-1]), 0]))


def link(before: Run, after: Run) -> None:
    before.after, after.before = after, before


def duties(runs: Iterable[Run]) -> Iterator[list[Run]]:
    """What a train does between two stablings."""
    for run in runs:
        if run.before is None:
            duty = [run]
            while following := duty[-1].after:
                duty.append(following)
            yield duty
