"""Scenarios: their files, their versions and their history."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.stored import contents, rows, scalar
from trainplan.support.errors import InputError
from trainplan.workflows.demand.importing import import_od
from trainplan.workflows.networks.networks import import_network
from trainplan.workflows.scenarios.history import scenario_diff, show_scenario
from trainplan.workflows.scenarios.scenarios import create_scenario, derive_scenario

pytestmark = pytest.mark.usefixtures("peak_database")

TAIPEI = Path(__file__).parents[2] / "seed_data" / "taipei-2005"
FILE = """\
name = "尖峰時段"
network = "taipei-2005"

[demand]
source = "peak-od"
scale = 1.5

[fleet]
high-capacity = 50

[rules]
forbidden = [
    "3",
]
fixed = { 8 = 10 }
"""


@pytest.fixture
def write(tmp_path):
    def written(text, name="file.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


def test_a_file_gives_one_version_however_it_was_saved(write):
    assert create_scenario(write(FILE)).created
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp950"):
        again = create_scenario(write(FILE.replace("\n", "\r\n"), encoding=encoding))
        assert (str(again), again.created) == ("尖峰時段@1", False)
    shown = show_scenario("尖峰時段")
    assert (shown["trips"], shown["demand_is_estimate"]) == (pytest.approx(183_000), True)
    assert shown["settings"]["rules"]["fixed"] == {"8": 10}


def test_each_mistake_names_its_line_and_stores_nothing(write):
    before = contents()
    for right, wrong, line, cause in [
        ("scale", "scael", 6, "Did you mean 'demand.scale'"),
        ("1.5", "-1", 6, "greater than 0"),
        ("1.5", "1,5", 6, "decimal point"),
        ("1.5", "1.5\nscale = 2", 7, "given twice"),
        ('"peak-od"', "peak-od", 5, "quotes"),
        ('"peak-od"', "“peak-od”", 5, "straight quotes"),
        ('"peak-od"', '"peek-od"', 5, "Did you mean 'peak-od'"),
        ('source = "peak-od"', "", 4, "'demand.source' is missing"),
        ("scale = 1.5", 'calendar = "no-such.csv"', 6, "no such file"),
        ("taipei-2005", "taipei-2005@4", 2, "newest version is taipei-2005@1"),
        ("[fleet]", "[fleets]", 8, "Did you mean 'fleet'"),
        ("= 50", "= 50.5", 9, "integer"),
        ('"3"', '"99"', 12, "no mode '99'"),
        ("8 = 10", "8 = true", 15, "true and false"),
        ('"尖峰時段"', "[1]", 1, "must be text"),
    ]:
        with pytest.raises(InputError, match=rf"file\.toml, line {line}: .*{cause}"):
            create_scenario(write(FILE.replace(right, wrong)))
    assert contents() == before


def test_derive_changes_any_setting_and_log_tells_the_story(cli, monkeypatch):
    monkeypatch.setenv("TRAINPLAN_AUTHOR", "Mei")
    changes = {
        "demand.scale=1.1": 1.1,
        "fleet.high-capacity=48": 48,
        "rules.max_modes=6": 6,
        "rules.forbidden=2,3": ["2", "3"],
        "rules.fixed.8=10": 10,
        "assignment.model=common-lines": "common-lines",
    }
    options = [word for change in changes for word in ("--set", change)]
    assert cli("scenario", "derive", "peak", "a", *options, "-m", "More riders", "--json").json["created"]
    cli("scenario", "derive", "a", "b", "--set", "rules.max_modes=default", "--set", "rules.fixed.8=")

    b, a, peak = cli("scenario", "log", "b", "--json").json
    assert (a["parent"], a["author"], a["message"]) == ("peak@1", "Mei", "More riders")
    assert a["changes"] == {change.partition("=")[0]: value for change, value in changes.items()}
    assert b["changes"] == {"rules.max_modes": None, "rules.fixed.8": None}
    assert (peak["scenario"], peak["parent"]) == ("peak@1", None)
    assert "  demand.scale = 1.1\n" in cli("scenario", "log", "b").stdout


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("demand.scale", "KEY=VALUE"),
        ("rules.max_mode=default", "rules.max_modes"),
        ("fleet.big=4", "no fleet 'big'. Choose from high-capacity."),
    ],
)
def test_a_bad_change(cli, change, cause):
    outcome = cli("scenario", "derive", "peak", "new", "--set", change)
    assert outcome.exit_code == 1
    assert cause in outcome.stderr
    assert scalar("SELECT count(*) FROM scenarios") == 1


def test_changing_a_base_leaves_its_children_alone():
    derive_scenario("peak", "child", {"demand": {"scale": 2}})
    before = show_scenario("child")
    assert str(derive_scenario("peak", "peak", {"rules.max_modes": 5})) == "peak@2"
    assert show_scenario("child") == before


def test_an_impossible_scenario_is_stored_with_a_warning(cli):
    outcome = cli("scenario", "derive", "peak", "few", "--set", "fleet.high-capacity=5")
    assert outcome.exit_code == 0
    assert outcome.stderr.startswith("Warning: No plan can keep the rules")


def test_toml_goes_back_in_without_the_calendar_file(cli, write):
    counts = (
        "date,hour,origin,destination,trips\n2023-06-01,8,guting,dingxi,10\n2023-06-02,8,guting,dingxi,30\n"
    )
    import_od(write(counts, "counts.csv"), name="dated")
    calendar = write("date,workday\n2023-06-01,yes\n2023-06-02,no\n", "days.csv")
    demand = 'source = "dated"\nhours = 8\ndays = "workday"\ncalendar = "days.csv"'
    create_scenario(write(FILE.replace('source = "peak-od"', demand)), name="own")
    calendar.unlink()
    assert show_scenario("own")["trips"] == 15

    printed = write(cli("scenario", "show", "own", "--toml").stdout)
    assert cli("scenario", "create", printed, "--json").json == {
        "name": "own",
        "version": 1,
        "created": False,
    }
    derive_scenario("own", "off", {"demand.days": "offday"})
    assert show_scenario("off")["trips"] == 45


def test_moving_to_newer_inputs_and_seeing_what_changed(cli, tmp_path, write):
    folder = shutil.copytree(TAIPEI, tmp_path / "network")
    for name, old, new in (("fleets.csv", ",46,", ",50,"), ("modes.csv", "\n21,", "\nshuttle,")):
        (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new), "utf-8")
    (folder / "plans.csv").unlink()
    import_network(folder, name="taipei-2005")
    import_od(
        write("origin,destination,trips\nguting,dingxi,5000\n", "od.csv"),
        name="peak-od",
        estimate=True,
        replace=True,
    )

    derive_scenario("peak", "pinned", {})
    assert scenario_diff("peak", "pinned").rows == []
    assert cli("scenario", "update", "peak", "--json").json["version"] == 2

    found = {(part, item): tuple(values) for part, item, *values in scenario_diff("peak@1", "peak@2").rows}
    assert found["settings", "catalog"] == ("taipei-2005@1", "taipei-2005@2")
    assert found["network", "fleet high-capacity: trains"] == (46, 50)
    assert found["catalog", "mode 21"] == ("present", "removed")
    assert found["catalog", "mode shuttle"] == ("absent", "added")
    assert found["demand", "trips"] == (pytest.approx(122_000), 5000)
    assert found["demand", "unscaled trips 古亭 to 頂溪"][1] == 5000
    assert "mode shuttle" in cli("scenario", "diff", "peak@1", "peak@2").stdout

    derive_scenario("peak", "back", {"network": "taipei-2005@1"})
    assert show_scenario("back")["catalog"] == "taipei-2005@1"


def test_eight_commands_at_once_number_their_versions_once_each(spawn, write):
    modes = (TAIPEI / "modes.csv").read_text("utf-8").splitlines()
    files = [write("\n".join(modes[: 2 + n]), f"modes-{n}.csv") for n in range(8)]
    commands = [
        spawn("catalog", "import", file, "--network", "taipei-2005", "--name", "busy") for file in files
    ]
    with ThreadPoolExecutor(8) as pool:
        derived = list(pool.map(lambda n: derive_scenario("peak", "busy", {"demand.scale": 1 + n}), range(8)))
    assert [command.wait() for command in commands] == [0] * 8
    assert sorted(version.version for version in derived) == list(range(1, 9))
    for table in ("catalogs", "scenarios"):
        assert rows(f"SELECT version FROM {table} WHERE name = 'busy' ORDER BY 1") == [
            (n + 1,) for n in range(8)
        ]


def test_a_changed_fleet_is_shown_against_the_networks_number(cli):
    derive_scenario("peak", "overhaul", {"fleet.high-capacity": 36})
    assert cli("scenario", "diff", "peak", "overhaul", "--json").json == [
        {"part": "settings", "item": "fleet.high-capacity", "before": 46, "after": 36}
    ]
    for name in ("peak", "overhaul"):
        cli("evaluate", name, "--plan", "operated-2005", "--save-as", f"in-{name}")
    [row] = cli("report", "compare", "peak", "overhaul", "--json").json["tables"]["differences"]
    assert (row["setting"], row["baseline_value"], row["own_value"]) == ("fleet.high-capacity", 46, 36)
