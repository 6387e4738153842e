"""Every candidate plan, tried at every place of the lattice."""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.scorer import Scorer
from trainplan.model.plans.cost import STRANDING_PENALTY
from trainplan.model.plans.rules import Rules
from trainplan.model.playbooks.conditions import FLEET, under
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.constraints import rule_constraints
from trainplan.search.playbooks.lattice import Lattice
from trainplan.support.arrays import Flags, Floats, Genes, Ints


class Outcomes(NamedTuple):
    """The first axis is that of the plans."""

    cost: Floats
    """The fitness without the penalty for trips that no plan can carry. Infinite where a rule is broken."""
    acceptable: Flags

    def best(self) -> Ints:
        """The best acceptable plan at each place, or else the best of all."""
        wanted = self.acceptable | ~self.acceptable.any(axis=0)
        return np.asarray(np.where(wanted, self.cost, np.inf).argmin(axis=0))

    def ranking(self) -> Ints:
        """At one place: the plans that keep the rules, best first."""
        order = np.lexsort((self.cost, ~self.acceptable))
        return order[np.isfinite(self.cost[order])]


def try_plans(scenario: Scenario, plans: Genes, threads: int, *, exactly: bool) -> Outcomes:
    """At the final gap if `exactly`, else at the search's."""
    cost, acceptable = np.full(len(plans), np.inf), np.zeros(len(plans), bool)
    kept = rule_constraints(Rules(scenario)).met_by(plans)
    if kept.any():
        with Scorer(scenario, threads) as scorer:
            precision = scorer.final_precision if exactly else scorer.search_precision
            scores = scorer.score(plans[kept], precision).scores
        unavoidable = scorer.costs.unreachable_penalty
        cost[kept] = scores["fitness"] - unavoidable
        stranding = scores["penalty"] - unavoidable > STRANDING_PENALTY / 2
        acceptable[kept] = (scores["crowded_links"] == 0) & ~stranding
    return Outcomes(cost, acceptable)


class Trials:
    """Its first plan runs no trains, so that it is never without one."""

    def __init__(self, scenario: Scenario, lattice: Lattice, threads: int) -> None:
        self.scenario, self.lattice, self.threads = scenario, lattice, threads
        self._scenarios = [(places, under(scenario, values)) for places, values in lattice.assignments()]
        self.plans: Genes = np.zeros((1, len(scenario.catalog.modes)), np.int16)
        self.outcomes = self._try(self.plans, exactly=True)
        self._exact = np.ones(1, bool)

    def add(self, plans: Genes, *, exactly: bool) -> None:
        known = {plan.tobytes() for plan in self.plans}
        if new := list({plan.tobytes(): plan for plan in plans if plan.tobytes() not in known}.values()):
            cost, acceptable = self._try(np.array(new), exactly=exactly)
            self.plans = np.concatenate([self.plans, new])
            self._exact = np.append(self._exact, [exactly] * len(new))
            self.outcomes = Outcomes(
                np.concatenate([self.outcomes.cost, cost]),
                np.concatenate([self.outcomes.acceptable, acceptable]),
            )

    def confirm(self, rows: Ints) -> bool:
        """Score these plans at the final gap. Returns whether they are acceptable just where they seemed."""
        rows = np.unique(rows[~self._exact[rows]])
        again = self._try(self.plans[rows], exactly=True)
        unchanged = np.array_equal(again.acceptable, self.outcomes.acceptable[rows])
        self.outcomes.cost[rows], self.outcomes.acceptable[rows] = again
        self._exact[rows] = True
        return unchanged

    def _try(self, plans: Genes, *, exactly: bool) -> Outcomes:
        shape = (len(plans), *self.lattice.shape)
        cost, acceptable = np.full(shape, np.inf), np.zeros(shape, bool)
        for places, scenario in self._scenarios if len(plans) else ():
            tried = try_plans(scenario, plans, self.threads, exactly=exactly)
            # Transposed, the plans come last, and so are spread over the fleets' sizes.
            cost[:, *places].T[...], acceptable[:, *places].T[...] = tried
        units = plans @ Rules(self.scenario).fleet_units.T
        for at, axis in enumerate(self.lattice.axes, 1):
            if axis.is_fleet:
                fleet = self.scenario.network.fleet_index[axis.setting.removeprefix(FLEET)]
                too_few = units[:, [fleet]] > np.multiply(axis.values, self.scenario.fleets[fleet].units)
                np.moveaxis(cost, at, 1)[too_few] = np.inf
        return Outcomes(cost, acceptable & np.isfinite(cost))
