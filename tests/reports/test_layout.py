"""Diagrams keep stations apart and follow the coordinates."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import bundled
from tests.reports.shapes import SHAPES, network_of
from trainplan.model.networks.network import Station
from trainplan.reports.drawing.charts import Axis
from trainplan.reports.drawing.diagram import Diagram
from trainplan.reports.drawing.layout import STEP, arrange
from trainplan.reports.drawing.service_map import PALETTE, mode_colours
from trainplan.reports.language import Language


def least_distance(places):
    return np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)].min()


@pytest.mark.parametrize("shape", SHAPES)
def test_no_two_stations_touch(shape):
    assert least_distance(Diagram(network_of(SHAPES[shape]), Language("en")).places) > STEP / 2


@pytest.mark.parametrize("seed", range(20))
def test_random_coordinates_give_a_finite_diagram(seed):
    """Some stations have no track, some share a spot, and some networks straddle the date line."""
    rng = np.random.default_rng(seed)
    spots = [(lat, (lon + 359.9) % 360 - 180) for lat, lon in rng.integers(9, size=(14, 2)) / 40]
    edges = {tuple(sorted(rng.choice(14, 2, replace=False))) for _ in range(14)}
    places = arrange(spots, sorted(edges), 40)
    assert least_distance(places) > 0
    assert np.abs(places).max() < 5000


def test_two_ways_between_two_junctions_are_drawn_apart():
    """As in Athens, where two lines run close together from Attiki to Omonia."""
    north_east = [(4, 0), (3, 0), (1.5, 0.05), (0, 0), (-1, 0), (2, -0.1), (1, -0.1)]
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (1, 5), (5, 6), (3, 6)]
    x = arrange([(north / 100, east / 100) for north, east in north_east], edges, 40).real
    assert min(x[2] - x[5], x[2] - x[6]) > STEP / 2


def test_north_is_up_and_east_is_right():
    network = bundled("taipei-full").network
    places = Diagram(network, Language("en")).places
    assert np.corrcoef(places.real, [station.lon for station in network.stations])[0, 1] > 0.9
    assert np.corrcoef(places.imag, [station.lat for station in network.stations])[0, 1] < -0.9


def test_placeholder_coordinates_count_as_none():
    network = network_of(SHAPES["ring"])
    zeroed = tuple(Station(one.station_id, one.name, lat=0, lon=0) for one in network.stations)
    plain, placeheld = (
        Diagram(one, Language("en")).places for one in (network, replace(network, stations=zeroed))
    )
    assert np.array_equal(plain, placeheld)


def test_a_mode_keeps_its_colour_and_shares_it_with_no_other():
    many = [str(number) for number in range(len(PALETTE))]
    first, second = mode_colours([many, ["new", "0", "5"]])
    assert (second["0"], second["5"]) == (first["0"], first["5"])
    assert len(set(second.values())) == 3


@pytest.mark.parametrize(
    "values", [[0], [7, 7], [0.001, 0.004], [3_891_479, 3_891_480], [5e5, 6e7], [1, 1e14]]
)
def test_an_axis_holds_its_values_under_distinct_ticks(values):
    axis = Axis.over("", values)
    assert all(0 < axis.share(value) < 1 for value in values)
    assert 2 <= len({words for _, words in axis.ticks}) == len(axis.ticks) <= 9
