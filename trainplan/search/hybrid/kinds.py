"""Sorting plans into kinds, such as by their set of modes, and keeping the best of each."""

from functools import cache

import numpy as np

from trainplan.support.arrays import Floats, Genes, Ints


def kinds_of(genes: Genes) -> Ints:
    """A number for each set of modes."""
    return np.asarray((genes > 0) @ marks(genes.shape[1]))


@cache
def marks(count: int) -> Ints:
    """Weights whose sums tell rows of small whole numbers apart."""
    return np.random.default_rng(0).integers(2**40, size=count)


def best_of_each_kind(merit: Floats, kinds: Ints, most: int) -> Ints:
    """The positions of the `most` lowest merits of each kind, lowest first. Ties go to the earlier."""
    by_merit = np.argsort(merit, kind="stable")
    by_kind = np.argsort(kinds[by_merit], kind="stable")
    grouped = kinds[by_merit][by_kind]
    place_in_kind = np.arange(len(merit)) - np.searchsorted(grouped, grouped)
    return by_merit[np.sort(by_kind[place_in_kind < most])]


def kinds_of_use(use: Floats) -> Ints:
    """A number for each different row."""
    return np.asarray(np.rint(use * 1024).astype(np.int64) @ marks(use.shape[1]))
