"""Scenarios that need no database: the bundled ones, and a generated grid of any size."""

from collections.abc import Iterable
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from numpy.typing import ArrayLike

from trainplan import create_scenario, import_network, import_od
from trainplan.formats.networks.export import network_csv_files
from trainplan.formats.networks.files import read_network
from trainplan.formats.output import write_files
from trainplan.model.demand.matrix import Matrix
from trainplan.model.networks.catalog import Catalog
from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Fleet, Network, Section, Station, Stop
from trainplan.model.scenarios.scenario import Scenario
from trainplan.model.scenarios.settings import ScenarioSettings

SEED_DATA = Path(__file__).parents[1] / "seed_data"
BENGALURU = Path(__file__).parents[2] / "shared" / "data" / "outside" / "bengaluru"
"""Not ours to bundle. Its rows are measured where it is present."""
BENGALURU_WORKDAYS = """
network = "bengaluru"
assignment.model = "common-lines"
[demand]
source = "august"
hours = 9
dates = ["2025-08-01", "2025-08-04..2025-08-08", "2025-08-11..2025-08-14", "2025-08-18"]
"""


def make_scenario(
    network: Network, modes: Iterable[Mode], cells: ArrayLike, **settings: dict[str, Any]
) -> Scenario:
    catalog = Catalog(tuple(modes))
    catalog.check(network)
    defaults = ScenarioSettings.parse({"demand": {"source": "unstored"}})
    return Scenario(network, catalog, Matrix(np.array(cells, float)), defaults).changed(**settings)


@cache
def bundled(name: str) -> Scenario:
    files = read_network(SEED_DATA / name)
    assert files.catalog is not None
    od, index = pd.read_csv(SEED_DATA / name / "od-peak.csv"), files.network.station_index
    cells = np.zeros((len(index), len(index)))
    np.add.at(
        cells,
        (od["origin"].map(index).to_numpy(), od["destination"].map(index).to_numpy()),
        od["trips"].to_numpy(),
    )
    np.fill_diagonal(cells, 0)
    return make_scenario(files.network, files.catalog.modes, cells)


def grid(size: int) -> Scenario:
    """`size` lines each way that all cross: 5 * size ** 2 stations, and ten modes a line."""
    rng = np.random.default_rng(size)
    places: dict[str, tuple[int, int]] = {}
    stops, sections, modes = [], [], []
    for line in range(2 * size):
        across, ids = 3 * (line % size) + 1, [f"L{line}-{along}" for along in range(3 * size)]
        for along, stop_id in enumerate(ids):
            x, y = (along, across) if line < size else (across, along)
            places[f"{x}-{y}"] = (x, y)
            stops.append(Stop(stop_id, f"{x}-{y}", platform_m2=600))
        sections += [Section(*pair, km=1.1, run_s=rng.uniform(70, 130)) for pair in pairwise(ids)]
        for first, last in combinations(np.linspace(0, len(ids) - 1, 5).astype(int).tolist(), 2):
            modes.append(Mode(f"L{line}:{first}-{last}", "", "metro", tuple(ids[first : last + 1])))
    stations = tuple(
        Station(name, name, None, 25 + y / 100, 121 + x / 100) for name, (x, y) in places.items()
    )
    network = Network(
        stations, tuple(stops), tuple(sections), (Fleet("metro", 6 * size**2 + 6 * size, 1936, 378.8, 1522),)
    )
    position = np.array(list(places.values()), float)
    pull = rng.lognormal(0, 0.5, len(places)) * np.exp(
        -np.abs(position - position.mean(axis=0)).sum(axis=1) / (2 * size)
    )
    cells = np.outer(pull, pull) * np.exp(-np.abs(position[:, None] - position).sum(axis=2) / 12)
    np.fill_diagonal(cells, 0)
    return make_scenario(network, modes, cells * 1500 * len(places) / cells.sum())


def store_scenario(scenario: Scenario, name: str, folder: Path) -> None:
    """Put it in the database by way of files, as a user would."""
    network = write_files(
        folder / name, network_csv_files(scenario.network, scenario.catalog), overwrite=False
    )
    ids = list(scenario.network.station_index)
    pd.DataFrame(scenario.matrix.cells, ids, ids).to_csv(folder / f"{name}.csv")
    settings = scenario.settings.model_dump(mode="json", exclude_defaults=True) | {"demand": {"source": name}}
    (folder / f"{name}.toml").write_text(tomli_w.dumps({"network": name, **settings}), encoding="utf-8")
    import_network(network, name=name)
    import_od(folder / f"{name}.csv", name=name, estimate=True)
    create_scenario(folder / f"{name}.toml")
