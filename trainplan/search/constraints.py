"""The rules as linear rows over the genes, which repair, integer programs and pruning all read."""

from typing import NamedTuple

import numpy as np

from trainplan.model.networks.network import MAX_TRAINS
from trainplan.model.plans.rules import TOLERANCE, Rules
from trainplan.support.arrays import Flags, Floats, Genes, Ints


class Constraints(NamedTuple):
    """`least <= genes @ weight <= most` and `lower <= genes <= upper`. No weight is negative.

    A mode that runs at all has `least_running` trains or more.
    """

    weight: Floats
    """Modes by rows. The fleets' rows come first, then the segments', then the turn-back sites'."""
    least: Floats
    most: Floats
    lower: Genes
    upper: Genes
    least_running: Genes
    max_modes: int
    fleets: int

    def met_by(self, plans: Genes) -> Flags:
        activity = plans @ self.weight
        return np.asarray(
            ((self.least <= activity) & (activity <= self.most)).all(axis=-1)
            & ((self.lower <= plans) & (plans <= self.upper)).all(axis=-1)
            & ((plans == 0) | (plans >= self.least_running)).all(axis=-1)
            & (np.count_nonzero(plans, axis=-1) <= self.max_modes)
        )

    def among(self, modes: Ints, plan: Genes) -> "Constraints":
        """For these modes alone, while the others run as in `plan`."""
        others = plan.copy()
        others[modes] = 0
        taken, rows = others @ self.weight, np.asarray(self.weight[modes].any(axis=0))
        weight, most = np.ascontiguousarray(self.weight[modes][:, rows]), (self.most - taken)[rows]
        return Constraints(
            weight=weight,
            least=(self.least - taken)[rows],
            most=most,
            lower=self.lower[modes],
            upper=self.upper[modes],
            least_running=self.least_running[modes],
            max_modes=int(self.max_modes - np.count_nonzero(others)),
            fleets=int(rows[: self.fleets].sum()),
        )

    def capped(self, weight: Floats, most: float) -> "Constraints":
        """With `genes @ weight <= most`, as one more fleet."""
        return self._replace(
            weight=np.ascontiguousarray(np.column_stack([weight, self.weight])),
            least=np.append(0.0, self.least),
            most=np.append(most, self.most),
            fleets=self.fleets + 1,
        )

    def demanding(self, weight: Floats, least: Floats) -> "Constraints":
        """With more rows that have only a lower bound."""
        return self._replace(
            weight=np.ascontiguousarray(np.hstack([self.weight, weight])),
            least=np.concatenate([self.least, least]),
            most=np.concatenate([self.most, np.full(len(least), np.inf)]),
        )


def segments(rules: Rules) -> Ints:
    """A number for each headway bound, shared by those that count the same trains."""
    return np.unique([bound.runs for bound in rules.headways], axis=0, return_inverse=True)[1].reshape(-1)


def rule_constraints(rules: Rules, *, endless_fleets: bool = False) -> Constraints:
    segment = segments(rules)
    first = np.unique(segment, return_index=True)[1]
    least, most = np.zeros(len(first)), np.full(len(first), np.inf)
    np.maximum.at(least, segment, rules.least_frequency * (1 - TOLERANCE))
    np.minimum.at(most, segment, rules.most_frequency * (1 + TOLERANCE))
    units = np.where(endless_fleets, np.inf, rules.units_available)
    turning = rules.scenario.services.turnback_tracks.T
    weight = np.ascontiguousarray(np.vstack([rules.fleet_units, rules.counted_frequency[first], turning]).T)
    most = np.concatenate([units, most, rules.turnback_tracks * (1 + TOLERANCE)])
    upper = np.divide(most, weight, out=np.full(weight.shape, np.inf), where=weight > 0).min(axis=1)
    upper = np.minimum(upper, np.where(rules.fixed >= 0, rules.fixed, MAX_TRAINS)).astype(np.int16)
    return Constraints(
        weight=weight,
        least=np.concatenate([np.zeros(len(units)), least, np.zeros(len(turning))]),
        most=most,
        lower=np.maximum(rules.fixed, 0),
        upper=np.where(rules.barred | (upper < rules.least_trains), 0, upper).astype(np.int16),
        least_running=rules.least_trains,
        max_modes=rules.max_modes,
        fleets=len(units),
    )
