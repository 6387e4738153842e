"""What every search method is handed, and what it hands back."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trainplan.model.plans.rules import Rules
from trainplan.model.scenarios.scenario import Scenario
from trainplan.search.bounds.cuts import Cuts, find_cuts
from trainplan.search.constraints import Constraints, rule_constraints
from trainplan.search.feasibility import require_feasible
from trainplan.search.program import Program
from trainplan.support.arrays import Genes, Ints


class Problem:
    """A scenario that some plan can satisfy. Making one raises `InfeasibleError` otherwise."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.any_plan: Genes = require_feasible(scenario)
        self.rules = Rules(scenario)
        self.constraints = rule_constraints(self.rules)

    @property
    def size(self) -> int:
        """What an assignment takes, roughly. Work is limited in plans times this: seconds do not repeat."""
        return len(self.scenario.network.stations) * len(self.scenario.network.sections)

    @cached_property
    def most_trains(self) -> int:
        """If all were as short as the catalog allows."""
        units = self.rules.fleet_units
        shortest = np.where(units > 0, units, np.inf).min(axis=1)
        full = [fleet.units for fleet in self.scenario.fleets]
        return int((self.rules.units_available // np.minimum(shortest, full)).sum())

    @cached_property
    def cuts(self) -> Cuts:
        return find_cuts(self.scenario)

    @cached_property
    def with_cuts(self) -> Constraints:
        """What every acceptable plan meets."""
        return self.cuts.added_to(self.constraints)

    @cached_property
    def cuts_can_hold(self) -> bool:
        """At least with fractions of trains."""
        return Program(self.with_cuts, np.ones(len(self.any_plan))).solve(nodes=0).values is not None

    def limited(self, tighten: Callable[[Constraints], Constraints]) -> "Problem":
        """Under a further limit, which `any_plan` may break."""
        tighter = copy(self)
        tighter.constraints, tighter.with_cuts = tighten(self.constraints), tighten(self.with_cuts)
        vars(tighter).pop("cuts_can_hold", None)
        return tighter


class Step(NamedTuple):
    """A method yields one at the end of each generation."""

    population: Ints
    """Rows of the cache."""
    done: float | None = None
    """A guess at the share of the work that is behind it."""
    floor: float = -np.inf
    """No plan that is still unscored has a lower fitness."""
    searched: frozenset[str] = frozenset()
    """What it has searched for to the end: the "best" plan, the fewest "trains" or the fewest "modes"."""
