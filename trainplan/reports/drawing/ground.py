"""What a map has already drawn, so that its labels can keep clear of that."""

import copy
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from trainplan.support.arrays import Flags, Floats, Ints

CELL = 2.0
MARGIN = 60.0
"""More than any line reaches beyond the outermost station."""


class Ground:
    """Cover it first, and then ask what is clear. Lines are put on a grid only when somebody asks."""

    def __init__(self, size: complex) -> None:
        self._size = size
        self._radii: dict[tuple[complex, complex], float] = {}
        self._boxes = np.zeros((0, 4))

    def cover(self, start: complex, end: complex, radius: float) -> None:
        """A thick line with round ends."""
        if radius > self._radii.setdefault((start, end), radius):
            self._radii[start, end] = radius

    def with_boxes(self, boxes: Sequence[Sequence[float]]) -> Self:
        """A copy on which these are covered too, with a little air."""
        other = copy.copy(self)
        other._sums = self._sums
        other._boxes = np.vstack(
            [self._boxes, np.reshape(boxes, (-1, 4)) + CELL * np.array([-1, -1, 1, 1]) / 2]
        )
        return other

    def clear(self, boxes: Floats) -> Flags:
        sums = self._sums
        cells = ((boxes + MARGIN) // CELL).astype(int) + np.array([0, 0, 1, 1])
        left, top, right, bottom = np.minimum(np.maximum(cells, 0), np.array(sums.shape * 2) - 1).T
        free = sums[right, bottom] - sums[left, bottom] - sums[right, top] + sums[left, top] == 0
        if len(self._boxes):
            free &= ~overlapping(boxes, self._boxes).any(axis=1)
        return np.asarray(free)

    @cached_property
    def _sums(self) -> Ints:
        """How many cells are covered above and to the left of each corner of a cell."""
        used = np.zeros(
            [int((side + 2 * MARGIN) / CELL) for side in (self._size.real, self._size.imag)], bool
        )
        for (start, end), radius in self._radii.items():
            window, cells = _cells_under(start, end, radius)
            used[window] |= cells
        return np.pad(used, ((1, 0), (1, 0))).cumsum(axis=0).cumsum(axis=1)


@lru_cache(4096)
def _cells_under(start: complex, end: complex, radius: float) -> tuple[tuple[slice, slice], Flags]:
    """The maps of a day's periods have most of their lines in common."""
    left, right, top, bottom = (
        max(int((edge + MARGIN) // CELL), 0)
        for ends in ((start.real, end.real), (start.imag, end.imag))
        for edge in (min(ends) - radius, max(ends) + radius + CELL)
    )
    x, y = np.arange(left, right)[:, None], np.arange(top, bottom)
    offsets = (x + 1j * y) * CELL + (CELL / 2 - MARGIN) * (1 + 1j) - start
    if end != start:
        offsets -= (offsets / (end - start)).real.clip(0, 1) * (end - start)
    return (slice(left, right), slice(top, bottom)), np.abs(offsets) <= radius


def overlapping(these: Floats, those: Floats) -> Flags:
    """For each pair of boxes, which are rows of left, top, right and bottom."""
    left, top, right, bottom = these.T[:, :, None]
    return np.asarray(
        (left < those[:, 2]) & (right > those[:, 0]) & (top < those[:, 3]) & (bottom > those[:, 1])
    )
