"""What a plan's name means where two networks use the same names and mode ids."""

import pytest

import trainplan
from tests.releases import FILES, write_files

OTHER_MODES = "mode_id,name,fleet_id,stops\n1,Main,metro,a b c\n3,Short,metro,a b\n4,Branch,metro,b2 d\n"
OTHER_PLANS = "plan,mode_id,trains\noperated,1,5\noperated,4,2\n"


@pytest.fixture(scope="module", autouse=True)
def _two_networks(module_database, tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name, changes in (
        ("line", {}),
        ("other", {"line/modes.csv": OTHER_MODES, "line/plans.csv": OTHER_PLANS}),
    ):
        scenario = {"peak.toml": FILES["peak.toml"].replace('"line"', f'"{name}"')}
        write_files(folder, changes | scenario)
        trainplan.import_network(folder / "line", name=name)
        trainplan.import_od(folder / "june.csv", name="counts")
        trainplan.create_scenario(folder / "peak.toml", name=f"{name}-peak")
    trainplan.evaluate("line-peak", "1=6,3=1", save_as="operated")
    trainplan.evaluate("line-peak", "1=6,3=1", save_as="mine")


def test_a_plan_saved_on_another_network_gives_way_to_the_catalogs():
    assert trainplan.evaluate("other-peak", "operated").plan == {"1": 5, "4": 2}
    assert trainplan.report_plan("operated", scenario="other-peak").to_dict()["plan"] == "1=5,4=2"
    solved = trainplan.solve("other-peak", start_from="operated", generations=0, relief=False)
    assert trainplan.show_run(solved.run_id)["settings"]["start_from"] == ["1=5,4=2"]


def test_on_its_own_network_a_saved_plan_wins_and_says_so(cli):
    outcome = cli("evaluate", "line-peak", "--plan", "operated", "--json")
    assert outcome.json["plan"] == {"1": 6, "3": 1}
    assert "taken as the saved plan operated@1" in outcome.stderr


@pytest.mark.parametrize(
    "command", ["evaluate {} --plan mine", "report plan mine --scenario {}"], ids=["evaluate", "report"]
)
def test_an_id_that_means_another_mode_is_pointed_out(cli, command):
    assert "other stops: 3." in cli(*command.format("other-peak").split()).stderr
    assert "other stops" not in cli(*command.format("line-peak").split()).stderr
