"""One filled database for all the reports' tests."""

import csv
from itertools import pairwise
from types import SimpleNamespace

import pytest

import trainplan
from tests.reports.shapes import AWKWARD_NAMES

OPERATED = "1=18,8=16,12=11,21=1"
BEST = "8=15,11=21,17=10"


def _store_awkward(folder):
    """One line, on which every name is a trap."""
    stops = [f"s{number}" for number in range(len(AWKWARD_NAMES))]
    tables = {
        "stations": [("station_id", "name"), *zip(stops, AWKWARD_NAMES, strict=True)],
        "stops": [("stop_id", "station_id", "platform_m2"), *((stop, stop, 20) for stop in stops)],
        "sections": [
            ("from_stop", "to_stop", "km", "run_s"),
            *((here, there, 1, 95) for here, there in pairwise(stops)),
        ],
        "fleets": [
            ("fleet_id", "trains", "capacity", "cost_per_km", "cost_per_hour"),
            ("<b>", 12, 100, 10, 100),
        ],
        "modes": [
            ("mode_id", "name", "fleet_id", "stops"),
            ("all", "=SUM(A1)", "<b>", " ".join(stops)),
            ("short", "</svg><script>alert(2)</script>", "<b>", " ".join(stops[:3])),
        ],
        "od": [
            ("origin", "destination", "trips"),
            ("s0", stops[-1], 300),
            ("s1", "s2", 200),
            ("s1", "s1", 7),
        ],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    trainplan.import_network(folder, name="awkward")
    trainplan.import_od(folder / "od.csv", name="awkward")
    (folder / "awkward.toml").write_text('network = "awkward"\n[demand]\nsource = "awkward"\n')
    trainplan.create_scenario(folder / "awkward.toml")


@pytest.fixture(scope="package")
def filled(databases, schema_template, tmp_path_factory):
    """Its URL, and what the workflows returned as they filled it."""
    with databases.create(schema_template) as url:
        with databases.select(url):
            trainplan.load_example("taipei-2005")
            trainplan.derive_scenario("taipei-2005", "shared", {"assignment.model": "common-lines"})
            _store_awkward(tmp_path_factory.mktemp("awkward"))
            trainplan.derive_scenario("awkward", "fresh", {"demand.scale": 2})
            solution = trainplan.solve("taipei-2005", generations=1, start_from=[BEST], save_as="best")
            plans = {
                "best": solution,
                "operated": trainplan.evaluate("taipei-2005", OPERATED, save_as="operated"),
                "shared-lines": trainplan.evaluate("shared", OPERATED, save_as="shared-lines"),
                "<i>whole": trainplan.evaluate("awkward", "all=6,short=2", save_as="<i>whole"),
                "cut": trainplan.evaluate("awkward", "short=1", save_as="cut"),
            }
            study = {"vary": {"demand.scale": [1, 20]}, "changes": {"generations": 1, "relief": False}}
            trainplan.define_sweep("study", scenario="awkward", seeds=2, **study)
            trainplan.run_sweep("study", processes=1)
        yield SimpleNamespace(url=url, plans=plans, solution=solution)


@pytest.fixture
def stored(databases, filled):
    """Selects the filled database itself, for a test that leaves it as it is."""
    with databases.select(filled.url):
        yield filled


@pytest.fixture
def copied(databases, filled):
    """Selects a copy of it."""
    with databases.use(filled.url):
        yield filled
