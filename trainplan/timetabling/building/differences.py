"""A convex program in which every term and every bound is on the difference of two unknowns.

A primal-dual interior-point method (Mehrotra's) solves it. Its matrix is that of a sparse graph, so a step
takes milliseconds. Each bound may be broken at a price, so there is always an answer, and it shows which
bounds cannot be kept together.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from trainplan.support.arrays import Floats, Ints

MAX_STEPS = 80
CLOSE_ENOUGH = 1e-3
TO_BOUNDARY = 0.995
ROUND_UP_FROM = 0.5063
"""Rounding all unknowns at one point keeps every whole bound. At just a half, ties would be common."""


class Terms(NamedTuple):
    """Each is about `x[later] - x[earlier] - seconds`. The unknown after the last is always 0."""

    later: Ints
    earlier: Ints
    seconds: Floats
    weight: Floats

    def matrix(self, unknowns: int) -> csr_array:
        rows, ones = np.arange(len(self.later)), np.ones(len(self.later))
        places = (np.concatenate([rows, rows]), np.concatenate([self.later, self.earlier]))
        return coo_array((np.concatenate([ones, -ones]), places), (len(rows), unknowns + 1)).tocsr()[:, :-1]


class _NormalMatrix:
    """The curvature of the squares, plus a stiffness for each bound. Its pattern never changes."""

    def __init__(self, unknowns: int, squares: Terms, bounds: Terms) -> None:
        later, earlier = (np.concatenate(ends) for ends in zip(squares[:2], bounds[:2], strict=True))
        rows, columns = np.r_[later, earlier, later, earlier], np.r_[later, earlier, earlier, later]
        kept = (rows < unknowns) & (columns < unknowns) & np.tile(later != earlier, 4)
        self.terms = np.tile(np.arange(len(later)), 4)[kept]
        self.signs = np.where(rows == columns, 1 + 1e-14, -1.0)[
            kept
        ]  # a little over, so that no pivot cancels
        cells, self.cells = np.unique(columns[kept] * unknowns + rows[kept], return_inverse=True)
        self.matrix = csc_array((np.ones(len(cells)), (cells % unknowns, cells // unknowns)))
        self.curvature = 2 * squares.weight

    def factorised(self, stiffness: Floats) -> Any:
        self.matrix.data = np.bincount(
            self.cells, self.signs * np.concatenate([self.curvature, stiffness])[self.terms]
        )
        return splu(self.matrix, "MMD_AT_PLUS_A", 0, relax=1, panel_size=2, options={"SymmetricMode": True})


def minimise(unknowns: int, squares: Terms, slopes: Terms, bounds: Terms) -> Floats:
    """Whole numbers that minimise the weighted squares and slopes.

    A bound costs its weight for each unit below 0. The squares must tie every unknown to 0, in the end.
    """
    gaps, rows = squares.matrix(unknowns), bounds.matrix(unknowns)
    curvature = (2 * gaps.T @ diags_array(squares.weight) @ gaps).tocsr()
    columns, normal = rows.T.tocsr(), _NormalMatrix(unknowns, squares, bounds)
    slope = slopes.matrix(unknowns).T @ slopes.weight - 2 * gaps.T @ (squares.weight * squares.seconds)
    x, price = np.zeros(unknowns), bounds.weight
    # rows @ x + shortfall - room = seconds. `force` is the multiplier of room, and `reserve` of shortfall.
    room, shortfall = np.maximum(-bounds.seconds, 0) + 30, np.maximum(bounds.seconds, 0) + 30
    force = price / 2
    reserve = price - force
    for _ in range(MAX_STEPS):
        distance = float((room * force).sum() + (shortfall * reserve).sum()) / (2 * len(price))
        if distance < CLOSE_ENOUGH:
            break
        stiffness = 1 / (room / force + shortfall / reserve)
        factors = normal.factorised(stiffness)
        imbalance = curvature @ x + slope - columns @ force
        mismatch = bounds.seconds - rows @ x - shortfall + room
        room_aim, shortfall_aim = -room * force, -shortfall * reserve
        for correcting in (False, True):
            pull = mismatch - shortfall_aim / reserve + room_aim / force
            d_x = factors.solve(columns @ (stiffness * pull) - imbalance)
            d_force = stiffness * (pull - rows @ d_x)
            d_room, d_shortfall = (
                (room_aim - room * d_force) / force,
                (shortfall_aim + shortfall * d_force) / reserve,
            )
            step = _longest_step(
                (room, d_room), (shortfall, d_shortfall), (force, d_force), (reserve, -d_force)
            )
            if not correcting:
                ahead = (room + step * d_room) * (force + step * d_force)
                ahead += (shortfall + step * d_shortfall) * (reserve - step * d_force)
                centre = distance * (float(ahead.mean()) / 2 / distance) ** 3
                room_aim += centre - d_room * d_force
                shortfall_aim += centre + d_shortfall * d_force
        step *= TO_BOUNDARY
        x, room, shortfall = x + step * d_x, room + step * d_room, shortfall + step * d_shortfall
        force, reserve = force + step * d_force, reserve - step * d_force
    return np.floor(x + 1 - ROUND_UP_FROM)


def _longest_step(*moves: tuple[Floats, Floats]) -> float:
    """At most 1, and keeping every value above 0."""
    return 1 / max(1.0, *(float((-change / value).max()) for value, change in moves))
