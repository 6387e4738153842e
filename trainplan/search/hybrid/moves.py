"""The hybrid method's moves. Each changes a batch of plans given as frequencies, which repair then rounds."""

import numpy as np

from trainplan.search.lines import line_of_each
from trainplan.search.problem import Problem
from trainplan.support.arrays import Flags, Floats, Ints


def pick(weights: Floats | Flags, rng: np.random.Generator) -> Ints:
    """A column for each row, drawn in proportion to its weight; the last if all are 0."""
    cumulative = weights.cumsum(axis=1)
    drawn = rng.random((len(weights), 1)) * cumulative[:, -1:]
    return np.asarray((cumulative[:, :-1] <= drawn).sum(axis=1))


class Moves:
    """Among some modes. They are built from which tracks each mode uses, and nothing else."""

    def __init__(self, problem: Problem, modes: Ints) -> None:
        self.modes = modes
        uses = problem.scenario.services.on_track[modes].astype(bool).astype(float)
        self.per_train = problem.scenario.services.frequency_per_train[modes]
        self.least_running = problem.constraints.least_running[modes] * self.per_train
        self.usable = problem.constraints.upper[modes] > 0
        self.least_frequency = problem.rules.least_frequency.max()
        shared, length = uses @ uses.T, uses.sum(axis=1)
        self.overlap: Floats = shared / (length[:, None] + length - shared)
        self.same_track = line_of_each(uses > 0)
        self._index_equal_pairs(uses.astype(np.int64))

    def _index_equal_pairs(self, uses: Ints) -> None:
        """Group the pairs of modes that together cover the same track. The extra, last mode is "none"."""
        rng, forward, back = np.random.default_rng(0), uses[:, ::2], uses[:, 1::2]
        section_marks, direction_marks = (rng.integers(2**48, size=forward.shape[1]) for _ in range(2))
        track = np.append(forward @ section_marks + (back - forward) @ direction_marks, 0)
        usable = np.append(self.usable, True)
        pairs = np.argwhere(np.triu(usable[:, None] & usable, k=1))
        _, group, self._group_size = np.unique(
            track[pairs].sum(axis=1), return_inverse=True, return_counts=True
        )
        self._pairs = pairs[np.argsort(group, kind="stable")]
        self._group_start = self._group_size.cumsum() - self._group_size
        self._group = np.zeros((len(track), len(track)), np.int64)
        self._has_equal = np.zeros(self._group.shape, bool)
        for first, second in (pairs.T, pairs.T[::-1]):
            self._group[first, second], self._has_equal[first, second] = group, self._group_size[group] > 1

    def nudge(self, plans: Floats, rng: np.random.Generator) -> None:
        """Give a few running modes a train or two more, or fewer."""
        rows = np.arange(len(plans))
        for chance in (1.0, 0.8, 0.4, 0.2):
            mode = pick(plans > 0, rng)
            trains = rng.choice([-2, -1, -1, -1, 1, 1, 1, 2], len(plans)) * (rng.random(len(plans)) < chance)
            plans[rows, mode] = np.maximum(plans[rows, mode] + trains * self.per_train[mode], 0)

    def shift(self, plans: Floats, rng: np.random.Generator) -> None:
        """Hand some or all of a mode's frequency to one that overlaps it."""
        rows, giver = np.arange(len(plans)), pick(plans > 0, rng)
        appeal = self.overlap[giver] ** 2 * self.usable * np.where(plans > 0, 3, 1)
        appeal[rows, giver] = 0
        amount = plans[rows, giver] * _share(len(plans), rng)
        plans[rows, giver] -= amount
        plans[rows, pick(appeal, rng)] += amount

    def exchange(self, plans: Floats, rng: np.random.Generator) -> None:
        """Split a mode at a stop, join two, or swap their ends, leaving each section's frequency as it is."""
        if not len(self._pairs):
            return
        rows = np.arange(len(plans))
        padded = np.column_stack([plans, np.full(len(plans), np.inf)])
        first = pick((plans > 0) & ((padded > 0) @ self._has_equal[:, :-1]), rng)
        second = pick((padded > 0) & self._has_equal[first], rng)
        group = self._group[first, second]
        takers = self._pairs[self._group_start[group] + rng.integers(self._group_size[group])]
        amount = np.minimum(padded[rows, first], padded[rows, second]) * _share(len(plans), rng)
        amount *= self._has_equal[first, second]
        for modes, sign in ((first, -1), (second, -1), (takers[:, 0], 1), (takers[:, 1], 1)):
            padded[rows, modes] += sign * amount
        plans[:] = padded[:, :-1]

    def drop(self, plans: Floats, rng: np.random.Generator) -> None:
        plans[np.arange(len(plans)), pick(plans > 0, rng)] = 0

    def add(self, plans: Floats, rng: np.random.Generator) -> None:
        rows, mode = np.arange(len(plans)), pick((plans == 0) & self.usable, rng)
        plans[rows, mode] += np.maximum(
            rng.random(len(plans)) * 1.5 * self.least_frequency, self.least_running[mode]
        )

    def cross(self, plans: Floats, mates: Floats, rng: np.random.Generator) -> None:
        """Take the mate's service in one part of the network: a whole line, or the track around one mode."""
        centre = pick(mates != plans, rng)
        near = self.overlap[centre] > 0.4 * rng.random((len(plans), 1))
        line = self.same_track[centre, None] == self.same_track
        whole_line = (rng.random((len(plans), 1)) < 0.7) & ~line.all(axis=1, keepdims=True)
        np.copyto(plans, mates, where=np.where(whole_line, line, near))


def _share(count: int, rng: np.random.Generator) -> Floats:
    """Everything, half of the time, which changes the set of modes."""
    return np.minimum(2 * rng.random(count), 1.0)
