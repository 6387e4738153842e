"""What makes two stored versions the same.

A field that is added after a release is marked as *later*. While it holds its default, it is no part of the
identity, so the files that made a version before an upgrade still make that version. A marked field's default
must therefore never change, and must mean what the release did.
"""

from dataclasses import field, fields, is_dataclass
from typing import Any, TypeVar

T = TypeVar("T")

LATER = object()
"""Marks a setting: `margin: Annotated[float, LATER] = 1.0`. `Checked.identity` reads it."""


def later(default: T) -> T:
    """Marks a field of a dataclass: `loop: bool = later(False)`."""
    return field(default=default, metadata={LATER: True})


def identity(value: Any) -> Any:
    """Like `dataclasses.asdict`, without the later fields that hold their default."""
    if isinstance(value, tuple | list):
        return [identity(item) for item in value]
    if not is_dataclass(value):
        return value
    return {
        entry.name: identity(getattr(value, entry.name))
        for entry in fields(value)
        if LATER not in entry.metadata or getattr(value, entry.name) != entry.default
    }
