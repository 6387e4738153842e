"""A small linear program over one box of plans, by the dual simplex method.

A call to HiGHS takes a millisecond, and the tree needs millions. The floor is worked out afresh from the
rows' prices, and any prices give a true one. So rounding or too few pivots can only weaken it.
"""

from typing import NamedTuple

import numpy as np

from trainplan.assignment.jit import compiled, entry_point
from trainplan.search.constraints import Constraints
from trainplan.support.arrays import Floats, Genes, Ints

MET = 1e-9  # a row that is missed by less counts as met
LEAST_PIVOT = 1e-9
FAR = 1e6  # how far prices go, in costs of a train, along a ray that shows that no plan meets the rows


class Simplex(NamedTuple):
    """Variables are numbered modes first, then rows. The table gives each basic one from the others."""

    rows: Floats
    """Rows by modes: the constraints, then room for rows that hold in one box only."""
    least: Floats
    most: Floats
    table: Floats
    basic: Ints
    other: Ints
    other_value: Floats
    other_cost: Floats
    trains: Floats
    """The solution."""
    reduced_cost: Floats


def make_simplex(constraints: Constraints, spare_rows: int) -> Simplex:
    rows = np.ascontiguousarray(np.pad(constraints.weight.T, ((0, spare_rows), (0, 0))))
    count, modes = rows.shape
    return Simplex(
        rows=rows,
        least=np.pad(constraints.least, (0, spare_rows)),
        most=np.pad(constraints.most, (0, spare_rows), constant_values=np.inf),
        table=np.zeros((count, modes)),
        basic=np.zeros(count, np.int64),
        other=np.zeros(modes, np.int64),
        other_value=np.zeros(modes),
        other_cost=np.zeros(modes),
        trains=np.zeros(modes),
        reduced_cost=np.zeros(modes),
    )


def extremes(constraints: Constraints, rows: Floats) -> tuple[Floats, Floats]:
    """For each of `rows`, a floor and a ceiling for `row @ genes` in the plans that meet `constraints`."""
    distinct, place = np.unique(rows, axis=0, return_inverse=True)
    costs, floors = np.vstack([distinct, -distinct]), np.zeros(2 * len(distinct))
    _least_costs(make_simplex(constraints, 0), costs, constraints.lower, constraints.upper, floors)
    least, most = floors.reshape(2, -1)[:, place.ravel()]
    return np.maximum(least, 0) * (1 - MET), -most * (1 + MET)


@entry_point
def _least_costs(simplex: Simplex, costs: Floats, lower: Genes, upper: Genes, floors: Floats) -> None:
    for row in range(len(costs)):
        floors[row] = least_cost(simplex, len(simplex.rows), costs[row], lower, upper)


@compiled
def least_cost(simplex: Simplex, count: int, cost: Floats, lower: Genes, upper: Genes) -> float:
    """A floor under `cost @ genes` within the box and the first `count` rows. Infinite if none fits."""
    modes = len(cost)
    for row in range(count):
        simplex.basic[row] = modes + row
        for mode in range(modes):
            simplex.table[row, mode] = simplex.rows[row, mode]
    dearest = 1.0
    for mode in range(modes):
        simplex.other[mode], simplex.other_cost[mode] = mode, cost[mode]
        simplex.other_value[mode] = lower[mode] if cost[mode] >= 0 else upper[mode]
        dearest = max(dearest, abs(cost[mode]))
    for _ in range(2 * (count + modes)):
        row, miss, target = _most_missed(simplex, count, lower, upper)
        if row < 0:
            break
        column = _entering(simplex, row, miss, lower, upper)
        if column < 0:
            return _floor_along_ray(simplex, row, FAR * dearest / miss, cost, lower, upper)
        _pivot(simplex, count, row, column, target)
    return _floor(simplex, cost, lower, upper)


@compiled
def narrow_by_cost(simplex: Simplex, room: float, lower: Genes, upper: Genes) -> bool:
    """Drop the plans that cost more than `room` above the last floor. Returns whether there were any."""
    moved = False
    for mode in range(len(lower)):
        cost = simplex.reduced_cost[mode]
        if abs(cost) * (upper[mode] - lower[mode]) > room:
            moved = True
            if cost > 0:
                upper[mode] = lower[mode] + int(room / cost)
            else:
                lower[mode] = upper[mode] - int(room / -cost)
    return moved


