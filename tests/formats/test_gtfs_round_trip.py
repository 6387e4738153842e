"""Random networks with loops, expresses and ways back that differ keep their service through GTFS."""

import datetime
import random
from itertools import pairwise

import numpy as np
import pytest

from tests.network_samples import headways, read
from trainplan.formats.networks.gtfs.export import FeedDetails, gtfs_files
from trainplan.formats.output import write_files
from trainplan.model.demand.matrix import Matrix
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Network, Section, Station, Stop
from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.scenarios.settings import ScenarioSettings

DAY = datetime.date(2024, 3, 6)
DETAILS = FeedDetails("a", "https://example.com", "Asia/Taipei", [7, 8, 9], [True] * 7, DAY, DAY)


def random_modes(chance):
    ring = [f"r{n}" for n in range(chance.randint(6, 9))]
    line = (ring[0], *(f"s{n}" for n in range(chance.randint(5, 9))))
    start = chance.randrange(len(ring))
    clockwise, other_way = (*ring, ring[0]), (*ring[start:], *ring[: start + 1])[::-1]
    passes = tuple(stop for stop in line[2:-1] if chance.random() < 0.5) + line[1:2]
    run_s = tuple(float(chance.randint(100, 400)) for _ in range(len(line) - len(passes) - 1))
    always = [
        Mode("round", "", "f", clockwise, loop=True),
        Mode("local", "", "f", line),
        Mode(
            "express",
            "",
            "f",
            line,
            passes=passes,
            run_s=run_s,
            run_s_back=run_s if chance.random() < 0.5 else (),
        ),
    ]
    perhaps = [
        Mode("back", "", "f", other_way, loop=True),
        Mode("fast-round", "", "f", clockwise, loop=True, passes=(ring[1], ring[4])),
        Mode("short", "", "f", line[1:4]),
        Mode("street", "", "f", (line[-1], "t", "up", "end"), stops_back=("end", "down", "t", line[-1])),
    ]
    return always + [mode for mode in perhaps if chance.random() < 0.6]


def service(mode, network):
    return {
        (leg.from_stop, leg.to_stop): (leg.passes, leg.run_s)
        for way in mode.ways(network)
        for leg in way.legs
    }


@pytest.mark.parametrize("seed", range(15))
def test_times_and_frequencies_come_back(tmp_path, seed):
    chance = random.Random(seed)
    modes = random_modes(chance)
    hops = sorted({tuple(sorted(hop)) for mode in modes for path in mode.paths for hop in pairwise(path)})
    stops = sorted({stop for hop in hops for stop in hop})
    network = Network(
        tuple(Station(stop, stop) for stop in stops),
        tuple(Stop(stop, stop) for stop in stops),
        tuple(Section(*hop, chance.randint(8, 25) / 10, chance.randint(60, 200)) for hop in hops),
        (Fleet("f", 99, 1000, 1, 1),),
    )
    settings = ScenarioSettings.parse({"demand": {"source": "none"}})
    scenario = Scenario(network, Catalog(tuple(modes)), Matrix(np.zeros((len(stops),) * 2)), settings)
    planned = {mode.mode_id: chance.randint(180, 900) / 60 for mode in modes}

    files = read(write_files(tmp_path / "feed", gtfs_files(scenario, planned, DETAILS), overwrite=False))

    assert headways(files) == pytest.approx(planned)
    assert len(files.network.sections) == len(network.sections)
    for mode, again in zip(modes, files.catalog.modes, strict=True):
        assert (again.pattern, service(again, files.network)) == (mode.pattern, service(mode, network))
    assert not any(route.difference for route in files.routes)
