"""The day's limits as linear rows, which every program over a whole day reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack, kron, vstack

from trainplan.model.days.day import Day
from trainplan.model.plans.rules import TOLERANCE
from trainplan.search.day.goal import Goal
from trainplan.search.mute import muted_stdout
from trainplan.search.program import Answer, answer_of
from trainplan.support.arrays import Flags, Floats, Genes


class Prices(NamedTuple):
    """What the day's limits add to an hour of one period, by mode."""

    per_train: Floats
    per_use: Floats
    """For running the mode at all."""

    def of(self, plans: Genes) -> Floats:
        return np.asarray((plans * self.per_train + (plans > 0) * self.per_use).sum(axis=1))


class Links:
    """`on_trains @ trains + on_uses @ (trains > 0) + on_extra @ extra <= most`.

    `trains` runs over periods and then modes. The extra variables count the trains owned, the modes that run
    at some time, and the changes between periods.
    """

    def __init__(self, day: Day, goal: Goal) -> None:
        self.day = day
        self._periods, self._modes = day.km_per_train.shape
        self.on_trains = self.on_uses = csr_array((0, self._periods * self._modes))
        self.on_extra = csr_array((0, 0))
        self.most, self.extra_cost = np.empty(0), np.empty(0)
        self.extra_whole: Flags = np.empty(0, bool)
        self._goal = goal
        self._limit_train_km(goal.km_budget)
        self._charge_for_trains(goal.cost_per_day)
        if day.limits.max_modes is not None and day.limits.max_modes < self._modes:
            self._limit_modes(day.limits.max_modes)
        if goal.change_cost and self._periods > 1:
            self._charge_for_changes(goal.change_cost)

    def rows(self, trains: csr_array, uses: csr_array) -> csr_array:
        """Over a program's own variables, which give `trains` and `uses`, and then the extra ones."""
        return csr_array(hstack([self.on_trains @ trains + self.on_uses @ uses, self.on_extra]))

    def prices(self, duals: Floats) -> list[Prices]:
        """For each period, from what one more unit of each row's `most` would save."""
        shape, hours = (self._periods, self._modes), self.day.hours[:, None]
        per_train, per_use = (
            (duals @ side).reshape(shape) / hours for side in (self.on_trains, self.on_uses)
        )
        return list(map(Prices, per_train, per_use))

    def resource_prices(self, duals: Floats) -> tuple[Floats, Floats]:
        """Of a train-km by fleet, and of a full train by period and fleet. Their rows come first."""
        budgeted, charged = np.isfinite(self._goal.km_budget), self._goal.cost_per_day > 0
        of_km, of_trains, _ = np.split(duals, np.cumsum([budgeted.sum(), charged.sum() * self._periods]))
        per_km, per_train = np.zeros(len(budgeted)), np.zeros((len(charged), self._periods))
        per_km[budgeted], per_train[charged] = of_km, of_trains.reshape(-1, self._periods)
        # The periods share a train's cost. Rounding must not let them pay more than all of it.
        paid = np.maximum(per_train.sum(axis=1), self._goal.cost_per_day)
        return per_km, per_train.T * np.divide(self._goal.cost_per_day, paid, out=paid, where=charged)

    def _limit_train_km(self, budget: Floats) -> None:
        for members, most in zip(self.day.fleet_members, budget, strict=True):
            if most < np.inf:
                km = (self.day.km_per_train * members).reshape(1, -1)
                self._add(most * (1 + TOLERANCE / 2), trains=csr_array(km))

    def _charge_for_trains(self, cost_per_day: Floats) -> None:
        for full_trains, cost in zip(self.day.full_trains, cost_per_day, strict=True):
            if cost:
                used = kron(eye_array(self._periods), full_trains[None])
                self._add(0, trains=used, extra=-np.ones((self._periods, 1)), cost=cost, whole=True)

    def _limit_modes(self, most: int) -> None:
        each = np.tile(np.eye(self._modes), (self._periods, 1))
        uses = vstack([eye_array(len(each)), csr_array((1, len(each)))])
        limits = np.append(np.zeros(len(each)), most)
        self._add(limits, uses=uses, extra=np.vstack([-each, np.ones(self._modes)]), whole=True)

    def _charge_for_changes(self, cost: float) -> None:
        count = (self._periods - 1) * self._modes
        step = eye_array(count, count + self._modes) - eye_array(count, count + self._modes, k=self._modes)
        self._add(0, uses=vstack([step, -step]), extra=-vstack([eye_array(count)] * 2), cost=cost)

    def _add(
        self,
        most: Floats | float,
        *,
        trains: csr_array | None = None,
        uses: csr_array | None = None,
        extra: Floats | csr_array | None = None,
        cost: float = 0.0,
        whole: bool = False,
    ) -> None:
        """Rows, with the weights of any new extra variables."""
        none = csr_array(next(side for side in (trains, uses) if side is not None).shape)
        count = none.shape[0]
        new = csr_array((count, 0) if extra is None else extra)
        self.on_trains = csr_array(vstack([self.on_trains, none if trains is None else trains]))
        self.on_uses = csr_array(vstack([self.on_uses, none if uses is None else uses]))
        below = hstack([csr_array((count, len(self.extra_cost))), new])
        self.on_extra.resize((len(self.most), below.shape[1]))
        self.on_extra = csr_array(vstack([self.on_extra, below]))
        self.most = np.append(self.most, np.broadcast_to(most, count))
        self.extra_cost = np.append(self.extra_cost, np.full(new.shape[1], cost))
        self.extra_whole = np.append(self.extra_whole, np.full(new.shape[1], whole))


def minimise(
    cost: Floats,
    whole: Flags,
    bounds: Bounds,
    rows: Sequence[tuple[csr_array, Floats | float, Floats | float]],
    *,
    nodes: int | None,
    gap: float,
) -> Answer:
    """Each of `rows` has its weights, its least and its most. It may leave out the last variables."""
    constraints = [LinearConstraint(widened(weights, len(cost)), *ends) for weights, *ends in rows]
    with muted_stdout():
        result = milp(
            cost,
            integrality=whole,
            bounds=bounds,
            constraints=constraints,
            options={"mip_rel_gap": gap, "node_limit": nodes},
        )
    return answer_of(result, relaxed=False)


def widened(weights: csr_array, columns: int) -> csr_array:
    return csr_array(hstack([weights, csr_array((weights.shape[0], columns - weights.shape[1]))]))
