"""Moving trips by up to a minute, so that those who change lines catch a train that they just missed.

The lines were timed apart, for even gaps. Now one trip at a time moves to where it costs least, counting
those gaps as before and the waits of those who change. Every bound is kept.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from trainplan.support.arrays import Floats, Ints
from trainplan.timetabling.building.program import Program, Term, miss_s
from trainplan.timetabling.building.runs import Run
from trainplan.timetabling.simulation.changes import Changes

MOVES_S = np.arange(-60, 61, 3)
SWEEPS = 6
SPARE_S = 10
"""A connection counts as made only with this much time to spare."""
MISSED_ALL_S = 1800


class Pulls(NamedTuple):
    """The terms that join one run to others. Each misses by `miss_s + sign * (its move - the other's)`."""

    other: Ints
    sign: Floats
    miss_s: Floats
    weight: Floats

    def misses_s(self, moves_s: Ints) -> Floats:
        """Terms by `MOVES_S`."""
        return np.asarray(self.miss_s[:, None] + self.sign[:, None] * (MOVES_S - moves_s[self.other, None]))


def time_connections(
    programs: Sequence[Program], runs: Sequence[Run], changes: Changes, wait_weight: float
) -> None:
    """`changes` numbers the trips as `runs` does."""
    numbers = {run: number for number, run in enumerate(runs)}
    squares = _pulls(numbers, (term for program in programs for term in program.squares))
    slopes = _pulls(numbers, (term for program in programs for term in program.slopes))
    bounds = _pulls(numbers, (bound.no_worse().term() for program in programs for bound in program.bounds))
    touching = defaultdict(list)
    for change, trips in enumerate(np.column_stack([changes.feeder, changes.onward]).tolist()):
        for number in set(trips):
            touching[number].append(change)
    moves_s = np.zeros(len(runs) + 1, np.int64)  # the last stands for midnight
    for _ in range(SWEEPS):
        before = moves_s.copy()
        for number in sorted(touching):
            cost = wait_weight * _waiting(changes, np.array(touching[number]), number, moves_s)
            cost += (squares[number].weight[:, None] * squares[number].misses_s(moves_s) ** 2).sum(axis=0)
            cost += (slopes[number].weight[:, None] * slopes[number].misses_s(moves_s)).sum(axis=0)
            cost[(bounds[number].misses_s(moves_s) < 0).any(axis=0)] = np.inf
            moves_s[number] = MOVES_S[np.argmin(cost.round(3))]
        if (before == moves_s).all():
            break
    for run, move_s in zip(runs, moves_s.tolist(), strict=False):
        run.starts = [start_s + move_s for start_s in run.starts]


def _pulls(numbers: dict[Run, int], terms: Iterable[Term]) -> list[Pulls]:
    rows: list[list[tuple[float, ...]]] = [[] for _ in range(len(numbers) + 1)]
    for term in terms:
        later, earlier = (numbers[event.run] if event else len(numbers) for event in term[:2])
        if later != earlier:
            rows[later].append((earlier, 1, miss_s(term), term[3]))
            rows[earlier].append((later, -1, miss_s(term), term[3]))
    tables = (np.array(own, float).reshape(-1, 4).T for own in rows)
    return [Pulls(table[0].astype(np.int64), table[1], table[2], table[3]) for table in tables]


def _waiting(changes: Changes, chosen: Ints, number: int, moves_s: Ints) -> Floats:
    """The seconds that those changes wait in all, for each move of one run."""
    feeder, onward = changes.feeder[chosen, None], changes.onward[chosen]
    own = (onward == number).astype(float) - (feeder == number)
    others_s = changes.waits_s[chosen] + moves_s[onward] - moves_s[feeder] - own * moves_s[number]
    waits_s = others_s[:, :, None] + own[:, :, None] * MOVES_S
    shortest_s = np.where(waits_s >= SPARE_S, waits_s, MISSED_ALL_S).min(axis=1)
    return np.asarray((changes.people[chosen, None] * shortest_s).sum(axis=0))