@compiled
def _range(simplex: Simplex, variable: int, lower: Genes, upper: Genes) -> tuple[float, float]:
    if variable < len(lower):
        return float(lower[variable]), float(upper[variable])
    return simplex.least[variable - len(lower)], simplex.most[variable - len(lower)]


@compiled
def _most_missed(simplex: Simplex, count: int, lower: Genes, upper: Genes) -> tuple[int, float, float]:
    """The row furthest outside its range, the way back, and where that ends. Also sets `trains`."""
    modes, worst, miss, target = len(lower), -1, MET, 0.0
    for column in range(modes):
        if simplex.other[column] < modes:
            simplex.trains[simplex.other[column]] = simplex.other_value[column]
    for row in range(count):
        value = 0.0
        for column in range(modes):
            value += simplex.table[row, column] * simplex.other_value[column]
        if simplex.basic[row] < modes:
            simplex.trains[simplex.basic[row]] = value
        least, most = _range(simplex, simplex.basic[row], lower, upper)
        nearest = min(max(value, least), most)
        if abs(nearest - value) > abs(miss):
            worst, miss, target = row, nearest - value, nearest
    return worst, miss, target


@compiled
def _entering(simplex: Simplex, row: int, miss: float, lower: Genes, upper: Genes) -> int:
    """The variable that mends the row at the least cost, or -1 if none can."""
    best, best_ratio = -1, np.inf
    for column in range(len(lower)):
        effect = simplex.table[row, column]
        if abs(effect) > LEAST_PIVOT:
            least, most = _range(simplex, simplex.other[column], lower, upper)
            value = simplex.other_value[column]
            if value < most if effect * miss > 0 else value > least:
                ratio = abs(simplex.other_cost[column] / effect)
                if ratio < best_ratio:
                    best, best_ratio = column, ratio
    return best


@compiled
def _pivot(simplex: Simplex, count: int, row: int, column: int, target: float) -> None:
    table, modes = simplex.table, len(simplex.other)
    inverse = 1 / table[row, column]
    for other in range(modes):
        table[row, other] *= -inverse
    table[row, column] = inverse
    for changed in range(count):
        factor = table[changed, column]
        if changed != row and factor != 0:
            table[changed, column] = 0.0
            for other in range(modes):
                table[changed, other] += factor * table[row, other]
    factor, simplex.other_cost[column] = simplex.other_cost[column], 0.0
    for other in range(modes):
        simplex.other_cost[other] += factor * table[row, other]
    simplex.basic[row], simplex.other[column] = simplex.other[column], simplex.basic[row]
    simplex.other_value[column] = target


@compiled
def _floor_along_ray(
    simplex: Simplex, row: int, price: float, cost: Floats, lower: Genes, upper: Genes
) -> float:
    for column in range(len(cost)):
        simplex.other_cost[column] -= price * simplex.table[row, column]
    floor, most = _floor(simplex, cost, lower, upper, simplex.basic[row] - len(cost), price), 1.0
    for mode in range(len(cost)):
        most += 2 * abs(cost[mode]) * upper[mode]
    return np.inf if floor > most else floor


@compiled
def _floor(
    simplex: Simplex, cost: Floats, lower: Genes, upper: Genes, unmet_row: int = -1, unmet_price: float = 0.0
) -> float:
    modes = len(cost)
    for mode in range(modes):
        simplex.reduced_cost[mode] = cost[mode]
    floor = _charge(simplex, unmet_row, unmet_price)
    for column in range(modes):
        floor += _charge(simplex, simplex.other[column] - modes, simplex.other_cost[column])
    for mode in range(modes):
        reduced = simplex.reduced_cost[mode]
        floor += reduced * (lower[mode] if reduced > 0 else upper[mode])
    return floor


@compiled
def _charge(simplex: Simplex, row: int, price: float) -> float:
    """Take a priced row out of the reduced costs. Returns the least that it adds to the floor."""
    if row < 0 or (price <= 0 and simplex.most[row] == np.inf):
        return 0.0
    for mode in range(len(simplex.reduced_cost)):
        simplex.reduced_cost[mode] -= price * simplex.rows[row, mode]
    return float(price * (simplex.least[row] if price > 0 else simplex.most[row]))
