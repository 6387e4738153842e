"""The rules as linear rows over the genes, which repair, integer programs and pruning all read."""

from typing import NamedTuple

import numpy as np

from trainplan.model.networks.network import MAX_TRAINS
from trainplan.model.plans.rules import TOLERANCE, Rules
from trainplan.support.arrays import Flags, Floats, Genes, Ints


class Constraints(NamedTuple):
    """`least <= genes @ weight <= most` and `lower <= genes <= upper`. No weight is negative."""

    weight: Floats
    """Modes by rows. The fleets' rows come first."""
    least: Floats
    most: Floats
    lower: Genes
    upper: Genes
    max_modes: int
    fleets: int

    def met_by(self, plans: Genes) -> Flags:
        activity = plans @ self.weight
        return np.asarray(
            ((self.least <= activity) & (activity <= self.most)).all(axis=-1)
            & ((self.lower <= plans) & (plans <= self.upper)).all(axis=-1)
            & (np.count_nonzero(plans, axis=-1) <= self.max_modes)
        )

    def demanding(self, weight: Floats, least: Floats) -> "Constraints":
        """With more rows that have only a lower bound."""
        return self._replace(
            weight=np.ascontiguousarray(np.hstack([self.weight, weight])),
            least=np.concatenate([self.least, least]),
            most=np.concatenate([self.most, np.full(len(least), np.inf)]),
        )


def segments(rules: Rules) -> Ints:
    """A number for each section, shared by the sections that the same modes use."""
    return np.unique(rules.scenario.uses_section.T, axis=0, return_inverse=True)[1].reshape(-1)


def rule_constraints(rules: Rules, fleet_sizes: Floats | None = None) -> Constraints:
    segment = segments(rules)
    first = np.unique(segment, return_index=True)[1]
    least, most = np.zeros(len(first)), np.full(len(first), np.inf)
    np.maximum.at(least, segment, rules.least_frequency * (1 - TOLERANCE))
    np.minimum.at(most, segment, rules.most_frequency * (1 + TOLERANCE))
    sizes = rules.fleet_sizes if fleet_sizes is None else fleet_sizes
    weight = np.ascontiguousarray(np.vstack([rules.fleet_members, rules.section_frequency[first]]).T)
    most = np.concatenate([sizes, most])
    room = np.divide(most, weight, out=np.full(weight.shape, np.inf), where=weight > 0).min(axis=1)
    room = np.where(rules.barred, 0, np.minimum(room, MAX_TRAINS))
    return Constraints(
        weight=weight,
        least=np.concatenate([np.zeros(len(sizes)), least]),
        most=most,
        lower=np.maximum(rules.fixed, 0),
        upper=np.where(rules.fixed >= 0, np.minimum(rules.fixed, room), room).astype(np.int16),
        max_modes=rules.max_modes,
        fleets=len(sizes),
    )
