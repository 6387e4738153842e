"""How long jobs tell their caller where they are."""

from typing import Protocol


class Progress(Protocol):
    """A callback that a long job calls as it goes."""

    def __call__(self, done: float, total: float | None, note: str) -> None:
        """`total` is None while the end cannot be foreseen."""


def no_progress(done: float, total: float | None, note: str) -> None:
    """The default: report to nobody."""
