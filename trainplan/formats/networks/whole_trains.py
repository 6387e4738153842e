"""Whole trains that come as near as they can to an hour's real frequencies."""

from collections.abc import Sequence

import numpy as np

from trainplan.model.scenarios.services import ServiceTable
from trainplan.support.arrays import Floats, Ints

REGULAR_PER_HOUR = 1.0
"""Track with at least this many trains is never rounded down to none."""
_UNSERVED = 1e6


def nearest_trains(services: ServiceTable, frequencies: Sequence[float]) -> Ints:
    """Each mode is rounded up or down so that the track, too, keeps its trains an hour.

    Three short turns that each need a third of a train thus get one between them.
    """
    wanted = np.array(frequencies) / services.frequency_per_train
    running = np.flatnonzero(wanted)
    exact, per_train = wanted[running], services.frequency_per_train[running]
    on_track = services.on_track[running] * per_train[:, None]
    on_track = on_track[:, on_track.any(axis=0)]
    real = exact @ on_track
    own_weight = on_track.sum(axis=1) / np.maximum(exact, 1)

    def error(trains: Floats) -> float:
        given = trains @ on_track
        unserved = np.count_nonzero((given == 0) & (real >= REGULAR_PER_HOUR)) + (not trains.any())
        of_track = ((given - real) ** 2 / real).sum()
        return float(of_track + own_weight @ (trains - exact) ** 2 / 4 + _UNSERVED * unserved)

    trains, both = np.round(exact), np.floor(exact) + np.ceil(exact)
    while True:
        flips = (np.where(np.arange(len(exact)) == mode, both - trains, trains) for mode in range(len(exact)))
        best = min(flips, key=error, default=trains)
        if error(best) >= error(trains) - 1e-9:
            break
        trains = best
    result = np.zeros(len(wanted), np.int64)
    result[running] = trains
    return result
