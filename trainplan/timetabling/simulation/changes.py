"""Who changes from which trip to which platform, and the trains that leave there about then."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.timetables.timetable import Timetable
from trainplan.support.arrays import Floats, Ints
from trainplan.timetabling.simulation.simulate import run_passengers

FEWEST = 0.5


class Changes(NamedTuple):
    """A row for each group that changes. Trips are numbered as in `Timetable.service_trips`."""

    feeder: Ints
    people: Floats
    onward: Ints
    """The train that it just misses, and the next three."""
    waits_s: Floats
    """From when it reaches the platform until each of them leaves."""


def find_changes(timetable: Timetable, scenario: Scenario, hourly: Mapping[int, Floats]) -> Changes:
    table, day, crowds = run_passengers(timetable, scenario, hourly)
    hops, options, taken = table.hops, day.changes, np.flatnonzero(crowds.changed >= FEWEST)
    every = np.arange(len(hops.platform))
    following, previous = np.where(hops.next_here < 0, every, hops.next_here), every.copy()
    previous[hops.next_here[hops.next_here >= 0]] = every[hops.next_here >= 0]
    caught = options.hop[taken]
    nearby = np.column_stack([previous[caught], caught, following[caught], following[following[caught]]])
    ready_s = hops.departure_s[caught] - options.waiting_s[taken]
    feeder = table.trip[np.searchsorted(options.start, taken, "right") - 1]
    return Changes(
        feeder, crowds.changed[taken], table.trip[nearby], hops.departure_s[nearby] - ready_s[:, None]
    )
