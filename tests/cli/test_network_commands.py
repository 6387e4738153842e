import pytest

from tests.network_samples import SAMPLES, edited

pytestmark = pytest.mark.usefixtures("database")


def test_import_says_what_it_stored_and_assumed(cli):
    done = cli("network", "import", SAMPLES / "lintim", "--name", "n", "--trains", 12)
    assert done.stdout.splitlines() == [
        "Stored the network n@1: 4 stations, 4 stops, 3 sections.",
        "Stored the catalog n@1: 3 modes, the plan 'operated' of 4 trains.",
        "Stored the OD data set n@1: 850 trips.",
    ]
    assert "- Every platform has 600 m2 (--platform-m2)." in done.stderr
    assert "--trains" not in done.stderr
    assert "- Every platform has 600 m2" in cli("network", "show", "n").stdout
    again = cli("network", "import", SAMPLES / "lintim", "--name", "n", "--trains", 12, "--json").json
    assert (again["version"], again["created"], again["format"], again["od"]) == (1, False, "lintim", "n@1")


def test_list_show_and_export(cli, tmp_path):
    cli("network", "import", SAMPLES / "gtfs", "--name", "n", "--hour", 9, "--route", "R", "--capacity", 700)
    (row,) = cli("network", "list", "--json").json
    assert (row["name"], row["stations"], row["sections"], row["trains"]) == ("n", 3, 2, 3)
    shown = cli("network", "show", "n", "--json").json
    assert (shown["km"], shown["catalogs"], shown["fleets"][0]["capacity"]) == (2.85, ["n@1"], 700)
    assert "East Lake" in cli("network", "show", "n", "--full").stdout
    assert cli("network", "export", "n", "--output", tmp_path / "out").exit_code == 0
    assert cli("network", "import", tmp_path / "out", "--name", "n").stdout.count("is unchanged") == 2


def test_catalog_commands(cli):
    cli("network", "import", SAMPLES / "tables", "--name", "n")
    on_network = ("--network", "n", "--json", "--name")
    assert cli("catalog", "import", SAMPLES / "tables" / "modes.csv", *on_network, "plain").json["modes"] == 3
    assert cli("catalog", "generate", "--turn-back", "中央", *on_network, "more").json["modes"] == 4
    listed = cli("catalog", "list", "--json").json
    assert [(row["name"], row["modes"], row["plans"]) for row in listed] == [
        ("more", 4, ["operated"]),
        ("n", 3, ["operated"]),
        ("plain", 3, []),
    ]
    assert cli("catalog", "show", "n", "--json").json["plans"][1]["headway_min"] == 7.5
    assert "W, H1, E" in cli("catalog", "show", "n", "--full").stdout


def test_a_mistake_is_one_line(cli, tmp_path):
    folder = edited(tmp_path, "tables", {"stops.csv": ("E,east", "E,x")})
    for arguments, cause in [
        ((folder,), "stops.csv, line 5: unknown station 'x'"),
        ((SAMPLES / "gtfs", "--capacity", 0), "'capacity'"),
        ((SAMPLES / "gtfs", "--date", "1/2/2024"), "Write it as YYYY-MM-DD"),
    ]:
        done = cli("network", "import", *arguments, "--name", "n")
        assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (1, "", 1)
        assert cause in done.stderr


def test_an_error_spells_out_what_would_command_the_terminal(cli, database):
    assert "'\\x1b[2J'" in cli("network", "show", "\x1b[2J").stderr
