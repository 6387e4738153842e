"""Which depot each train comes from and goes to: few trains and little empty running, and all in balance."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from trainplan.model.timetables.clock import clock_minute
from trainplan.support.errors import InfeasibleError
from trainplan.timetabling.building.empty_runs import DepotRoute, EmptyRuns
from trainplan.timetabling.building.runs import Run

LEAST_STAY_S = 420
"""Planned between a train's return and its next work, since both times may still move."""
UNIT_S = 7200
"""The empty running that is worth as much as a unit less in the fleet."""
MAX_NODES = 200


class Move(NamedTuple):
    """One way to bring a run's train out of a depot, or in."""

    run: Run
    out: bool
    route: DepotRoute

    @property
    def time_s(self) -> float:
        if self.out:
            return self.run.wished_s - self.route.seconds
        return self.run.wished_s + self.run.shape.end_s + self.route.seconds + LEAST_STAY_S


def depot_runs(empty: EmptyRuns, runs: Sequence[Run]) -> list[Run]:
    """Give a depot to each run whose train comes from nowhere, or goes nowhere. Returns the empty runs.

    A train that closed track cuts off from every depot gets none, and is parked where it is.
    """
    closures = bool(empty.frame.rules.closures)
    moves, unparked = [], Counter[tuple[str, int]]()
    for run in runs:
        for out in [out for out, linked in ((True, run.before), (False, run.after)) if not linked]:
            routes = empty.routes(run, out=out)
            if not routes:
                if not empty.is_cut_off(run, out=out):
                    raise _no_depot(run, out, closures=closures)
                unparked[run.shape.fleet_id, run.shape.units] += 1 if out else -1
            moves += [Move(run, out, route) for route in routes]
    chosen = _choose(moves, unparked, closures=closures) if moves else []
    return [added for move in chosen for added in empty.add(move.run, move.route, out=move.out)]


def _no_depot(run: Run, out: bool, *, closures: bool) -> InfeasibleError:
    trip = run.shape
    stop_id, time_s = (trip.stops[0], run.wished_s) if out else (trip.stops[-1], run.wished_s + trip.end_s)
    return InfeasibleError(
        f"The plan cannot be run: at {clock_minute(time_s)} a train of mode '{trip.mode_id}' "
        f"{'starts' if out else 'ends'} work at {stop_id}, and no {'open ' * closures}track joins that "
        f"stop to a depot for fleet '{trip.fleet_id}'. Add a depot on its line, "
        f"{'or a turn-back site at which empty trains can reverse, ' * closures}"
        "or leave out the table depots."
    )


def _choose(moves: list[Move], unparked: Mapping[tuple[str, int], int], *, closures: bool) -> list[Move]:
    """The unknowns: whether each move is made, then each depot's stock at the start and after each move.

    `unparked` has, by fleet and length, how many more trains start work parked than end it so. The depots
    end the day with that many more.
    """
    costs, entries = [move.route.seconds for move in moves], list[tuple[int, int, float]]()
    rows: dict[Hashable, int] = {}
    stock: dict[Hashable, int] = {}
    gains: dict[int, int] = {}

    def add(row: Hashable, column: int, value: float) -> None:
        entries.append((rows.setdefault(row, len(rows)), column, value))

    for column, move in enumerate(moves):
        add((move.run, move.out), column, 1)
    choices = len(rows)
    for column, move in sorted(enumerate(moves), key=lambda pair: pair[1].time_s):
        trip, sign = move.run.shape, -1 if move.out else 1
        yard = (move.route.depot.depot_id, trip.fleet_id)
        add((yard, trip.units), column, sign)
        gains[rows[yard, trip.units]] = unparked[trip.fleet_id, trip.units]
        if yard not in stock:
            stock[yard] = len(costs)
            costs.append(UNIT_S)
        add(column, stock[yard], 1)
        add(column, column, sign * trip.units)
        add(column, len(costs), -1)
        stock[yard] = len(costs)
        costs.append(0)
    row, unknown, value = zip(*entries, strict=True)
    sums, is_move = np.arange(len(rows)) < choices, np.arange(len(costs)) < len(moves)
    gain = np.array([gains.get(number, 0) for number in range(len(rows))])
    least, most = sums + np.minimum(gain, 0), sums + np.maximum(gain, 0)
    found = milp(
        np.round(costs),
        constraints=LinearConstraint(coo_array((value, (row, unknown))).tocsr(), least, most),
        integrality=is_move,
        bounds=Bounds(0, np.where(is_move, 1, np.inf)),
        options={"node_limit": MAX_NODES},
    )
    if found.x is None:
        depots = ", ".join(sorted({move.route.depot.depot_id for move in moves}))
        raise InfeasibleError(
            f"The plan cannot be run so that each of the depots {depots} ends the day as it began. "
            "Add a turn-back site at which empty trains can reverse"
            f"{', or close the track for the whole timetable' * closures}."
        )
    return [move for move, made in zip(moves, found.x, strict=False) if made > 0.5]
