"""Faults planted in timetables that were built for random networks, and the bounds of each rule."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.timetabling.cases import by_hand, line, random_day, trip
from trainplan.model.networks.network import Depot, Turnback
from trainplan.model.timetables.fleet_use import trains_needed
from trainplan.timetabling.building.builder import build_timetable
from trainplan.timetabling.checking.checker import find_conflicts


@cache
def built(seed):
    days = random_day(seed, busiest=0.6)
    network = replace(days[0].scenario.network, depots=(Depot("west", "t0"), Depot("east", "t6")))
    scenario = replace(days[0].scenario, network=network)
    return build_timetable([replace(one, scenario=scenario) for one in days])


def kinds(timetable):
    return {conflict.kind for conflict in find_conflicts(timetable)}


def swap(timetable, old, *new):
    return replace(timetable, trips=(*(one for one in timetable.trips if one != old), *new))


def delayed(one, seconds, *, leaving=None, reaching=None):
    """From its departure at one place, or its arrival at one."""
    first = reaching if leaving is None else leaving
    arrivals = tuple(
        time + seconds * (at >= first + (reaching is None)) for at, time in enumerate(one.arrivals)
    )
    departures = tuple(time + seconds * (at >= first) for at, time in enumerate(one.departures))
    return replace(one, arrivals=arrivals, departures=departures)


def through_trips(timetable):
    whole = max(len(one.stops) for one in timetable.trips if one.mode_id == "through")
    return [
        one
        for one in timetable.trips
        if (one.mode_id, one.direction, len(one.stops)) == ("through", 0, whole)
    ]


def a_turn(timetable, rng):
    turns = [pair for pair in timetable.connections() if not timetable.carries_on(*pair)]
    return turns[rng.integers(len(turns))]


def short_turn(timetable, one, rng):
    before, after = a_turn(timetable, rng)
    return swap(timetable, after, after.leaving_at(before.end_s + 80))


def no_track(timetable, one, rng):
    site = Turnback(a_turn(timetable, rng)[0].stops[-1], 0)
    return replace(timetable, network=replace(timetable.network, turnbacks=(site,)))


def small_fleet(timetable, one, rng):
    trains = {"metro": trains_needed(timetable)["metro"] - 1}
    return replace(timetable, rules=timetable.rules.model_copy(update={"trains": trains}))


def without(timetable, gone):
    return replace(timetable, trips=tuple(one for one in timetable.trips if one not in gone))


def no_way_home(timetable, one, rng):
    last = timetable.blocks[one.block_id][-1]
    return swap(timetable, last, replace(last, to_depot=None))


FAULTS = {
    "separation": lambda t, one, _: swap(
        t, None, replace(one.leaving_at(one.start_s + 119), trip_id="x", block_id="x")
    ),
    "overtaking": lambda t, one, _: swap(t, one, delayed(one, 3000, reaching=1)),
    "run": lambda t, one, _: swap(t, one, delayed(one, -1, reaching=2)),
    "dwell": lambda t, one, _: swap(
        t, one, delayed(one, one.arrivals[1] + 24 - one.departures[1], leaving=1)
    ),
    "hold": lambda t, one, _: swap(t, one, delayed(one, 121, reaching=1)),
    "turn": short_turn,
    "turnback": no_track,
    "block": lambda t, one, _: swap(t, one, one, replace(one.leaving_at(one.start_s + 200), trip_id="x")),
    "fleet": small_fleet,
    "depot": no_way_home,
    "plan": lambda t, *_: without(t, through_trips(t)[:7]),
    "first_train": lambda t, *_: without(t, through_trips(t)[:2]),
    "last_train": lambda t, *_: without(
        t, [one for one in through_trips(t) if one.start_s >= t.periods[-1].end_s]
    ),
}


@pytest.mark.parametrize("kind", FAULTS)
@pytest.mark.parametrize("seed", [20, 21, 22])
def test_each_planted_fault_is_caught(seed, kind):
    timetable, rng = built(seed), np.random.default_rng(seed)
    candidates = through_trips(timetable)[:-1]
    assert kind in kinds(FAULTS[kind](timetable, candidates[rng.integers(len(candidates))], rng))


@pytest.mark.parametrize(
    ("gap_s", "rounding_s", "found"), [(120, 0, 0), (119, 0, 1), (60, 59, 1), (61, 59, 0)]
)
def test_separation_is_exact_but_allows_for_whole_minutes(gap_s, rounding_s, found):
    timetable = by_hand(line(), trip("1", "ABC", 0), trip("2", "ABC", gap_s), rounding_s=rounding_s)
    assert kinds(timetable) == ({"separation"} if found else set())


@pytest.mark.parametrize(("passing", "found"), [("B", set()), ("", {"overtaking"})])
def test_only_a_passing_stop_lets_a_train_wait_to_be_overtaken(passing, found):
    slow = delayed(trip("1", "ABC", 0), 240, leaving=1)
    assert kinds(by_hand(line(passing=passing), slow, trip("2", "ABC", 120))) == found
    assert kinds(by_hand(line(passing=passing), slow)) == {"hold"}


def test_turning_trains_are_counted_against_the_tracks():
    trips = [trip("1", "AB", 0), trip("1", "BA", 400), trip("2", "AB", 200), trip("2", "BA", 600)]
    assert kinds(by_hand(line(turnbacks=(Turnback("B", 2),)), *trips)) == set()
    [conflict] = find_conflicts(by_hand(line(turnbacks=(Turnback("B", 1),)), *trips))
    assert (conflict.kind, conflict.place, conflict.time) == ("turnback", "B", "07:04:55")
    assert kinds(by_hand(line(turnbacks=(Turnback("B", 2, 306),)), *trips)) == {"turn"}


def test_a_depot_must_get_back_what_it_sent_out():
    one_way = replace(trip("1", "ABC", 0), from_depot="a", to_depot="c", stabled=True)
    conflicts = find_conflicts(by_hand(line(depots=(Depot("a", "A"), Depot("c", "C"))), one_way))
    assert {(conflict.kind, conflict.place) for conflict in conflicts} == {("depot", "a"), ("depot", "c")}
