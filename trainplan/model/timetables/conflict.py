"""A place where a timetable breaks a rule."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

ConflictKind: TypeAlias = Literal[
    "separation",
    "overtaking",
    "run",
    "dwell",
    "hold",
    "closed",
    "turn",
    "turnback",
    "block",
    "fleet",
    "depot",
    "plan",
    "first_train",
    "last_train",
]


@dataclass(frozen=True)
class Conflict:
    kind: ConflictKind
    place: str
    """A stop, a track, a depot or a fleet."""
    time: str | None
    trips: tuple[str, ...]
    message: str
