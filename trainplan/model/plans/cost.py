"""What a plan costs an hour, and its fitness."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from trainplan.model.plans.scores import SCORE, Scores
from trainplan.model.scenarios.reach import reachable_cells
from trainplan.model.scenarios.scenario import Scenario
from trainplan.support.arrays import Floats, Genes

# For each trip that a plan leaves without a route although the open track could carry it. It is not a
# setting: it must outweigh whatever stranding riders could save, under any weights.
STRANDING_PENALTY = 1e12

Outcomes: TypeAlias = NDArray[np.void]


class Costs:
    def __init__(self, scenario: Scenario) -> None:
        objective = scenario.settings.objective
        services = scenario.services
        self.weights = objective.weights
        self.km_per_train = services.km_per_train
        self.running_per_train: Floats = services.km_per_train * services.cost_per_km
        self.fleet_per_train = services.cost_per_hour
        self.value_per_hour = 60 * objective.value_of_time_per_min
        self.fitness_per_train = (
            self.weights[0] * self.running_per_train + self.weights[1] * self.fleet_per_train
        )
        self.fitness_per_hour = self.weights[2] * self.value_per_hour
        self.crowding_penalty = objective.crowding_penalty
        self.unreachable_trips = float((scenario.demand.cells - reachable_cells(scenario)).sum())
        """Those that no plan can carry."""
        self.unreachable_penalty = objective.unreachable_penalty * self.unreachable_trips

    def stranded_trips(self, unreachable_trips: Floats) -> Floats:
        stranded = unreachable_trips - self.unreachable_trips
        return np.where(stranded > 1e-9 * self.unreachable_trips, stranded, 0.0)

    def doubt(self, outcomes: Outcomes) -> Floats:
        """By how much a more exact assignment could lower each fitness."""
        borderline_links = outcomes["crowded_links"] - outcomes["clearly_crowded_links"]
        spare_hours = outcomes["generalized_hours"] - outcomes["least_hours"]
        return np.asarray(self.crowding_penalty * borderline_links + self.fitness_per_hour * spare_hours)

    def score(self, plans: Genes, outcomes: Outcomes, gap: float) -> Scores:
        """Price the assignment's outcomes. `gap` is what counts as converged."""
        scores = np.zeros(len(plans), SCORE)
        for name in (
            "generalized_hours",
            "max_load_factor",
            "overload",
            "gap",
            "crowded_links",
            "iterations",
        ):
            scores[name] = outcomes[name]
        scores["converged"] = outcomes["gap"] <= gap
        scores["trains"] = plans.sum(axis=1)
        scores["modes"] = np.count_nonzero(plans, axis=1)
        # Not a matrix product, whose last digit can depend on the size of the batch.
        scores["train_km"] = (plans * self.km_per_train).sum(axis=1)
        scores["running_cost"] = running = (plans * self.running_per_train).sum(axis=1)
        scores["fleet_cost"] = fleet = (plans * self.fleet_per_train).sum(axis=1)
        scores["passenger_cost"] = passenger = self.value_per_hour * outcomes["generalized_hours"]
        scores["social_cost"] = running + fleet + passenger
        scores["penalty"] = (
            self.crowding_penalty * outcomes["crowded_links"]
            + self.unreachable_penalty
            + STRANDING_PENALTY * np.ceil(self.stranded_trips(outcomes["unreachable_trips"]))
        )
        w1, w2, w3 = self.weights
        scores["fitness"] = w1 * running + w2 * fleet + w3 * passenger + scores["penalty"]
        return scores
