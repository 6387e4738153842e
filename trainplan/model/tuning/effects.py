"""What the trials show: each factor's effect on the signal-to-noise ratio, and whether it could be noise.

Runs with one seed share their random numbers, so they are not independent, and an ordinary analysis of
variance would find effects that are not there. Only whole seeds are independent. So the noise is measured
by a jackknife: each seed is left out in turn, to see how far the effects move.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from trainplan.support.arrays import Floats, Ints

SIGNIFICANCE = 0.05
ROUNDING = 1e-9
"""A smaller difference, in decibels or as a share of the fitness, is none."""


@dataclass(frozen=True)
class Source:
    """One part of the variance between the trials' signal-to-noise ratios."""

    freedom: int
    share: float
    noise_share: float | None
    """The share that the seeds alone would give it. One seed cannot tell."""
    p_value: float | None

    @property
    def beyond_noise(self) -> bool | None:
        return None if self.p_value is None else self.p_value < SIGNIFICANCE


@dataclass(frozen=True)
class Effect:
    """A factor's main effect. The lists have an entry for each of its levels."""

    levels: Sequence[Any]
    decibels: list[float]
    """The mean signal-to-noise ratio of the trials at that level, less that of all trials."""
    margins: list[float] | None
    """Half the width of its 95% confidence interval."""
    source: Source

    @property
    def best(self) -> Any:
        """Of equals, the first."""
        highest = max(self.decibels)
        return self.levels[next(at for at, one in enumerate(self.decibels) if one > highest - ROUNDING)]


@dataclass(frozen=True)
class Analysis:
    mean: float
    """The mean signal-to-noise ratio of the trials."""
    effects: dict[str, Effect]
    rest: Source | None
    """What the main effects leave unexplained: interactions and noise. None if they fill the array."""
    all_alike: bool

    @property
    def recommended(self) -> dict[str, Any]:
        return {name: effect.best for name, effect in self.effects.items()}

    def predicted(self, settings: Mapping[str, Any]) -> float | None:
        """The signal-to-noise ratio if effects simply add up. None for a value that was not tried."""
        if any(settings[name] not in effect.levels for name, effect in self.effects.items()):
            return None
        return self.mean + sum(
            effect.decibels[effect.levels.index(settings[name])] for name, effect in self.effects.items()
        )


@dataclass(frozen=True, eq=False)
class Experiment:
    factors: Mapping[str, Sequence[Any]]
    levels: Ints
    """By trial and factor."""
    relative_fitness: Floats
    """By trial, condition and seed: a run's fitness over the best under its condition."""

    @classmethod
    def of(cls, factors: Mapping[str, Sequence[Any]], runs: Sequence[Mapping[str, Any]]) -> Self:
        """From every run of every trial, as rows of `report.tuning_runs` in the order of their jobs."""
        trials = {run["trial"]: run["settings"] for run in runs}
        levels = [[factors[name].index(settings[name]) for name in factors] for settings in trials.values()]
        shape = (len(trials), -1, len({run["seed"] for run in runs}))
        return cls(factors, np.array(levels), np.reshape([run["relative_fitness"] for run in runs], shape))

    def analyse(self) -> Analysis:
        ratios = signal_to_noise(self.relative_fitness)
        deviations, noise = ratios - ratios.mean(), self._noise()
        total = float((deviations**2).sum())
        effects, rest, rest_noise = {}, deviations, noise
        for (name, levels), column in zip(self.factors.items(), self.levels.T, strict=True):
            members = column[:, None] == np.arange(len(levels))
            means = members / members.sum(axis=0)
            decibels, moves = deviations @ means, noise @ means
            source = _source(decibels[column], moves[:, column], len(levels) - 1, total)
            effects[name] = Effect(levels, decibels.tolist(), _margins(moves), source)
            rest, rest_noise = rest - decibels[column], rest_noise - moves[:, column]
        freedom = len(ratios) - 1 - sum(effect.source.freedom for effect in effects.values())
        unexplained = _source(rest, rest_noise, freedom, total) if freedom else None
        return Analysis(float(ratios.mean()), _allow_for_many(effects), unexplained, total < ROUNDING**2)

    def _noise(self) -> Floats:
        """By seed and trial. Its squares add up, over the seeds, to the variance of a trial's deviation."""
        seeds = self.relative_fitness.shape[2]
        if seeds == 1:
            return np.zeros((1, len(self.levels)))
        squares = (self.relative_fitness**2).mean(axis=1).T
        without = -10 * np.log10(_sums_of_others(squares) / (seeds - 1))
        without -= without.mean(axis=1, keepdims=True)
        return np.asarray((without - without.mean(axis=0)) * np.sqrt((seeds - 1) / seeds))


def signal_to_noise(relative_fitness: Floats) -> Floats:
    """Taguchi's "smaller is better", in decibels, over the last two axes."""
    return np.asarray(-10 * np.log10((relative_fitness**2).mean(axis=(-2, -1))))


def margin_factor(seeds: int) -> float:
    """Standard errors on each side of a 95% confidence interval."""
    return float(special.stdtrit(seeds - 1, 1 - SIGNIFICANCE / 2))


def _sums_of_others(rows: Floats) -> Floats:
    """Not the total less the row, in which one huge row would swallow the digits of the others."""
    none = np.zeros_like(rows[:1])
    before, after = np.cumsum(rows[:-1], axis=0), np.cumsum(rows[:0:-1], axis=0)[::-1]
    return np.vstack([none, before]) + np.vstack([after, none])


def _margins(moves: Floats) -> list[float] | None:
    if len(moves) == 1:
        return None
    return [margin_factor(len(moves)) * error for error in np.sqrt((moves**2).sum(axis=0)).tolist()]


def _source(part: Floats, noise: Floats, freedom: int, total: float) -> Source:
    squares, expected, seeds = float((part**2).sum()), float((noise**2).sum()), len(noise)
    share, noise_share = (amount / total if total >= ROUNDING**2 else 0.0 for amount in (squares, expected))
    if seeds == 1:
        return Source(freedom, share, None, None)
    if min(squares, expected) < ROUNDING**2:
        return Source(freedom, share, noise_share, float(squares < ROUNDING**2))
    # Greenhouse and Geisser: where some levels are noisier than others, fewer degrees of freedom count.
    counted = expected**2 / float((np.linalg.svd(noise, compute_uv=False) ** 4).sum())
    p_value = float(special.fdtrc(counted, counted * (seeds - 1), squares / expected))
    return Source(freedom, share, noise_share, p_value)


def _allow_for_many(effects: dict[str, Effect]) -> dict[str, Effect]:
    """Holm's correction, so that more factors give no more chances of a false finding."""
    adjusted, highest = dict(effects), 0.0
    for place, name in enumerate(sorted(effects, key=lambda name: effects[name].source.p_value or 0)):
        if (source := effects[name].source).p_value is not None:
            highest = max(highest, min(source.p_value * (len(effects) - place), 1.0))
            adjusted[name] = replace(effects[name], source=replace(source, p_value=highest))
    return adjusted
