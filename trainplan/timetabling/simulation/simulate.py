"""Running a day's passengers through a timetable."""

from collections.abc import Mapping

import numpy as np

from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.timetables.clock import HOUR_S
from trainplan.model.timetables.simulation import Figures, Load, Simulation
from trainplan.model.timetables.timetable import Timetable
from trainplan.support.arrays import Floats
from trainplan.timetabling.simulation import kernel
from trainplan.timetabling.simulation.day import make_day
from trainplan.timetabling.simulation.hops import HopTable


def simulate(timetable: Timetable, scenario: Scenario, hourly: Mapping[int, Floats]) -> Simulation:
    """`hourly` has the trips of each hour, where 24 follows 23. The scenario gives the walks and weights."""
    table, _, crowds = run_passengers(timetable, scenario, hourly)
    return Simulation(_figures(crowds, table.hops), _loads(timetable, table, crowds.loads))


def run_passengers(
    timetable: Timetable, scenario: Scenario, hourly: Mapping[int, Floats]
) -> tuple[HopTable, kernel.Day, kernel.Crowds]:
    table = HopTable(timetable, scenario.network.stop_index)
    day = make_day(table, scenario, hourly)
    goals = len(scenario.network.stations)
    by_hop, by_train = (len(table.trip), goals), (int(table.hops.train.max()) + 1, goals)
    by_platform = (len(table.platforms), goals)
    choices = kernel.Choices(
        np.zeros(by_hop, np.float32),
        np.zeros(by_hop, bool),
        np.zeros(by_hop, np.int16),
        np.zeros(by_train, np.float32),
    )
    crowds = kernel.Crowds(
        came=np.zeros(by_hop),
        waiting=np.zeros(by_platform),
        refused=np.zeros(by_platform),
        oldest=np.array([np.full(goals, hops[0]) for *_, hops in table.platforms]),
        aboard=np.zeros(by_train),
        loads=np.zeros((len(table.trip), 4)),
        changed=np.zeros(len(day.changes.hop)),
        totals=np.zeros(5),
    )
    kernel.run_day(day, choices, crowds)
    return table, day, crowds


def _figures(crowds: kernel.Crowds, hops: kernel.Hops) -> Figures:
    totals, sums = crowds.totals.tolist(), crowds.loads.sum(axis=0).tolist()
    return Figures(
        trips=totals[kernel.TRIPS],
        arrived=totals[kernel.ARRIVED],
        not_arrived=totals[kernel.NOT_ARRIVED],
        boardings=sums[kernel.BOARDINGS],
        changes=float(crowds.changed.sum()),
        waiting_hours=sums[kernel.WAITED_S] / HOUR_S,
        riding_hours=totals[kernel.RIDING_S] / HOUR_S,
        walking_hours=totals[kernel.WALKING_S] / HOUR_S,
        left_behind=sums[kernel.LEFT_BEHIND],
        max_load_factor=float((crowds.loads[:, kernel.PASSENGERS] / hops.capacity).max()),
    )


def _loads(timetable: Timetable, table: HopTable, loads: Floats) -> list[Load]:
    """Trip by trip."""
    order, names = np.lexsort((table.place, table.trip)), [trip.trip_id for trip in timetable.service_trips]
    figures = (loads[order] / [1, 1, 1, HOUR_S]).T.tolist()
    trip_ids = [names[trip] for trip in table.trip[order].tolist()]
    return list(map(Load, trip_ids, (table.place[order] + 1).tolist(), *figures))
