"""Choosing a short list of rules with little regret, from how each plan does at each place.

A rule is a plan and a box of conditions, and the first rule that fits applies. A box is allowed only if
its plan will do in all of it, so a reader who picks a later rule that fits is still within the fleet and the
headways. Rules are added one at a time, each the best there is. After each, every rule in turn makes way for
the best replacement.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from trainplan.search.playbooks.lattice import Lattice
from trainplan.search.playbooks.trials import Outcomes
from trainplan.support.arrays import Flags, Floats

# Losses at one place, in the unit of regret.
MISSED = 2.0  # an acceptable plan is known, and the rule has none
UNANSWERED = 10.0  # some plan keeps the scenario's rules, and no rule fits
SWEPT_WEIGHT = 1e5  # of the first two at the sweep's own conditions, where they must not happen
MOST_REGRET = 5.0  # so that no plan is worse than none

LEAST_GAIN = 2e-4  # in mean regret, for a rule to be worth its line
NEAR, COMPROMISES = 0.005, 40  # plans that are best nowhere, but come near the best most widely


class Line(NamedTuple):
    plan: int
    spans: tuple[tuple[int, int], ...]
    """The first and last position on each axis."""
    acceptable: bool


class RuleList(NamedTuple):
    lines: list[Line]
    complete: bool
    """Whether some line fits everywhere."""
    missed_share: float


def choose_rules(lattice: Lattice, outcomes: Outcomes, swept: Flags, max_rules: int) -> RuleList:
    """There are more than `max_rules` only if the places that are `swept` need them.

    A list that is not complete keeps room for a last rule, which has no plan.
    """
    chooser, lines = _Chooser(lattice, outcomes, swept), list[Line]()
    while (longer := chooser.with_best_line(lines)) != lines:
        longer = chooser.revised(longer)
        needed = chooser.loss(lines) - chooser.loss(longer) > SWEPT_WEIGHT / 2
        if len(longer) + (not chooser.covered(longer).all()) > max_rules and not needed:
            break
        lines = longer
    while (revised := chooser.revised(lines)) != lines:
        lines = revised
    missed = chooser.can_be_acceptable & ~chooser.covered([line for line in lines if line.acceptable])
    return RuleList(lines, bool(chooser.covered(lines).all()), float(missed.mean()))


class _Options(NamedTuple):
    """The plans that one kind of rule may advise."""

    plans: list[int]
    loss: Floats
    barred: Floats
    """Plans by boxes: 0 where the plan will do in all of the box, else minus infinity."""


class _Chooser:
    def __init__(self, lattice: Lattice, outcomes: Outcomes, swept: Flags) -> None:
        self._spans = [axis.spans() for axis in lattice.axes]
        self._strides = [1 if axis.condition.easier else 2 for axis in lattice.axes]
        cost = self._with_gaps(outcomes.cost, np.add) / self._with_gaps(
            np.ones_like(swept[None], float), np.add
        )
        acceptable = self._with_gaps(outcomes.acceptable, np.logical_and)
        kept = np.isfinite(cost)
        self.can_be_acceptable = acceptable.any(axis=0)
        regret = _regret(Outcomes(cost, acceptable))
        weight = np.where(self._with_gaps(swept[None], np.logical_and)[0], SWEPT_WEIGHT, 1.0)
        missed = MISSED * weight * self.can_be_acceptable
        self._unanswered = missed + UNANSWERED * weight * kept.any(axis=0)
        self._least_gain = min(LEAST_GAIN * weight.size, MISSED / 2)
        self._width = 1e-7 * self._box_totals(np.ones((1, *weight.shape))) / weight.size
        self._options = {
            True: self._choose_options(regret, regret, acceptable),
            False: self._choose_options(regret, missed + regret, kept),
        }

    def _with_gaps(self, values: np.ndarray, join: np.ufunc) -> np.ndarray:
        """A gap between two values is like the harder one. Where neither is, it gets a place of its own."""
        for at, stride in enumerate(self._strides, 1):
            if stride == 2:
                halves = np.arange(2 * values.shape[at] - 1)
                values = join(values.take(halves // 2, at), values.take((halves + 1) // 2, at))
        return values

    def _choose_options(self, regret: Floats, loss: Floats, will_do: Flags) -> _Options:
        regret = np.where(will_do, regret, np.inf).reshape(len(regret), -1)
        winners = regret.argmin(axis=0)[np.isfinite(regret).any(axis=0)]
        widest = np.argsort(-(regret <= NEAR).sum(axis=1), kind="stable")[:COMPROMISES]
        plans = np.union1d(winners, widest)
        failures = self._box_totals((~will_do[plans]).astype(float))
        return _Options(plans.tolist(), loss[plans], np.where(failures > 0, -np.inf, 0.0))

    def _box_totals(self, values: Floats) -> Floats:
        for at, (spans, stride) in enumerate(zip(self._spans, self._strides, strict=True), 1):
            first, last = stride * np.array(spans).T
            totals = values.cumsum(axis=at)
            values = totals.take(last, at) - (totals - values).take(first, at)
        return values

    def _box(self, line: Line) -> tuple[slice, ...]:
        pairs = zip(line.spans, self._strides, strict=True)
        return tuple(slice(stride * first, stride * last + 1) for (first, last), stride in pairs)

    def covered(self, lines: Sequence[Line]) -> Flags:
        covered = np.zeros(self._unanswered.shape, bool)
        for line in lines:
            covered[self._box(line)] = True
        return covered

    def _losses(self, lines: Sequence[Line]) -> Floats:
        losses = np.array(self._unanswered)
        for line in reversed(lines):
            options, box = self._options[line.acceptable], self._box(line)
            losses[box] = options.loss[options.plans.index(line.plan)][box]
        return losses

    def loss(self, lines: Sequence[Line]) -> float:
        """With the price of each line."""
        return float(self._losses(lines).sum()) + self._least_gain * len(lines)

    def with_best_line(self, lines: list[Line]) -> list[Line]:
        """Unchanged if none is worth adding."""
        gain, at, line = max(self._insertions(lines), key=lambda insertion: insertion[0])
        return [*lines[:at], line, *lines[at:]] if gain > self._least_gain else lines

    def _insertions(self, lines: list[Line]) -> Iterator[tuple[float, int, Line]]:
        """The best line for each position. Those that are not acceptable come last, and wider wins a tie."""
        losses, split = self._losses(lines), sum(line.acceptable for line in lines)
        for acceptable, positions in ((True, range(split + 1)), (False, range(split, len(lines) + 1))):
            options = self._options[acceptable]
            savings = losses - options.loss
            for at in reversed(positions):
                gains = self._box_totals(savings * ~self.covered(lines[:at])) + options.barred + self._width
                plan, *box = np.unravel_index(gains.argmax(), gains.shape)
                spans = tuple(spans[chosen] for spans, chosen in zip(self._spans, box, strict=True))
                yield float(gains.max()), at, Line(options.plans[plan], spans, acceptable)

    def revised(self, lines: list[Line]) -> list[Line]:
        for line in lines:
            other = self.with_best_line([one for one in lines if one != line])
            if self.loss(other) < self.loss(lines) - 1e-6:
                lines = other
        return lines


def _regret(outcomes: Outcomes) -> Floats:
    best = np.take_along_axis(outcomes.cost, outcomes.best()[None], axis=0)
    worse = np.isfinite(outcomes.cost) & (outcomes.cost > best)
    ratio = np.divide(outcomes.cost, np.maximum(best, 1e-9), out=np.ones(outcomes.cost.shape), where=worse)
    return np.asarray(np.minimum(ratio - 1, MOST_REGRET))
