"""A lower bound on the fitness of every plan for the day's periods.

The train-km budget and the cost of the trains owned are replaced by their prices, which leaves each period
to itself. Any prices give a true bound, and the master's give a close one. Changes are taken to be free.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from trainplan.model.plans.result import Result
from trainplan.search.bounds.lower_bound import checked_bound, fitness_floor
from trainplan.search.day.method import DaySearch


def day_lower_bound(search: DaySearch, results: Sequence[Result], fitness: float) -> float:
    """`results` are the periods' plans, which only place the tangents. `fitness` is the day's."""
    if search.proved:
        return fitness
    day = search.day
    per_km, per_train = search.links.resource_prices(search.duals)

    def floor(number: int) -> float:
        period, hours = search.periods[number], day.hours[number]
        costs = copy(period.cache.scorer.costs)
        charge = per_km @ day.fleet_members * day.km_per_train[number] + per_train[number] @ day.full_trains
        costs.fitness_per_train = costs.fitness_per_train + charge / hours
        return float(hours * fitness_floor(period.problem, costs, results[number]))

    floors = search.conductor.map(floor, range(len(day.periods)))
    credit = per_km @ np.where(per_km > 0, day.km_budget, 0) * (1 + 1e-9)
    return checked_bound(max(sum(floors) - float(credit), 0.0), fitness)
