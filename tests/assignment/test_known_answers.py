import re
from dataclasses import asdict

import numpy as np
import pytest

from benchmarks.instances import bundled, make_scenario
from tests.assignment.plain import Link, equilibrium
from tests.instances import expected_rows, fork, genes, plain_network
from trainplan.assignment.detail import score_in_full
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Section
from trainplan.support.errors import InputError

UNCROWDED = {"congestion_factor": 0}


def assert_matches_expected(figures, row):
    for name in (
        "train_km",
        "running_cost",
        "fleet_cost",
        "generalized_hours",
        "passenger_cost",
        "social_cost",
    ):
        assert figures[name] == pytest.approx(float(row[name]), rel=1e-4), name
    assert figures["max_load_factor"] == pytest.approx(float(row["max_load_factor"]), abs=0.005)
    assert (figures["trains"], figures["crowded_links"]) == (int(row["trains"]), int(row["crowded_links"]))
    assert figures["gap"] <= 1e-6


@pytest.mark.parametrize(
    "row",
    [row for row in expected_rows("evaluations.csv") if row["network"] != "bengaluru"],
    ids=lambda row: f"{row['network']}-{row['model']}-{row['plan'][:9]}",
)
def test_bundled_plans_score_as_a_separate_implementation_scored_them(row):
    scenario = bundled(row["network"]).changed(assignment={"model": row["model"]})
    assert_matches_expected(asdict(score_in_full(scenario, genes(scenario, row["plan"])).figures), row)


def test_spiess_and_florians_example():
    """Their lines 1 to 4 run between the same stops at different speeds, so each gets platforms of its own
    between the shared ones: a stop that nobody uses in the middle of each run."""
    rows = expected_rows("spiess-florian.csv")
    sections, stops = [], {}
    for row in rows:
        middle, half_s = f"{row['line']}{row['from_stop']}", 30 * float(row["run_min"])
        sections += [Section(row["from_stop"], middle, 1, half_s), Section(middle, row["to_stop"], 1, half_s)]
        stops.setdefault((row["line"], float(row["headway_min"])), [row["from_stop"]]).extend(
            [middle, row["to_stop"]]
        )
    network = plain_network(sections, [Fleet("bus", 4, 100, 0, 0)])
    modes = [Mode(line, line, "bus", tuple(path), headway) for (line, headway), path in stops.items()]
    cells = np.zeros((len(network.stations),) * 2)
    cells[network.station_index["A"], network.station_index["B"]] = 1
    plain_times = {"model": "common-lines", "wait_weight": 1, "alight_s": 0, **UNCROWDED}
    scenario = make_scenario(network, modes, cells, operation={"dwell_s": 0}, assignment=plain_times)
    result = score_in_full(scenario, np.ones(4, np.int16))
    assert 60 * result.figures.generalized_hours == pytest.approx(27.75)
    rides = {
        (link.mode_id, link.stop_id): link.flow
        for link in result.links
        if link.kind == "ride" and not link.direction
    }
    for row in rows:
        assert rides[row["line"], row["from_stop"]] == pytest.approx(float(row["expected_volume"]), abs=1e-9)


def test_the_plain_solver_reaches_the_sioux_falls_objective(outside):
    folder = outside / "sioux-falls"
    rows = [line.split() for line in (folder / "SiouxFalls_net.tntp").read_text().splitlines()]
    links = [
        Link(a, b, float(time), float(time), float(room))
        for a, b, room, _, time, *_ in (row for row in rows if row and row[0].isdigit())
    ]
    trips = {
        (block.split()[0], destination): float(count)
        for block in (folder / "SiouxFalls_trips.tntp").read_text().split("Origin")[1:]
        for destination, count in re.findall(r"(\d+)\s*:\s*([\d.]+)", block)
    }
    assert equilibrium(links, trips, gap=5e-5)[0] == pytest.approx(4_231_335.287, rel=1e-5)


def test_the_plain_solver_splits_two_roads_at_equal_cost():
    links = [Link("a", "b", 10, 10, 100), Link("a", "b", 20, 0)]
    _, flows = equilibrium(links, {("a", "b"): 500.0})
    assert flows[0] == pytest.approx(100 * (1 / 0.15) ** 0.25, rel=1e-4)


def test_a_trip_costs_its_weighted_wait_rides_and_alighting():
    scenario = fork(assignment=UNCROWDED)
    result = score_in_full(scenario, genes(scenario, "ABC=4,BD=2"))
    direct, changing = 2 * 2.5 + 4 + 2 / 6, 2 * (2 * 2.5 + 2 + 2 / 6)
    assert result.trip_minutes[[0, 3], [2, 0]] == pytest.approx([direct, changing])
    assert result.figures.generalized_hours == pytest.approx((600 * direct + 300 * changing) / 60)


def test_a_link_that_is_exactly_full_is_not_crowded():
    scenario = fork()
    figures = score_in_full(scenario, genes(scenario, "ABC=2,ABD=1")).figures
    assert (figures.max_load_factor, figures.crowded_links) == (pytest.approx(1), 0)
    assert (
        score_in_full(fork(demand={"scale": 1.001}), genes(scenario, "ABC=2,BD=1")).figures.crowded_links == 2
    )


@pytest.mark.parametrize("model", ["per-mode", "common-lines"])
def test_a_ring_can_be_ridden_across_its_terminus(model):
    sections = [Section(*pair, 1, 95) for pair in ("AB", "BC", "CD", "DE", "EF", "FG", "GH", "HA")]
    network = plain_network(sections, [Fleet("metro", 20, 100, 0, 0)])
    cells = np.zeros((8, 8))
    cells[7, 1] = 1
    ring = Mode("ring", "", "metro", tuple("ABCDEFGHA"), 20)
    scenario = make_scenario(network, [ring], cells, assignment={"model": "per-mode", **UNCROWDED})
    minutes = score_in_full(
        scenario.changed(assignment={"model": model}), np.array([20], np.int16)
    ).trip_minutes
    assert minutes[7, 1] == minutes[1, 7] == pytest.approx(2 * (1 + 2 + 1 / 3))


def test_demand_beyond_all_arithmetic_is_refused_or_conserved():
    scenario = bundled("taipei-2005").changed(demand={"scale": 1e6}, assignment={"final_max_iterations": 50})
    try:
        outcome = score_in_full(scenario, genes(scenario, "1=9,8=5,9=4,11=8,15=7")).figures.served_trips
    except InputError as error:
        outcome = "demand.scale" in str(error) and 122_000e6
    assert outcome == pytest.approx(122_000e6)
