from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import make_scenario
from tests.instances import genes, plain_network
from tests.timetabling.cases import by_hand, line, period, random_day, trip
from trainplan.assignment.merging import MergingLoss
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Depot, Fleet, Section, Transfer
from trainplan.model.timetables.simulation import full_platforms, longest_queue, promised_hours
from trainplan.timetabling.blocks import complete_blocks
from trainplan.timetabling.building import connections
from trainplan.timetabling.building.builder import build_timetable
from trainplan.timetabling.checking.checker import find_conflicts
from trainplan.timetabling.extras import Trial, add_extras
from trainplan.timetabling.simulation.simulate import simulate


def run(scenario, *trips, hours=(7,), **rules):
    return simulate(by_hand(scenario, *trips, **rules), scenario, dict.fromkeys(hours, scenario.demand.cells))


def every(headway_s, stops, first_s=0, mode_id="AE", until_s=6000):
    return [trip(f"{stops}{time}", stops, time, mode_id) for time in range(first_s, until_s, headway_s)]


@pytest.mark.parametrize("headway_s", [200, 600, 1200])
def test_an_even_uncrowded_timetable_gives_half_its_headway(headway_s):
    """Also with trains the other way, on which a clever passenger could pass the time."""
    both_ways = [*every(headway_s, "ABCDE", -1200), *every(headway_s, "EDCBA", -1170)]
    figures = run(line({"BE": 7, "DA": 500}), *both_ways).figures
    assert (figures.trips, figures.arrived, figures.boardings) == pytest.approx((507,) * 3)
    assert figures.waiting_hours == pytest.approx(507 * headway_s / 2 / 3600)
    assert figures.riding_hours == pytest.approx(507 * (3 * 120 - 25) / 3600)
    assert figures.left_behind == figures.changes == 0


def test_uneven_gaps_give_the_sum_of_their_squares():
    figures = run(line({"AE": 600}), *every(600, "ABCDE"), *every(600, "ABCDE", 150)).figures
    assert figures.waiting_hours == pytest.approx(600 * (150**2 + 450**2) / (2 * 600) / 3600)


def test_a_train_that_turns_short_is_let_go():
    result = run(line({"BE": 360, "BD": 360}), *every(600, "ABCDE", -120), *every(600, "BCD", 300, "BD"))
    assert result.figures.waiting_hours == pytest.approx(360 * (300 + 150) / 3600)
    assert result.figures.changes == 0


def test_a_full_train_takes_those_who_came_first():
    scenario = line({"AB": 600}, capacity=80)
    trips = every(600, "AB", 600, until_s=4800)
    result = run(scenario, *trips)
    # The queue grows by 20 a train. After 08:00 one more train takes 80 of the last 120.
    assert [load.boardings for load in result.loads] == pytest.approx([80] * 7)
    assert [load.left_behind for load in result.loads] == pytest.approx([20, 40, 60, 80, 100, 100, 0])
    assert (result.figures.arrived, result.figures.not_arrived) == pytest.approx((560, 40))
    assert result.figures.waiting_hours == pytest.approx((600 * 300 + 420 * 600) / 3600)
    worst = full_platforms(by_hand(scenario, *trips), result)[0]
    assert (worst.stop_id, worst.towards, worst.first_time, worst.full_trains) == ("A", "B", "07:10:00", 5)
    assert longest_queue(by_hand(scenario, *trips), result) == ("A", "B", 7 * 3600 + 600, 8 * 3600)


def test_a_change_takes_its_walk():
    network = plain_network(
        [Section("A", "B", 1, 95), Section("C", "D", 1, 95)], [Fleet("metro", 9, 999, 1, 1)]
    )
    modes, cells = [Mode("AE", "", "metro", ("A", "B"))], np.zeros((4, 4))
    cells[0, 3] = 60
    for walk_s, waited_s in ((195, 0), (196, 599)):
        scenario = make_scenario(replace(network, transfers=(Transfer("B", "C", walk_s),)), modes, cells)
        figures = run(scenario, *every(600, "AB"), *every(600, "CD", 300)).figures
        assert figures.waiting_hours == pytest.approx(60 * (300 + waited_s) / 3600)
        assert (figures.changes, figures.walking_hours) == pytest.approx((60, 60 * (walk_s + 20) / 3600))


def test_riders_stay_aboard_round_a_loop():
    network = plain_network(
        [Section(*pair, 1, 95) for pair in ("AB", "BC", "CA")], [Fleet("metro", 9, 999, 1, 1)]
    )
    cells = np.zeros((3, 3))
    cells[2, 1] = 100
    scenario = make_scenario(network, [Mode("AE", "", "metro", tuple("ABCA"), loop=True)], cells)
    figures = run(scenario, *(trip("1", "ABCA", time) for time in range(-360, 4400, 360)), loop=True).figures
    assert (figures.arrived, figures.changes, figures.riding_hours) == pytest.approx(
        (100, 0, 100 * 215 / 3600)
    )


