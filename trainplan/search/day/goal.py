"""What a search of a day minimises: the day's fitness, or a trade that a director asks about."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trainplan.model.days.day import Day, mode_changes
from trainplan.model.plans.scores import Scores
from trainplan.support.arrays import Floats, Genes

COST, TRAIN_KM, HOURS, PENALTY, CROWDED_LINKS = range(5)


def figures_of(scores: Scores) -> Floats:
    """Plans by the figures that a goal may weigh. The cost is the fitness without its penalty."""
    others = (scores[name] for name in ("train_km", "generalized_hours", "penalty", "crowded_links"))
    return np.column_stack([scores["fitness"] - scores["penalty"], *others])


@dataclass(frozen=True, eq=False)
class Goal:
    weights: Floats
    """Of the figures, for each hour."""
    change_cost: float
    cost_per_day: Floats
    """By fleet, for each train of its busiest period."""
    km_budget: Floats
    """By fleet."""

    @classmethod
    def fitness(cls, day: Day) -> Self:
        goal = cls(np.zeros(5), day.limits.change_cost, day.cost_per_day, day.km_budget)
        return goal.weighing({COST: 1, PENALTY: 1})

    def weighing(self, weights: dict[int, float]) -> Self:
        return replace(self, weights=np.array([weights.get(figure, 0.0) for figure in range(5)], float))

    def cost_and_penalty(self, figures: Floats) -> tuple[Floats, Floats]:
        weighted = figures * self.weights
        return weighted[:, :PENALTY].sum(axis=1), weighted[:, PENALTY:].sum(axis=1)

    def value(self, figures: Floats) -> Floats:
        # Not a matrix product, whose last digit can depend on the number of rows.
        return np.asarray((figures * self.weights).sum(axis=1))

    def of_day(self, day: Day, plans: Genes, figures: Floats) -> float:
        """From each period's plan and figures."""
        joining = self.change_cost * mode_changes(plans) + self.cost_per_day @ day.most_trains(plans)
        return float(day.hours @ self.value(figures) + joining)
