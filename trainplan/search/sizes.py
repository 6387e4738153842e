"""The best that plans of each size reach. A plan's *size* is its number of trains, or of modes."""

import numpy as np

from trainplan.model.plans.scores import Scores
from trainplan.support.arrays import Floats, Genes, Ints

SIZES = ("modes", "trains")


def best_up_to(sizes: Ints, merits: Floats, largest: int) -> Floats:
    """For each size from 0 to `largest`: the lowest merit at that size or a smaller one."""
    best = np.full(largest + 1, np.inf)
    np.minimum.at(best, sizes, merits)
    return np.minimum.accumulate(best)


def fittest_of_each_size(sizes: Ints, fitness: Floats) -> Ints:
    """Their positions, unless a smaller size has one as fit. Ties go to the earlier."""
    best = best_up_to(sizes, fitness, sizes.max())
    rows = np.flatnonzero((fitness == best[sizes]) & (fitness < np.append(np.inf, best)[sizes]))
    return rows[np.unique(sizes[rows], return_index=True)[1]]


class BestBySize:
    """`best_up_to`, of all the scores noted so far."""

    def __init__(self) -> None:
        self._best = dict.fromkeys(SIZES, np.full(1, np.inf))

    def note(self, scores: Scores) -> None:
        for size, best in self._best.items():
            sizes = np.append(np.arange(len(best)), scores[size])
            self._best[size] = best_up_to(sizes, np.append(best, scores["fitness"]), sizes.max())

    def to_beat(self, genes: Genes) -> Floats:
        """What each plan must beat, to be the best for its trains or for its modes."""
        by_trains = self._best["trains"].take(genes.sum(axis=1), mode="clip")
        by_modes = self._best["modes"].take((genes > 0).sum(axis=1), mode="clip")
        return np.asarray(np.maximum(by_trains, by_modes))
