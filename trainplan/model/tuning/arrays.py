"""Choosing an orthogonal array, and a column of it for each factor."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product, takewhile

import numpy as np

from trainplan.support.arrays import Ints

FULL_GRID = "full"


@dataclass(frozen=True, eq=False)
class OrthogonalArray:
    """The levels of any two factors meet in proportion to how often each is tried."""

    name: str
    levels: Ints
    """A row for each trial and a column for each factor. Levels count from 0."""

    @property
    def balanced(self) -> bool:
        """Whether all the levels of a factor are tried equally often."""
        return all(np.ptp(np.bincount(column)) == 0 for column in self.levels.T)


def choose_array(counts: Sequence[int]) -> OrthogonalArray | None:
    """The smallest for factors with these `counts` of levels, which may be the full grid.

    One that is not balanced must have under half the trials of any that is.
    """
    fitting = fitting_arrays(counts)
    smallest = next(fitting, None)
    if smallest is None and len(counts) > 2:  # for two factors, nothing less than the grid is orthogonal
        return None
    best = smallest
    if smallest and not smallest.balanced:
        near = takewhile(lambda array: len(array.levels) <= _price(smallest), fitting)
        best = next((array for array in near if array.balanced), smallest)
    if best and _price(best) < math.prod(counts):
        return best
    return OrthogonalArray(FULL_GRID, np.array(list(product(*map(range, counts)))))


def fitting_arrays(counts: Sequence[int]) -> Iterator[OrthogonalArray]:
    """Each of Taguchi's arrays that has room for the factors, smallest first."""
    import pydoe  # it takes a second, and only a new design needs it

    for table in sorted(map(pydoe.get_orthogonal_array, pydoe.list_orthogonal_arrays()), key=len):
        if (levels := _assign_columns(table, counts)) is not None:
            yield OrthogonalArray(f"L{len(table)}", levels)


def _price(array: OrthogonalArray) -> int:
    return len(array.levels) * (1 if array.balanced else 2)


def _assign_columns(table: Ints, counts: Sequence[int]) -> Ints | None:
    """A factor with fewer levels than its column goes through them again: Taguchi's dummy levels."""
    room, free = table.max(axis=0) + 1, list(range(table.shape[1]))
    levels = np.zeros((len(table), len(counts)), np.int64)
    for factor, count in sorted(enumerate(counts), key=lambda entry: -entry[1]):
        ranked = []
        for column in (column for column in free if room[column] >= count):
            levels[:, factor] = table[:, column] % count
            ranked.append((room[column] % count > 0, _aliasing(levels), column))
        if not ranked:
            return None
        *_, column = min(ranked)
        levels[:, factor] = table[:, column] % count
        free.remove(column)
    return levels


def _aliasing(levels: Ints) -> int:
    """The more that trials resemble each other, the more two factors together can pass for a third."""
    return int(((levels[:, None] == levels).sum(axis=2) ** 3).sum())
