"""The conditions at which plans are tried: the sweep's own, and round values between them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from trainplan.model.playbooks.conditions import FLEET, Condition, Values

Place: TypeAlias = tuple[int, ...]
"""The position of a value on each axis."""

MOST_STEPS = 60
MOST_STEPS_EITHER_WAY = 10  # a condition with no easier direction has a span for each pair of its values
MOST_PLACES = 8_000
MOST_ASSIGNED = 300  # places that differ in more than their fleets, each of which assigns every plan


@dataclass(frozen=True)
class Axis:
    condition: Condition
    values: tuple[float, ...]

    @property
    def setting(self) -> str:
        return self.condition.setting

    @property
    def is_fleet(self) -> bool:
        return self.setting.startswith(FLEET)

    def spans(self) -> list[tuple[int, int]]:
        """The first and last position of each range that a rule may name. It is open on the easier side."""
        count = len(self.values)
        if self.condition.easier == "lower":
            return [(0, last) for last in range(count)]
        if self.condition.easier == "higher":
            return [(first, count - 1) for first in range(count)]
        return [(first, last) for first in range(count) for last in range(first, count)]

    def at_least_as_hard_as(self, position: int) -> slice:
        easier = self.condition.easier
        return slice(0 if easier == "higher" else position, None if easier == "lower" else position + 1)

    def at_least_as_easy_as(self, position: int) -> slice:
        easier = self.condition.easier
        return slice(0 if easier == "lower" else position, None if easier == "higher" else position + 1)


class Lattice:
    def __init__(self, conditions: Sequence[Condition]) -> None:
        steps = [MOST_STEPS if one.easier else MOST_STEPS_EITHER_WAY for one in conditions]
        self.axes = list(map(_axis, conditions, steps))
        while crowded := [at for at in self._too_fine() if steps[at] > 1]:
            finest = max(crowded, key=lambda at: len(self.axes[at].values))
            steps[finest] //= 2
            self.axes[finest] = _axis(conditions[finest], steps[finest])
        self.shape = tuple(len(axis.values) for axis in self.axes)

    def _too_fine(self) -> Sequence[int]:
        if math.prod(len(axis.values) for axis in self.axes if not axis.is_fleet) > MOST_ASSIGNED:
            return [at for at, axis in enumerate(self.axes) if not axis.is_fleet]
        too_many = math.prod(len(axis.spans()) for axis in self.axes) > MOST_PLACES
        return range(len(self.axes)) if too_many else ()

    def place_of(self, values: Values) -> Place:
        return tuple(axis.values.index(values[axis.setting]) for axis in self.axes)

    def values_at(self, place: Place) -> Values:
        return {axis.setting: axis.values[at] for axis, at in zip(self.axes, place, strict=True)}

    def at_least_as_hard_as(self, place: Place) -> tuple[slice, ...]:
        return tuple(axis.at_least_as_hard_as(at) for axis, at in zip(self.axes, place, strict=True))

    def at_least_as_easy_as(self, place: Place) -> tuple[slice, ...]:
        return tuple(axis.at_least_as_easy_as(at) for axis, at in zip(self.axes, place, strict=True))

    def assignments(self) -> Iterator[tuple[tuple[int | slice, ...], Values]]:
        """The places that share an assignment, since only their fleets differ, and the easiest of them."""
        for place in np.ndindex(*(1 if axis.is_fleet else len(axis.values) for axis in self.axes)):
            pairs = list(zip(self.axes, place, strict=True))
            largest = tuple(-1 if axis.is_fleet else at for axis, at in pairs)
            yield tuple(slice(None) if axis.is_fleet else at for axis, at in pairs), self.values_at(largest)


def round_step(width: float, most_steps: int) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that crosses `width` in so many steps."""
    unit = 10.0 ** math.floor(math.log10(width / most_steps))
    return next(unit * first for first in (1, 2, 5, 10) if unit * first * most_steps >= width * (1 - 1e-9))


def _axis(condition: Condition, most_steps: int) -> Axis:
    low, high, whole = condition.low, condition.high, condition.kind == "count"
    step = round_step(high - low, most_steps)
    step = max(round(step), 1) if whole else step
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1) if most_steps > 1 else ()
    between = {round(step * multiple, 12) for multiple in multiples}
    return Axis(condition, tuple(sorted({*condition.studied, *(one for one in between if low < one < high)})))
