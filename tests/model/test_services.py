"""Loops, other ways back, expresses and short trains, on a ring that a person can follow."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import make_scenario
from tests.instances import MODELS, genes, plain_network
from trainplan.assignment.detail import score_in_full
from trainplan.model.networks.candidates import candidate_catalog, with_shorter_twins
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Section, Turnback
from trainplan.model.plans.rules import Rules
from trainplan.search.feasibility import require_feasible
from trainplan.support.errors import InfeasibleError, InputError

# Each section is 1 km, and takes 2 minutes with its dwell.
RING = [Section(*pair, 1, 95) for pair in ("AB", "BC", "CD", "DA")]
LINE = RING[:3]
FLEET = Fleet("metro", 20, 1000, 10, 100, units=2, crew_cost_per_hour=30)
LOOP = Mode("loop", "", "metro", tuple("ABCDA"), loop=True)
LOCAL = Mode("local", "", "metro", tuple("ABCD"), 20)
EXPRESS = Mode("express", "", "metro", tuple("ABCD"), 20, passes=("B", "C"))


def scenario_of(sections, modes, trips=(), turnbacks=(), **settings):
    cells = np.zeros((4, 4))
    for pair in trips:
        cells["ABCD".index(pair[0]), "ABCD".index(pair[1])] = 60
    network = replace(plain_network(sections, [FLEET]), turnbacks=tuple(turnbacks))
    settings["assignment"] = {"congestion_factor": 0} | settings.get("assignment", {})
    return make_scenario(network, modes, cells, **settings)


def scored(scenario, plan):
    return score_in_full(scenario, genes(scenario, plan))


def broken(scenario, plan):
    violations = Rules(scenario).violations(genes(scenario, plan))
    return [(one.rule, one.subject, one.value, one.bound) for one in violations]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("trip", ["AC", "DB"])
def test_a_loop_never_turns_and_carries_riders_through_its_first_stop(model, trip):
    result = scored(scenario_of(RING, [LOOP], [trip], assignment={"model": model}), "loop=2")
    assert (result.modes[0].cycle_min, result.figures.train_km, result.violations) == (8, 60, [])
    assert result.figures.generalized_hours == pytest.approx(2 * 2 + 4 + 2 * 10 / 60)
    rides = {link.stop_id: link.flow for link in result.links if link.kind == "ride" and link.flow}
    assert rides == ({"A": 60, "B": 60} if trip == "AC" else {"D": 60, "A": 60})


def test_each_direction_in_use_needs_its_own_trains():
    scenario = scenario_of(RING, [LOOP, replace(LOOP, mode_id="anti", stops=tuple("ADCBA"))])
    assert broken(scenario, "loop=4,anti=4") == []
    assert broken(scenario, "loop=2")[0] == ("unserved", "B > A", None, None)
    assert broken(scenario, "loop=5,anti=2")[0] == ("min_headway", "A > B", 1.6, 2)


def test_a_way_back_has_its_own_stops_time_and_length():
    scenario = scenario_of(RING, [Mode("1", "", "metro", tuple("ABCD"), stops_back=tuple("DA"))], ["CB"])
    result = scored(scenario, "1=4")
    assert result.modes[0].cycle_min == pytest.approx((4 * 95 + 2 * 25 + 600) / 60)
    assert result.figures.train_km == pytest.approx(4 * 60 / result.modes[0].headway_min)
    boardings = [
        (link.direction, link.stop_id) for link in result.links if link.kind == "board" and link.flow
    ]
    assert boardings == [(0, "A"), (0, "C"), (1, "D")]


def test_an_express_saves_the_dwells_or_keeps_its_own_times():
    for run_s, seconds in (((), 3 * 95), ((200.0,), 200)):
        express = replace(EXPRESS, cycle_min=None, run_s=run_s)
        result = scored(scenario_of(LINE, [LOCAL, express], ["DA"]), "express=3")
        assert result.modes[0].cycle_min == pytest.approx(2 * (seconds + 300) / 60)
        [ride] = [link for link in result.links if link.kind == "ride" and link.flow]
        assert (ride.stop_id, ride.passes, ride.to_stop_id) == ("D", ("C", "B"), "A")
        assert ride.minutes == pytest.approx((seconds + 25) / 60)


def test_an_express_fills_the_track_but_serves_only_its_calls():
    scenario = scenario_of(LINE, [LOCAL, EXPRESS])
    assert broken(scenario, "local=5,express=5") == []
    assert {rule for rule, *_ in broken(scenario, "local=10,express=10")} == {"min_headway"}
    assert broken(scenario, "local=2,express=6")[0] == ("max_headway", "A - B at B", 10, 7)


def test_a_stop_that_every_mode_passes_needs_no_trains_and_is_blamed_on_no_plan():
    result = scored(scenario_of(LINE, [EXPRESS], ["AD", "BD"]), "express=4")
    assert result.violations == []
    assert (result.figures.unreachable_trips, result.figures.stranded_trips) == (60, 0)


def test_a_short_train_costs_and_carries_its_share_but_needs_a_whole_crew():
    scenario = scenario_of(LINE, [LOCAL, replace(LOCAL, mode_id="half", units=1)], ["AD"], fleet={"metro": 3})
    full, half = (scored(scenario, f"{mode}=3").figures for mode in ("local", "half"))
    assert (half.running_cost, half.max_load_factor) == (full.running_cost / 2, 2 * full.max_load_factor)
    assert (full.fleet_cost, half.fleet_cost) == (3 * 130, 3 * 80)
    assert broken(scenario, "local=1,half=4") == []
    assert broken(scenario, "local=1,half=5") == [("fleet", "metro", 7, 6)]


def test_a_mode_that_runs_keeps_the_longest_headway_unless_its_branch_allows_more():
    branch = Mode("branch", "", "metro", tuple("CD"), 15)
    sections = [*LINE[:2], replace(LINE[2], max_headway_min=15)]
    scenario = scenario_of(sections, [LOCAL, EXPRESS, branch], rules={"max_mode_headway_min": 10})
    assert broken(scenario, "local=3,express=2,branch=1") == []
    assert broken(scenario, "local=3,express=1") == [("max_mode_headway", "express", 20, 10)]


def test_turning_trains_fit_their_tracks_and_a_slow_site_lengthens_the_cycle():
    scenario = scenario_of(LINE, [LOCAL], turnbacks=[Turnback("D", 1, 240)])
    assert broken(scenario, "local=5") == []
    assert broken(scenario, "local=6") == [("turnback", "D", pytest.approx(1.2), 1)]
    free = replace(LOCAL, cycle_min=None)
    quick, slow = (scenario_of(LINE, [free], turnbacks=[Turnback("D", 2, s)]) for s in (240, 420))
    assert slow.services.cycle_min - quick.services.cycle_min == pytest.approx(2)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"turnbacks": [Turnback("D", 1, 600)]}, "too few turn-back tracks. The headways need 2 at D"),
        ({"rules": {"max_mode_headway_min": 1.5}}, "max_mode_headway_min is 1.5.* mode 'local'"),
        ({"rules": {"max_mode_headway_min": 5, "fixed": {"local": 3}}}, "'local' runs every 6.67 min"),
        ({"fleet": {"metro": 2}}, "6 units of fleet 'metro', which has 4 .2 trains of 2"),
    ],
)
def test_the_new_rules_say_why_no_plan_keeps_them(changes, reason):
    with pytest.raises(InfeasibleError, match=reason):
        require_feasible(scenario_of(LINE, [LOCAL], **changes))


def test_a_load_margin_moves_crowding_and_the_headroom_but_no_time():
    results = [
        scored(scenario_of(LINE, [LOCAL], ["AB"], demand={"scale": 135}, rules=rules), "local=3")
        for rules in ({}, {"max_load_factor": 0.75})
    ]
    assert [result.figures.crowded_links for result in results] == [0, 1]
    assert [result.demand_headroom for result in results] == pytest.approx([1 / 0.9 - 1, 0.75 / 0.9 - 1])
    assert results[0].figures.generalized_hours == results[1].figures.generalized_hours


def test_candidates_keep_their_modes_calls_and_bring_no_new_direction_into_use():
    network = plain_network(RING, [FLEET])

    def generate(*modes):
        catalog = candidate_catalog(network, Catalog(modes), ["A", "C"], only_given=False, through=False)
        catalog.check(network)
        return catalog.modes[len(modes) :]

    assert generate(LOOP) == ()
    both_ways = generate(LOOP, replace(LOOP, mode_id="anti", stops=tuple("ADCBA")))
    assert ["".join(mode.stops) for mode in both_ways] == ["ABC", "CDA"]
    short, _ = generate(replace(EXPRESS, passes=("B",), run_s=(150, 90)))
    assert (short.stops, short.passes, short.run_s) == (tuple("ABC"), ("B",), (150,))


def test_twins_are_added_once_and_only_if_shorter():
    network = plain_network(LINE, [FLEET])
    catalog = with_shorter_twins(network, Catalog((LOCAL, EXPRESS)), [1])
    assert [(mode.mode_id, mode.units) for mode in catalog.modes[2:]] == [("local-1u", 1), ("express-1u", 1)]
    assert with_shorter_twins(network, catalog, [1]) == catalog
    with pytest.raises(InputError, match="'metro' has 2"):
        with_shorter_twins(network, catalog, [2])
