"""The recommended settings against the defaults, on seeds that had no part in choosing them."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from trainplan.model.tuning.effects import ROUNDING, margin_factor
from trainplan.support.arrays import Floats


@dataclass(frozen=True)
class Confirmation:
    gain: float
    """The share by which the geometric mean of the fitness falls."""
    least_gain: float
    most_gain: float
    """The ends of its 95% confidence interval."""
    verdict: Literal["better", "worse", "within-noise", "same"]

    @classmethod
    def of(cls, defaults: Floats, recommended: Floats) -> Self:
        """From each one's fitness by condition and seed, with two seeds or more.

        It is a t-test in pairs, a seed each. Logarithms give a large and a small scenario the same weight.
        """
        changes = np.log(recommended / defaults)
        by_seed = changes.mean(axis=0)
        mean, seeds = float(by_seed.mean()), len(by_seed)
        margin = margin_factor(seeds) * float(by_seed.std(ddof=1)) / math.sqrt(seeds)
        gains = [1 - math.exp(change) for change in (mean, mean + margin, mean - margin)]
        if np.abs(changes).max() < ROUNDING:
            return cls(0.0, 0.0, 0.0, "same")
        gain, least, most = gains
        return cls(gain, least, most, "better" if least > 0 else "worse" if most < 0 else "within-noise")
