"""What happens to passengers on a timetable."""

from dataclasses import dataclass
from typing import NamedTuple


class Figures(NamedTuple):
    """Of the whole day. `trips` are passengers' trips, and equal `arrived` plus `not_arrived`."""

    trips: float
    arrived: float
    not_arrived: float
    boardings: float
    changes: float
    waiting_hours: float
    riding_hours: float
    walking_hours: float
    """With the time to alight."""
    left_behind: float
    """Someone who sees several full trains leave one platform counts once."""
    max_load_factor: float

    @property
    def mean_trip_min(self) -> float | None:
        hours = self.waiting_hours + self.riding_hours + self.walking_hours
        return 60 * hours / self.arrived if self.arrived else None


class Load(NamedTuple):
    """A trip's passengers as it leaves a call, and until its next."""

    trip_id: str
    sequence: int
    """The stop's place among the trip's, from 1."""
    boardings: float
    passengers: float
    left_behind: float
    waiting_hours: float
    """Spent on this platform since the train before."""


@dataclass(frozen=True, eq=False)
class Simulation:
    figures: Figures
    loads: list[Load]
