"""Every array that a design can get is orthogonal."""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

from trainplan.model.tuning.arrays import choose_array, fitting_arrays


def assert_orthogonal(array, counts):
    """Every level is tried, and each pair of levels meets as often as it would by chance."""
    columns = list(zip(array.levels.T, counts, strict=True))
    assert [sorted(set(column)) for column, _ in columns] == [list(range(count)) for count in counts]
    for (first, rows), (second, places) in combinations(columns, 2):
        meetings = np.bincount(first * places + second, minlength=rows * places).reshape(rows, places)
        assert (meetings * len(first) == np.outer(meetings.sum(axis=1), meetings.sum(axis=0))).all()


@pytest.mark.parametrize("factors", [1, 2, 3, 4, 5])
def test_every_mix_of_up_to_five_levels_gets_an_orthogonal_array(factors):
    for counts in combinations_with_replacement((2, 3, 4, 5), factors):
        array = choose_array(counts)
        assert_orthogonal(array, counts)
        assert len(array.levels) <= math.prod(counts)


def test_so_is_every_array_that_can_be_named():
    names = set()
    for counts in ([2] * 3, [2] * 11, [3, 2, 3, 2, 3], [3] * 11, [4, 2, 3], [5, 4, 3, 2, 5, 5], [3, 6, 2]):
        for array in fitting_arrays(counts):
            assert_orthogonal(array, counts)
            names.add(array.name)
    assert names >= {f"L{trials}" for trials in (4, 8, 9, 12, 16, 18, 25, 27, 32, 36, 50, 54, 64, 81)}


@pytest.mark.parametrize(
    ("counts", "name", "balanced"),
    [
        ([2, 2, 2], "L4", True),
        ([3, 3, 3, 3], "L9", True),
        ([3] * 5, "L18", True),
        ([3, 2, 3, 3], "L18", True),
        ([2, 4, 2, 4], "L16", True),
        ([3, 6, 3], "L18", True),
        ([3, 4, 3, 4], "L16", False),
        ([6, 4], "full", True),
        ([9], "full", True),
    ],
)
def test_it_is_the_smallest_unless_a_balanced_one_is_near(counts, name, balanced):
    array = choose_array(counts)
    assert (array.name, array.balanced) == (name, balanced)
    assert len(np.unique(array.levels, axis=0)) == len(array.levels)


def test_no_factor_stands_where_two_others_interact_if_there_is_room():
    levels = choose_array([2] * 4).levels
    assert len(levels) == 8
    for three in combinations(range(4), 3):
        assert len(np.unique(levels[:, three], axis=0)) == 8


def test_too_many_levels_get_none():
    assert choose_array([7, 3, 3]) is None