def test_demand_rises_and_falls_smoothly_and_keeps_each_hours_total():
    scenario = line({"AB": 1})
    hourly = {hour: people * scenario.demand.cells for hour, people in {7: 600, 8: 2400, 9: 900}.items()}
    result = simulate(by_hand(scenario, *every(300, "AB", 300, until_s=10801)), scenario, hourly)
    boardings = np.array([load.boardings for load in result.loads])
    assert boardings.reshape(3, 12).sum(axis=1) == pytest.approx([600, 2400, 900])
    assert np.abs(np.diff(boardings)).max() < (2400 - 600) / 12 / 3


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_everyone_is_accounted_for_however_full_the_trains(seed):
    periods = random_day(seed, busiest=0.6)
    timetable, scenario = build_timetable(periods), periods[0].scenario
    for scale in (1, 40):
        hourly = {hour: scale * scenario.demand.cells for one in periods for hour in one.hours}
        figures = simulate(timetable, scenario, hourly).figures
        assert figures.arrived + figures.not_arrived == pytest.approx(sum(map(np.sum, hourly.values())))
        assert figures.max_load_factor <= 1 + 1e-9
        assert (figures.left_behind > 0) == (scale > 1)


@pytest.mark.parametrize(("plan", "least", "most"), [("AE=3,BD=2", 0, 0.002), ("AE=6,BD=2", 0.03, 0.07)])
def test_the_loss_from_merging_is_foreseen(plan, least, most):
    scenario, hours = line({"AE": 600, "BD": 900}), range(9, 13)
    timetable = build_timetable([period(scenario, plan, range(7, 15))])
    figures = simulate(timetable, scenario, dict.fromkeys(hours, scenario.demand.cells)).figures
    promised, _ = promised_hours(timetable, figures, hours)
    foreseen = 4 * MergingLoss(scenario, genes(scenario, "AE=3")).hours(genes(scenario, plan)) / promised
    assert least <= foreseen <= most
    assert figures.waiting_hours / promised - 1 == pytest.approx(foreseen, abs=0.015)


def test_extra_trips_go_where_people_are_left_behind():
    scenario = line({"BD": 1000}, trains=5, capacity=150, depots=(Depot("yard", "A"),))
    timetable = build_timetable([period(scenario, "AE=3,BD=2", range(7, 10))])
    hourly = {hour: share * scenario.demand.cells for hour, share in {7: 1, 8: 2, 9: 1}.items()}

    def simulated(one):
        return simulate(one, scenario, hourly)

    before = Trial(timetable, simulated(timetable))
    after, extras = add_extras(before, 2, simulated)
    added = [one for one in after.timetable.trips if one.extra]
    assert [(one.stops, one.start_s // 3600) for one in added] == [(tuple("BCD"), 8)] * 2
    saved = before.simulation.figures.left_behind - simulated(after.timetable).figures.left_behind
    assert sum(extra.saved for extra in extras) == pytest.approx(saved)
    assert min(extra.saved for extra in extras) > 150
    assert find_conflicts(after.timetable) == []


def test_an_imported_timetable_can_take_an_extra_trip_too():
    scenario = line({"AE": 1000}, capacity=120)
    feed = by_hand(scenario, *every(600, "ABCDE"), rounding_s=59, blocks_known=False, empty_runs_known=False)
    timetable = complete_blocks(feed)

    def simulated(one):
        return simulate(one, scenario, {7: scenario.demand.cells})

    after, [extra] = add_extras(Trial(timetable, simulated(timetable)), 1, simulated)
    assert extra.saved > 120
    assert set(timetable.trips) < set(after.timetable.trips)


def test_trips_are_timed_for_those_who_change_lines(monkeypatch):
    sections = [Section("A", "B", 1, 300), Section("C", "D", 1, 300)]
    network = replace(
        plain_network(sections, [Fleet("metro", 9, 999, 1, 1)]), transfers=(Transfer("B", "C", 60),)
    )
    modes, cells = (
        [Mode("AB", "", "metro", ("A", "B"), 20), Mode("CD", "", "metro", ("C", "D"), 22)],
        np.zeros((4, 4)),
    )
    cells[0, 3] = cells[3, 0] = 600
    scenario, waiting = make_scenario(network, modes, cells), []
    for sweeps in (connections.SWEEPS, 0):
        monkeypatch.setattr(connections, "SWEEPS", sweeps)
        timetable = build_timetable([period(scenario, "AB=4,CD=4", range(7, 11))])
        waiting.append(
            simulate(timetable, scenario, dict.fromkeys(range(7, 11), cells)).figures.waiting_hours
        )
    assert waiting[0] < 0.93 * waiting[1]
