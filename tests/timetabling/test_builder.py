from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.instances import SEED_DATA, bundled
from tests.timetabling.cases import line, period, random_day
from trainplan.formats.networks.files import read_network
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Depot, Fleet, Turnback
from trainplan.model.plans.plan import plan_text
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.support.errors import InfeasibleError, InputError
from trainplan.timetabling.building import builder
from trainplan.timetabling.building.builder import build_timetable
from trainplan.timetabling.building.differences import Terms, minimise
from trainplan.timetabling.checking.checker import find_conflicts

HOUR = 3600
CLOSED = {"rules": {"closed_sections": [["A", "B"]]}}
EXPRESS = Mode("fast", "", "metro", tuple("ABCDE"), passes=tuple("BCD"), run_s=(150,))


def leaving(timetable, here, there):
    return sorted(
        trip.departures[place]
        for trip in timetable.service_trips
        for place in trip.call_places[:-1]
        if trip.stops[place : place + 2] == (here, there)
    )


def test_one_mode_keeps_an_even_headway_from_the_start_to_the_end():
    timetable = build_timetable([period(line(), "AE=6")])
    for here, there in [*pairwise("ABCDE"), *pairwise("EDCBA")]:
        times = leaving(timetable, here, there)
        assert times[0] <= 7 * HOUR + 300
        assert np.diff(times)[:12] == pytest.approx(300, abs=15)
    assert 9 * HOUR <= leaving(timetable, "A", "B")[-1] < 9 * HOUR + 300
    assert any(len(trip.stops) < 5 for trip in timetable.trips)
    assert trains_needed(timetable)["metro"] <= 6


def test_modes_with_one_headway_take_turns_evenly():
    timetable = build_timetable([period(line(), "AE=5,BD=3", range(7, 10))])
    assert min(np.diff(leaving(timetable, "B", "C"))) >= 120
    timetable = build_timetable([period(line(), "AE=3,BD=2", range(7, 10))])
    assert np.diff(leaving(timetable, "B", "C"))[4:24] == pytest.approx(300, abs=15)


@pytest.mark.parametrize(("trips", "even"), [({"AE": 3000, "BD": 30}, "AB"), ({"AE": 30, "BD": 3000}, "BC")])
def test_gaps_are_even_where_most_people_board(trips, even):
    timetable = build_timetable([period(line(trips), "AE=4,BD=2", range(7, 11))])
    spread = {track: np.diff(leaving(timetable, *track))[2:-6].std() for track in ("AB", "BC")}
    assert spread[even] < min(40, max(spread.values()) / 3)


def test_the_pace_changes_smoothly_and_depots_end_as_they_began():
    scenario = line(depots=(Depot("west", "A", None, 60), Depot("middle", "D")))
    plans = [("AE=3", [6]), ("AE=9", [7, 8]), ("AE=4", [9])]
    timetable = build_timetable([period(scenario, *plan) for plan in plans])
    gaps = np.diff(leaving(timetable, "B", "C"))
    assert gaps.max() < 700
    assert any(260 < gap < 540 for gap in gaps[:9])
    assert any(not trip.in_service for trip in timetable.trips)
    trips = timetable.trips
    assert Counter(trip.from_depot for trip in trips) == Counter(trip.to_depot for trip in trips)
    assert trains_needed(timetable)["metro"] <= 9


def test_an_express_overtakes_only_at_a_passing_stop(monkeypatch):
    plan = "AE=6,fast=2"
    timetable = build_timetable([period(line(passing="C", modes=[EXPRESS]), plan)])
    waits = [
        np.subtract(trip.departures, trip.arrivals)
        for trip in timetable.trips
        if trip.stops[:3] == tuple("ABC")
    ]
    assert any(wait[2] >= 240 for wait in waits)
    monkeypatch.setattr(builder, "MAX_TRIES", 2)
    with pytest.raises(
        InfeasibleError, match=r"about \d\d:\d\d, trains cannot keep .* on . > .*'AE', 'fast'.*passing"
    ):
        build_timetable([period(line(modes=[EXPRESS]), "AE=6,fast=3", [7])], max_hold_s=0)


def test_a_loop_circles_with_its_planned_trains():
    [first] = random_day(0)[:1]
    ring = replace(first, genes=np.array([0, 0, 0, 0, 0, 4], np.int16))
    timetable = build_timetable([ring])
    laps = [pair for pair in timetable.connections() if pair[0].in_service and pair[1].in_service]
    assert len(timetable.blocks) == 4
    assert {after.start_s - before.end_s for before, after in laps} == {25}


def test_short_trains_are_made_of_the_units_of_long_ones():
    half = Mode("half", "", "metro", tuple("ABCDE"), 30, units=1)
    scenario = line(modes=[half], fleets=(Fleet("metro", 5, 1000, 10, 100, 2),), depots=(Depot("yard", "A"),))
    timetable = build_timetable([period(scenario, "AE=4", [7]), period(scenario, "half=4", [8, 9])])
    assert {trip.units for trip in timetable.trips} == {1, 2}
    assert len(timetable.blocks) > 5 >= trains_needed(timetable)["metro"]


