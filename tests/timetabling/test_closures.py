"""No train runs over closed track."""

from dataclasses import replace
from itertools import pairwise

import pytest

from tests.timetabling.cases import by_hand, line, period, trip
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Depot, Section
from trainplan.model.timetables.closures import Closure
from trainplan.timetabling.building.builder import build_timetable
from trainplan.timetabling.checking.checker import find_conflicts
from trainplan.timetabling.insertion import with_trip

HOUR = 3600
SHORT = [Mode(stops, "", "metro", tuple(stops), 20) for stops in ("AB", "CDE")]
WEST, EAST = Depot("west", "A"), Depot("east", "E")


def closed(scenario, section="BC"):
    return scenario.changed(rules={"closed_sections": [list(section)]})


def times_on(timetable, section="BC"):
    return [
        (one.departures[place], one.arrivals[place + 1])
        for one in timetable.trips
        for place, track in enumerate(pairwise(one.stops))
        if set(track) == set(section)
    ]


def test_empty_runs_go_round_a_closure(caplog):
    scenario = line(modes=SHORT, depots=(WEST,))
    ring = replace(scenario.network, sections=(*scenario.network.sections, Section("E", "A", 9, 900)))
    scenario = replace(scenario, network=ring)
    assert times_on(build_timetable([period(scenario, "CDE=3", [7])]))
    timetable = build_timetable([period(closed(scenario), "CDE=3", [7])])
    assert times_on(timetable) == []
    assert {own[0].from_depot for own in timetable.blocks.values()} == {"west"}
    assert "parked" not in caplog.text


@pytest.mark.parametrize("depots", [(), (WEST,), (WEST, EAST)])
def test_each_train_stays_on_its_side(caplog, depots):
    scenario = closed(line(modes=SHORT, depots=depots))
    timetable = build_timetable([period(scenario, "AB=4,CDE=2", [7]), period(scenario, "AB=1,CDE=5", [8, 9])])
    for own in timetable.blocks.values():
        [east] = {stop_id in "CDE" for one in own for stop_id in one.stops}
        assert (
            own[0].from_depot == own[-1].to_depot == dict(enumerate(one.depot_id for one in depots)).get(east)
        )
    assert ("cuts some trains off from every depot" in caplog.text) == (depots == (WEST,))


@pytest.mark.parametrize("depots", [(), (WEST,), (WEST, EAST)])
@pytest.mark.parametrize("hour", [7, 8, 9])
def test_the_trips_of_other_periods_keep_off_a_closure(depots, hour):
    scenario = line(modes=SHORT, depots=depots)
    day = [
        period(closed(scenario), "AB=3,CDE=3", [one]) if one == hour else period(scenario, "AE=9", [one])
        for one in (7, 8, 9)
    ]
    timetable = build_timetable(day)
    start_s, end_s = None if hour == 7 else hour * HOUR, None if hour == 9 else (hour + 1) * HOUR
    assert timetable.rules.closures == (Closure(from_stop="B", to_stop="C", start_s=start_s, end_s=end_s),)
    assert len(times := times_on(timetable)) > 60
    assert all(leaves <= (start_s or 0) or enters >= (end_s or 99 * HOUR) for enters, leaves in times)


def test_a_standby_train_comes_from_a_depot_on_its_side():
    scenario = line(modes=SHORT, depots=(Depot("near", "B"), Depot("far", "E", None, 900)))
    for own, depot in ((scenario, "near"), (closed(scenario), "far")):
        timetable = build_timetable([period(own, "CDE=2", [7])])
        extra = replace(trip("", "CD", 1500, "CDE"), trip_id="", extra=True)
        assert with_trip(timetable, extra).blocks["S1"][0].from_depot == depot


@pytest.mark.parametrize(
    ("start_s", "end_s", "found"),
    [(None, None, 1), (214, None, 1), (215, None, 0), (None, 121, 1), (None, 120, 0)],
)
def test_the_check_finds_a_trip_on_closed_track(start_s, end_s, found):
    start_s, end_s = (one and 7 * HOUR + one for one in (start_s, end_s))
    closure = Closure(from_stop="C", to_stop="B", start_s=start_s, end_s=end_s)
    conflicts = find_conflicts(by_hand(line(), trip("1", "ABC", 0), closures=[closure]))
    assert [(one.place, one.time, "closed" in one.message) for one in conflicts] == [
        ("B > C", "07:02:00", True)
    ] * found


def test_the_check_finds_a_parked_train_that_changes_sides():
    trips = replace(trip("1", "AB", 0), stabled=True), trip("1", "CD", 1800)
    assert find_conflicts(by_hand(line(), *trips)) == []
    [conflict] = find_conflicts(by_hand(line(), *trips, closures=[Closure(from_stop="B", to_stop="C")]))
    assert "cannot get from B to C" in conflict.message


@pytest.mark.parametrize(("depot", "kinds"), [(WEST, set()), (EAST, {"depot"})])
def test_only_a_train_that_is_cut_off_may_do_without_a_depot(depot, kinds):
    closures = [Closure(from_stop="B", to_stop="C")]
    timetable = by_hand(line(depots=(depot,)), replace(trip("1", "CD", 0), stabled=True), closures=closures)
    assert {one.kind for one in find_conflicts(timetable)} == kinds