def test_no_stop_is_left_without_trains_when_one_mode_takes_over_from_another():
    west, east = (
        Mode(name, "", "metro", stops, run_s=(900, 900))
        for name, stops in (("w", tuple("ABC")), ("e", tuple("CDE")))
    )
    slow = Mode("slow", "", "metro", tuple("ABCDE"), run_s=(900,) * 4)
    scenario = line({"AE": 900, "EA": 900}, trains=60, modes=[west, east, slow])
    timetable = build_timetable([period(scenario, "w=7,e=7", [7, 8]), period(scenario, "slow=13", [9, 10])])
    assert any(trip.extra for trip in timetable.trips)
    assert max(np.diff(leaving(timetable, "C", "D"))) < 1300


def test_a_day_may_pause_and_may_pass_midnight():
    timetable = build_timetable([period(line(), "AE=3", [21, 23, 0])])
    assert [(one.start_s // HOUR, one.end_s // HOUR) for one in timetable.periods] == [(21, 22), (23, 25)]
    assert max(np.diff(leaving(timetable, "B", "C"))) > 3000


@pytest.mark.parametrize("plan", ["published-best", "8=15,11=21,17=10"])
def test_the_papers_plans_run_on_the_trains_that_they_have(plan):
    scenario = bundled("taipei-2005")
    given = read_network(SEED_DATA / "taipei-2005").catalog.plans
    planned = period(scenario, plan_text(given[plan]) if plan in given else plan, (7, 8, 9))
    assert sum(trains_needed(build_timetable([planned])).values()) <= planned.genes.sum()


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_are_built_with_no_conflict(seed):
    timetable = build_timetable(random_day(seed, busiest=0.6))
    assert find_conflicts(timetable) == []
    if seed == 1:
        assert build_timetable(random_day(seed, busiest=0.6)) == timetable


@pytest.mark.parametrize(
    ("scenario", "plan", "message"),
    [
        (line(), "AE=12,BD=4", r"from 07:00 to 09:00. The headway on B - C .*'AE', 'BD'. Run fewer"),
        (line(turnbacks=(Turnback("E", 1, 400),)), "AE=6", r"turn at E need 1.33 tracks.*'AE'.*add a track"),
        (line(settings=CLOSED), "AE=3,BD=2", r"from 07:00 to 09:00. Mode 'AE' runs over a closed section"),
        (line(trains=5), "AE=6", r"6 trains of fleet 'metro', which has 5.*enlarge the fleet"),
        (
            line(trains=3, turnbacks=(Turnback("A", 9, 3000),)),
            "AE=3",
            r"needs \d trains of fleet 'metro', and may use 3",
        ),
        (
            line(
                fleets=(Fleet("metro", 9, 1, 1, 1), Fleet("tram", 1, 1, 1, 1)),
                depots=(Depot("x", "A", "tram"),),
            ),
            "AE=3",
            r"mode 'AE' starts work at ., and no track joins that stop to a depot",
        ),
    ],
)
def test_a_plan_that_cannot_be_run_is_explained(scenario, plan, message):
    with pytest.raises(InfeasibleError, match=message):
        build_timetable([period(scenario, plan)])


def test_a_refusal_names_the_track_that_is_nearly_full(monkeypatch):
    monkeypatch.setattr(builder, "MAX_TRIES", 0)
    with pytest.raises(
        InfeasibleError, match=r"fills 9\d% of . - ., .* one train fewer there, on modes 'AE', 'fast'"
    ):
        build_timetable([period(line(modes=[EXPRESS]), "AE=10,fast=2", [7])])


def test_a_plan_without_trains_is_refused():
    with pytest.raises(InputError, match="runs no train"):
        build_timetable([period(line(), "")])


@pytest.mark.parametrize("seed", range(3))
def test_the_interior_point_method_agrees_with_a_general_one(seed):
    rng, size = np.random.default_rng(seed), 8
    chain = np.arange(size)
    squares = Terms(
        np.r_[chain, chain[1:]],
        np.r_[[size] * size, chain[:-1]],
        rng.uniform(-300, 300, 15),
        rng.uniform(0.1, 2, 15),
    )
    slopes = Terms(chain[2:], chain[:-2], np.zeros(6), rng.uniform(0, 50, 6))
    bounds = Terms(chain[1:], chain[:-1], rng.integers(0, 120, 7).astype(float), np.full(7, 1e6))

    def misses(terms, x):
        return terms.matrix(size) @ x - terms.seconds

    def cost(x):
        return (squares.weight @ misses(squares, x) ** 2 + slopes.weight @ misses(slopes, x)) / 1e4

    limits = {"type": "ineq", "fun": lambda x: misses(bounds, x)}
    found = minimise(size, squares, slopes, bounds)
    assert found == pytest.approx(minimize(cost, np.zeros(size), constraints=limits, tol=1e-12).x, abs=0.6)
    assert misses(bounds, found).min() >= 0


def test_the_last_trip_is_not_counted_in_a_period_whose_busiest_stop_is_its_first(monkeypatch):
    monkeypatch.setattr(builder, "MAX_TRIES", 0)
    for trains in range(2, 8):
        timetable = build_timetable([period(line({"AE": 900, "EA": 900}), f"AE={trains},BD=2", [7])])
        assert leaving(timetable, "A", "B")[-1] >= 8 * HOUR
